//! The files that the real tools wrote. `tests/fixtures/make.py` says what each holds.

use std::path::Path;

use nearfile_formats::{ReadOptions, Result};

use crate::common::{Contents, read};

/// The longitudes and latitudes of the three cities.
pub(crate) const PLACES: [f64; 6] = [4.37737, 50.86935, 4.86746, 50.4669, 5.56749, 50.63373];

pub(crate) fn bytes(name: &str) -> Vec<u8> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures");
    std::fs::read(folder.join(name)).unwrap()
}

pub(crate) fn with(name: &str, options: &ReadOptions) -> Result<Contents> {
    read(name, bytes(name), options)
}

#[track_caller]
pub(crate) fn plain(name: &str) -> Contents {
    with(name, &ReadOptions::new()).unwrap_or_else(|error| panic!("{error}"))
}

impl Contents {
    /// An attribute's values, with spaces between them.
    pub(crate) fn column(&self, name: &str) -> String {
        let at = self.columns.iter().position(|other| other == name).unwrap();
        let cells = self.cells[at..].iter().step_by(self.columns.len());
        Vec::from_iter(cells.cloned()).join(" ")
    }
}

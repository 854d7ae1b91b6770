//! Reads bytes as a data file.

use nearfile_formats::{Input, ReadOptions, Result};
use nearfile_geom::Schema;

/// All that an [`Input`] gave. Cells are in their `Debug` form.
#[derive(Debug, PartialEq)]
pub(crate) struct Contents {
    pub(crate) schema: Schema,
    pub(crate) columns: Vec<String>,
    pub(crate) ids: Vec<u64>,
    pub(crate) coords: Vec<f64>,
    pub(crate) cells: Vec<String>,
}

pub(crate) fn read(name: &str, bytes: impl AsRef<[u8]>, options: &ReadOptions) -> Result<Contents> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    std::fs::write(&path, bytes).unwrap();
    let mut input = Input::open(&path, options)?;
    let mut contents = Contents {
        schema: input.schema(),
        columns: input.columns().to_vec(),
        ids: Vec::new(),
        coords: Vec::new(),
        cells: Vec::new(),
    };
    while let Some(row) = input.next_row()? {
        contents.ids.extend(row.id());
        contents.coords.extend(row.coords());
        contents
            .cells
            .extend(row.cells().map(|cell| format!("{cell:?}")));
    }
    Ok(contents)
}

#[track_caller]
pub(crate) fn assert_refused(name: &str, bytes: impl AsRef<[u8]>, words: &str) {
    let message = read(name, bytes, &ReadOptions::new())
        .unwrap_err()
        .to_string();
    assert!(
        message.contains(name) && message.contains(words),
        "{message}"
    );
}

/// Damages a good file in many ways. Each may be read or refused, but must not panic.
pub(crate) fn survive_damage(name: &str, good: &[u8]) {
    let mut random = fastrand::Rng::with_seed(1);
    for round in 0..500 {
        let mut bytes = good.to_vec();
        for _ in 0..random.usize(1..4) {
            let telling = random.choice(b"\"',;\r\n(){}[]-9 \0\xff").copied();
            let at = random.usize(..bytes.len());
            bytes[at] = telling.filter(|_| random.bool()).unwrap_or(random.u8(..));
        }
        if round % 4 == 0 {
            bytes.truncate(random.usize(..bytes.len()));
        }
        if let Ok(contents) = read(name, bytes, &ReadOptions::new()) {
            assert!(contents.coords.iter().all(|number| number.is_finite()));
        }
    }
}

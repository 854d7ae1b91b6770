//! The options with which an index was loaded, kept so that a compaction loads it in the same way.
//!
//! ```text
//! | fill: f64 | split ratio: f64 | UBBT: u8 | the loader's name |
//! ```
//!
//! A number that was left to the loader is 0.

use nearfile_bulk::{LoadError, LoadOptions};

use crate::Loader;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Loading {
    pub(crate) loader: Option<Loader>,
    pub(crate) fill: Option<f64>,
    pub(crate) split_ratio: Option<f64>,
    pub(crate) ubbt: bool,
}

impl Loading {
    pub(crate) fn options(self) -> Result<LoadOptions, LoadError> {
        let options = LoadOptions::from(self.loader.unwrap_or_default()).ubbt(self.ubbt);
        let options = self.fill.into_iter().try_fold(options, LoadOptions::fill)?;
        (self.split_ratio.into_iter()).try_fold(options, LoadOptions::split_ratio)
    }

    /// The same, but with the default loader in place of one that takes the rows one by one.
    pub(crate) fn in_bulk(self) -> Self {
        let loader = self.loader.filter(|&loader| loader != Loader::Insert);
        Self { loader, ..self }
    }

    pub(crate) fn encode(self) -> Vec<u8> {
        let [fill, ratio] = [self.fill, self.split_ratio].map(|n| n.unwrap_or(0.0).to_le_bytes());
        let name = self.loader.unwrap_or_default().name();
        [&fill[..], &ratio, &[self.ubbt.into()], name.as_bytes()].concat()
    }

    /// `None` unless this version can follow them. A search never needs them, so those of a newer
    /// version are no error: a rebuild then takes the defaults.
    pub(crate) fn decode(bytes: &[u8]) -> Option<Self> {
        let (&fill, bytes) = bytes.split_first_chunk()?;
        let (&ratio, bytes) = bytes.split_first_chunk()?;
        let (&ubbt, name) = bytes.split_first()?;
        let number = |bytes| Some(f64::from_le_bytes(bytes)).filter(|&number| number != 0.0);
        let loading = Self {
            loader: Some(str::from_utf8(name).ok()?.parse().ok()?),
            fill: number(fill),
            split_ratio: number(ratio),
            ubbt: ubbt != 0,
        };
        loading.options().is_ok().then_some(loading)
    }

    /// The loader, and those of its options that were set.
    pub(crate) fn facts(self) -> impl Iterator<Item = (&'static str, String)> {
        let facts = [
            Some(("loader", self.loader.unwrap_or_default().to_string())),
            self.fill.map(|fill| ("fill", fill.to_string())),
            (self.split_ratio).map(|ratio| ("split ratio", ratio.to_string())),
            self.ubbt.then(|| ("ubbt", true.to_string())),
        ];
        facts.into_iter().flatten()
    }
}

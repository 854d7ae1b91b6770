//! The choice of loader.

use std::fmt;
use std::str::FromStr;

use nearfile_geom::UnknownName;

/// How a tree is first filled. All loaders give the same answers to queries.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[non_exhaustive]
pub enum Loader {
    /// From the top down, cutting the rows in two along their longest axis again and again.
    #[default]
    Bisect,
    /// Sort-tile-recursive: slabs along the longest axis, tiles of them along the next, and so on.
    Str,
    /// In the order of a Hilbert curve.
    Hilbert,
    /// One row at a time, as a transaction would. It is much slower.
    Insert,
}

impl Loader {
    /// Every loader.
    pub const ALL: &'static [Self] = &[Self::Bisect, Self::Str, Self::Hilbert, Self::Insert];

    /// The name that users type.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Bisect => "bisect",
            Self::Str => "str",
            Self::Hilbert => "hilbert",
            Self::Insert => "insert",
        }
    }
}

impl fmt::Display for Loader {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Loader {
    type Err = UnknownName;

    fn from_str(word: &str) -> Result<Self, UnknownName> {
        let names: Vec<&str> = Self::ALL.iter().map(|loader| loader.name()).collect();
        let found = names
            .iter()
            .position(|name| name.eq_ignore_ascii_case(word));
        found
            .map(|index| Self::ALL[index])
            .ok_or_else(|| UnknownName::new("loader", word, &names))
    }
}

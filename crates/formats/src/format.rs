//! The formats that can be read.

use std::fmt;
use std::str::FromStr;

use nearfile_geom::UnknownName;

/// The format of a data file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Text with any delimiter.
    Csv,
    /// An array, JSON Lines, GeoJSON or a GeoJSON sequence.
    Json,
    /// A NumPy array.
    Npy,
    /// Vectors of `f32`, each after its length.
    Fvecs,
    /// Vectors of bytes, each after its length.
    Bvecs,
    /// Parquet or GeoParquet. It needs the feature `parquet`.
    Parquet,
    /// An Excel or OpenDocument workbook. It needs the feature `workbook`.
    Workbook,
}

impl Format {
    const ALL: [Self; 7] = [
        Self::Csv,
        Self::Json,
        Self::Npy,
        Self::Fvecs,
        Self::Bvecs,
        Self::Parquet,
        Self::Workbook,
    ];

    /// Its name, and then the other extensions that stand for it.
    fn names(self) -> &'static [&'static str] {
        match self {
            Self::Csv => &["csv", "tsv"],
            Self::Json => &["json", "jsonl", "ndjson", "geojson"],
            Self::Npy => &["npy"],
            Self::Fvecs => &["fvecs"],
            Self::Bvecs => &["bvecs"],
            Self::Parquet => &["parquet", "geoparquet"],
            Self::Workbook => &["workbook", "xlsx", "xlsb", "xls", "ods"],
        }
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.names()[0])
    }
}

/// Takes the usual extensions too, such as `tsv`, `geojson` and `xlsx`.
impl FromStr for Format {
    type Err = UnknownName;

    fn from_str(word: &str) -> Result<Self, UnknownName> {
        let is_meant = |format: &Self| {
            format
                .names()
                .iter()
                .any(|it| it.eq_ignore_ascii_case(word))
        };
        let unknown = || UnknownName::new("format", word, &Self::ALL.map(|it| it.names()[0]));
        Self::ALL.into_iter().find(is_meant).ok_or_else(unknown)
    }
}

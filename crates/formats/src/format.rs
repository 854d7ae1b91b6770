//! The formats that can be read.

use std::fmt;
use std::str::FromStr;

use crate::error::{Problem, quote};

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

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Csv => "csv",
            Self::Json => "json",
            Self::Npy => "npy",
            Self::Fvecs => "fvecs",
            Self::Bvecs => "bvecs",
            Self::Parquet => "parquet",
            Self::Workbook => "workbook",
        })
    }
}

/// Takes the usual extensions too, such as `tsv`, `geojson` and `xlsx`.
impl FromStr for Format {
    type Err = Problem;

    fn from_str(name: &str) -> Result<Self, Problem> {
        match &*name.to_ascii_lowercase() {
            "csv" | "tsv" => Ok(Self::Csv),
            "json" | "jsonl" | "ndjson" | "geojson" => Ok(Self::Json),
            "npy" => Ok(Self::Npy),
            "fvecs" => Ok(Self::Fvecs),
            "bvecs" => Ok(Self::Bvecs),
            "parquet" | "geoparquet" => Ok(Self::Parquet),
            "workbook" | "xlsx" | "xls" | "ods" => Ok(Self::Workbook),
            _ => Err(Problem::Malformed(format!(
                "{} is none of csv, json, npy, fvecs, bvecs, parquet and workbook",
                quote(name)
            ))),
        }
    }
}

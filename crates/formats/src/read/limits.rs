//! The limits on size, which bound the memory that any file can take.

use crate::error::{Error, Result};

/// Twice the width of the widest box, which leaves room for attributes.
pub(crate) const MAX_COLUMNS: usize = 16_384;
/// The longest row, and so the longest field. A country's coastline fits.
pub(crate) const MAX_ROW_BYTES: usize = 128 << 20;
/// How deep arrays and objects may lie in each other.
pub(crate) const MAX_DEPTH: usize = 100;
/// The most points in one geometry.
pub(crate) const MAX_POINTS: usize = 8_000_000;

pub(crate) fn limit_columns(columns: u64) -> Result<usize> {
    match usize::try_from(columns) {
        Ok(columns @ 1..=MAX_COLUMNS) => Ok(columns),
        _ => Err(Error::malformed(format!(
            "found {columns} columns in a row; from 1 to {MAX_COLUMNS} can be read"
        ))),
    }
}

pub(crate) fn row_too_long() -> Error {
    let megabytes = MAX_ROW_BYTES >> 20;
    Error::malformed(format!(
        "the row is longer than the limit of {megabytes} MiB"
    ))
}

pub(crate) fn too_deep() -> Error {
    Error::malformed(format!(
        "values are nested deeper than the limit of {MAX_DEPTH} levels"
    ))
}

pub(crate) fn too_many_columns() -> Error {
    Error::malformed(format!(
        "there are too many columns; from 1 to {MAX_COLUMNS} can be read"
    ))
}

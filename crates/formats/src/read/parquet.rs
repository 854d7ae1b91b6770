//! The parquet format.

use std::fs::File;

use super::Opened;
use crate::error::{Problem, Result};
use crate::options::ReadOptions;
use crate::progress::Progress;

pub(super) fn open(_: File, _: &ReadOptions, _: Progress) -> Result<Opened> {
    Err(Problem::Unsupported("a parquet file").into())
}

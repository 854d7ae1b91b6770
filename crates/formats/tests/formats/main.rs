//! Every format, read and written.

mod allocations;
mod arrays;
mod common;
mod csv;
#[cfg(any(feature = "parquet", feature = "workbook"))]
mod fixtures;
mod geometry;
mod guesses;
mod json;
mod limits;
#[cfg(feature = "parquet")]
mod parquet;
mod skipping;
mod text;
#[cfg(feature = "workbook")]
mod workbook;
mod writers;

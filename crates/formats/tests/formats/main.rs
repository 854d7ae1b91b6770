//! Every format, read and written.

mod allocations;
mod arrays;
mod common;
mod text;
#[cfg(any(feature = "parquet", feature = "workbook"))]
mod fixtures;
#[cfg(feature = "parquet")]
mod parquet;
#[cfg(feature = "workbook")]
mod workbook;
mod writers;

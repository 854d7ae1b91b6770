//! Users' data files in, rows out; and rows back to files.
//!
//! [`Input`] streams a file of any [`Format`]. It works out which columns are the coordinates, the
//! id and the attributes, unless [`ReadOptions`] says, and yields rows that its schema admits. The
//! writers, such as [`TextWriter`], write files that read back as the same rows.
//!
//! - A file is read rightly or refused. The [`Error`] names the file, line, column and value.
//! - Whatever is guessed is listed in [`Input::guesses`].
//! - Memory is bounded by the limits on one row. Nothing is allocated on a header's word alone, nor
//!   for a plain row of text or of an array.
//!
//! Each format is one `Source` in `read/`, which only cuts a file into fields. Typing, guessing and
//! validation are shared, so a new format is one new file and one line in `read::open`.
//!
//! ```
//! use nearfile_formats::{Cell, Input, ReadOptions};
//!
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("airports.csv");
//! std::fs::write(&path, "name,lat,lon\nOrly,48.72,2.38\n")?;
//! let mut input = Input::open(&path, &ReadOptions::new())?;
//! assert_eq!(input.schema().metric(), nearfile_geom::Metric::Haversine);
//! while let Some(row) = input.next_row()? {
//!     assert_eq!(row.coordinates(), [2.38, 48.72]);
//!     assert!(row.attributes().eq([Cell::Text("Orly")]));
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![forbid(unsafe_code)]

mod cell;
mod coordinates;
mod crs;
mod degrees;
mod error;
mod fields;
mod format;
mod geometry;
mod guess;
mod ids;
mod input;
mod json;
mod layout;
mod marks;
mod names;
mod number;
mod options;
mod progress;
mod read;
mod skipped;
mod table;
mod write;

pub use cell::Cell;
pub use error::{Error, ErrorKind, Place, Result, Setting};
pub use format::Format;
pub use ids::IdList;
pub use input::{Input, Record};
pub use names::{attribute_headings, coordinate_names};
pub use options::{Columns, ReadOptions};
pub use progress::Progress;
pub use read::columns::{Column, Datum};
pub use skipped::Skipped;
#[cfg(feature = "parquet")]
pub use write::ParquetWriter;
pub use write::{
    ColumnType, GeoJsonWriter, GeometryColumns, NpyWriter, TableSink, TextFormat, TextWriter,
};

//! Writers of files that [`Input`](crate::Input) reads back as the same rows.

mod column_type;
mod geojson;
mod geometry;
pub(crate) mod json;
pub(crate) mod mark;
mod npy;
#[cfg(feature = "parquet")]
mod parquet;
mod text;

use std::io;

use crate::cell::Cell;

#[cfg(feature = "parquet")]
pub use self::parquet::ParquetWriter;
pub use column_type::ColumnType;
pub use geojson::GeoJsonWriter;
pub use geometry::GeometryColumns;
pub use npy::NpyWriter;
pub use text::{TextFormat, TextWriter};

/// How much text is gathered before it is written.
const BUFFER_BYTES: usize = 1 << 16;

/// Takes a table cell by cell. Each row must have one value for each heading, or it may panic.
pub trait TableSink {
    /// Puts an id into the next column.
    fn id(&mut self, id: u64);

    /// Puts a value into the next column.
    fn cell(&mut self, cell: Cell<'_>);

    /// Ends the row.
    fn end_row(&mut self) -> io::Result<()>;

    /// Ends the table. Until then, rows may be held back.
    fn finish(&mut self) -> io::Result<()>;
}

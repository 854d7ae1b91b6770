//! Rows as Parquet, and as GeoParquet where they lie in a plane or on the Earth.

mod column;
mod shapes;

use std::io::{self, ErrorKind, Write};
use std::sync::Arc;

use parquet::basic::Compression;
use parquet::errors::ParquetError;
use parquet::file::metadata::KeyValue;
use parquet::file::properties::{EnabledStatistics, WriterProperties};
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::types::Type;
use serde_json::json;

use self::column::Column;
use self::shapes::Shapes;
use super::geometry::{self, GeometryColumns};
use super::{ColumnType, TableSink, mark};
use crate::cell::Cell;
use crate::error::quote;

/// A row group is held in memory until it reaches either of these.
const GROUP_ROWS: usize = 1 << 17;
const GROUP_BYTES: usize = 16 << 20;

/// Writes a table as Parquet, holding back one row group of about 16 MiB at most.
///
/// A geometry comes last, as one column: in two dimensions `geometry`, which is WKB with
/// GeoParquet's metadata, and otherwise `vector`, which is a list of the schema's scalar.
#[derive(Debug)]
pub struct ParquetWriter<W: Write + Send> {
    file: SerializedFileWriter<W>,
    /// The table's columns, with a gap for each coordinate.
    columns: Vec<Option<Column>>,
    shapes: Option<Shapes>,
    column: usize,
    coords: Vec<f64>,
    rows: usize,
    /// A column that was given a value of another type.
    misfit: Option<String>,
}

impl<W: Write + Send> ParquetWriter<W> {
    /// Starts a table with these columns. A value that does not fit its column's type is an error
    /// at the end of its row.
    pub fn new(
        out: W,
        columns: &[(String, ColumnType)],
        geometry: Option<GeometryColumns>,
    ) -> io::Result<Self> {
        let coordinates = geometry.map_or(0..0, GeometryColumns::columns);
        let column = |(position, (name, kind)): (usize, &(String, ColumnType))| {
            (!coordinates.contains(&position)).then(|| Column::new(name, *kind))
        };
        let columns: Vec<_> = columns.iter().enumerate().map(column).collect();
        let plain = || columns.iter().flatten();
        let is_taken = |name: &str| plain().any(|other| other.name.eq_ignore_ascii_case(name));
        let shapes = geometry.map(|geometry| Shapes::new(geometry, is_taken));

        let fields = (plain().map(Column::field))
            .chain(shapes.iter().map(Shapes::field))
            .map(|field| field.map(Arc::new));
        let schema = Type::group_type_builder("schema")
            .with_fields(fields.collect::<Result<_, _>>().map_err(to_io)?)
            .build();
        let mut properties = WriterProperties::builder()
            .set_compression(Compression::SNAPPY)
            .set_statistics_enabled(EnabledStatistics::Chunk)
            .set_key_value_metadata(Some(metadata(&columns, shapes.as_ref())));
        if let Some(shapes) = &shapes {
            properties = properties
                .set_column_dictionary_enabled(shapes.path(), false)
                .set_column_statistics_enabled(shapes.path(), EnabledStatistics::None);
        }
        let file = schema.and_then(|schema| {
            SerializedFileWriter::new(out, schema.into(), properties.build().into())
        });
        Ok(Self {
            file: file.map_err(to_io)?,
            columns,
            shapes,
            column: 0,
            coords: Vec::new(),
            rows: 0,
            misfit: None,
        })
    }

    fn put(&mut self, coordinate: f64, push: impl FnOnce(&mut Column) -> bool) {
        if let Some(column) = &mut self.columns[self.column] {
            if !push(column) {
                self.misfit = Some(quote(&column.name));
            }
        } else {
            self.coords.push(coordinate);
        }
        self.column += 1;
    }

    fn bytes_held(&self) -> usize {
        let plain: usize = self.columns.iter().flatten().map(Column::bytes).sum();
        plain + self.shapes.as_ref().map_or(0, Shapes::bytes)
    }

    fn write_group(&mut self) -> Result<(), ParquetError> {
        let mut group = self.file.next_row_group()?;
        let mut plain = self.columns.iter_mut().flatten();
        while let Some(mut out) = group.next_column()? {
            if let Some(column) = plain.next() {
                column.drain_into(&mut out)?;
            } else if let Some(shapes) = &mut self.shapes {
                shapes.drain_into(&mut out)?;
            }
            out.close()?;
        }
        self.rows = 0;
        group.close().map(drop)
    }

    fn refuse_misfit(&self) -> io::Result<()> {
        self.misfit.as_ref().map_or(Ok(()), |name| {
            let cause = format!("column {name} was given a value of another type than its own");
            Err(io::Error::new(ErrorKind::InvalidInput, cause))
        })
    }
}

impl<W: Write + Send> TableSink for ParquetWriter<W> {
    fn id(&mut self, id: u64) {
        self.put(id as f64, |column| column.push_id(id));
    }

    fn cell(&mut self, cell: Cell<'_>) {
        self.put(geometry::coordinate(cell), |column| column.push(cell));
    }

    fn end_row(&mut self) -> io::Result<()> {
        debug_assert_eq!(self.column, self.columns.len());
        self.column = 0;
        self.refuse_misfit()?;
        if let Some(shapes) = &mut self.shapes {
            shapes.push(&self.coords);
            self.coords.clear();
        }
        self.rows += 1;
        if self.rows >= GROUP_ROWS || self.bytes_held() >= GROUP_BYTES {
            self.write_group().map_err(to_io)?;
        }
        Ok(())
    }

    fn finish(&mut self) -> io::Result<()> {
        self.refuse_misfit()?;
        if self.rows > 0 {
            self.write_group().map_err(to_io)?;
        }
        self.file.finish().map_err(to_io)?;
        self.file.flush()
    }
}

/// GeoParquet's metadata, and our own for what Parquet's types do not say.
fn metadata(columns: &[Option<Column>], shapes: Option<&Shapes>) -> Vec<KeyValue> {
    let named = |kind| -> Vec<&str> {
        let of_kind = columns.iter().flatten().filter(|other| other.kind == kind);
        of_kind.map(|column| &*column.name).collect()
    };
    let mut ours = shapes.and_then(Shapes::mark).unwrap_or(json!({}));
    ours["mixed"] = named(ColumnType::Mixed).into();
    ours["numbers"] = named(ColumnType::Number).into();
    let geo = shapes.and_then(Shapes::geo).map(|geo| ("geo", geo));
    (geo.into_iter().chain([(mark::KEY, ours)]))
        .map(|(key, value)| KeyValue::new(key.to_owned(), value.to_string()))
        .collect()
}

/// Unwraps an error of the output, so that a closed pipe is still known for one.
fn to_io(error: ParquetError) -> io::Error {
    match error {
        ParquetError::External(cause) => cause.downcast().map_or_else(io::Error::other, |io| *io),
        other => io::Error::other(other),
    }
}

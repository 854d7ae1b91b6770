//! A snapshot's rows, on their way to a data file that builds the same rows again.
//!
//! ```
//! use nearfile::export::{Export, Format};
//!
//! let db = nearfile::Database::from_points(2, &[0.0, 0.0, 3.0, 4.0])?;
//! let mut csv = Vec::new();
//! Export::new(db.snapshot()).write(Format::Csv, &mut csv)?;
//! assert_eq!(csv, b"id,x,y\n0,0.0,0.0\n1,3.0,4.0\n");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod headings;

use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::formats::{
    self, Cell, GeoJsonWriter, GeometryColumns, NpyWriter, TableSink, TextFormat, TextWriter,
};
use crate::{Snapshot, Value};

/// Why rows could not be written out.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An array would lose the rows' attributes.
    #[error("an array holds only coordinates, and would lose the attributes")]
    LosesAttributes,

    /// An array would give the rows other ids.
    #[error("an array holds only coordinates, and would lose the ids, which are not 0, 1, 2, ...")]
    LosesIds,

    /// The format has no such geometry as the rows.
    #[error("{reason}")]
    #[non_exhaustive]
    Geometry {
        /// What the format holds and what the rows are, in words.
        reason: String,
    },

    /// The output could not be written.
    #[error(transparent)]
    Write(#[from] io::Error),

    /// The database failed.
    #[error(transparent)]
    Database(#[from] crate::Error),
}

/// The kinds of file that an [`Export`] writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// CSV with a header. It does not record the metric, the shape or the scalar.
    Csv,
    /// One JSON object a line. Nor does this.
    JsonLines,
    /// A feature collection, for two dimensions, or points in three.
    GeoJson,
    /// Parquet, which in two dimensions is GeoParquet.
    #[cfg(feature = "parquet")]
    Parquet,
    /// A NumPy array. It holds only coordinates, so attributes, and ids that are not row numbers,
    /// are an error unless they were left out.
    Npy,
}

impl Format {
    /// The format that a file's extension stands for.
    pub fn from_extension(path: impl AsRef<Path>) -> Option<Self> {
        let extension = path.as_ref().extension()?.to_ascii_lowercase();
        match extension.to_str()? {
            "csv" => Some(Self::Csv),
            "jsonl" | "ndjson" => Some(Self::JsonLines),
            "geojson" => Some(Self::GeoJson),
            #[cfg(feature = "parquet")]
            "parquet" | "geoparquet" => Some(Self::Parquet),
            "npy" => Some(Self::Npy),
            _ => None,
        }
    }
}

/// A stored value, as a cell to write.
#[doc(hidden)]
pub fn to_cell(value: &Value) -> Cell<'_> {
    match *value {
        Value::Bool(value) => Cell::Bool(value),
        Value::Integer(value) => Cell::Integer(value),
        Value::Float(value) => Cell::Float(value),
        Value::Text(ref text) => Cell::Text(text),
        _ => Cell::Null,
    }
}

/// A snapshot's rows, in order of id. See the [module's example](self).
#[derive(Clone, Debug)]
#[must_use]
pub struct Export {
    snapshot: Snapshot,
    with_ids: bool,
    attributes: Vec<usize>,
    written: Arc<AtomicU64>,
}

impl Export {
    /// Everything: ids, coordinates and attributes.
    pub fn new(snapshot: Snapshot) -> Self {
        Self {
            attributes: (0..snapshot.columns().len()).collect(),
            with_ids: true,
            written: Arc::default(),
            snapshot,
        }
    }

    /// Leaves out the ids.
    pub fn without_ids(self) -> Self {
        Self {
            with_ids: false,
            ..self
        }
    }

    /// Leaves out the attributes that are not among `columns`.
    pub fn keep(self, columns: &formats::Columns) -> formats::Result<Self> {
        Ok(Self {
            attributes: columns.positions(self.snapshot.columns())?,
            ..self
        })
    }

    /// How many rows this and its clones have written, for another thread to watch.
    #[doc(hidden)]
    pub fn rows_written(&self) -> u64 {
        self.written.load(Ordering::Relaxed)
    }

    /// The headings of the coordinates in a table: their [stored names](Snapshot::coordinate_names),
    /// unless those would hide them from a reader that is not told where they are.
    #[doc(hidden)]
    pub fn coordinate_headings(&self) -> Vec<String> {
        let (schema, stored) = (self.snapshot.schema(), self.snapshot.coordinate_names());
        headings::of_coordinates(schema, stored, &self.attribute_names())
    }

    /// The headings of the table that [`write_table`](Self::write_table) fills.
    #[doc(hidden)]
    pub fn headings(&self) -> Vec<String> {
        self.headings_with(self.coordinate_headings())
    }

    /// Writes the rows in a format.
    pub fn write(&self, format: Format, out: impl Write + Send) -> Result<(), Error> {
        let geometry = GeometryColumns::new(self.snapshot.schema(), self.with_ids.into());
        // A geometry's columns are not written by name, so no attribute clashes with them.
        let beside_geometry =
            || self.headings_with(vec![String::new(); self.snapshot.schema().width()]);
        let as_text =
            |out, format| self.write_table(&mut TextWriter::new(out, format, &self.headings()));
        match format {
            Format::Csv => as_text(out, TextFormat::Csv),
            Format::JsonLines => as_text(out, TextFormat::JsonLines),
            Format::GeoJson => {
                let table = GeoJsonWriter::new(out, &beside_geometry(), geometry);
                let table = table.map_err(|cause| cause.to_string());
                self.write_table(&mut table.map_err(|reason| Error::Geometry { reason })?)
            }
            #[cfg(feature = "parquet")]
            Format::Parquet => {
                let columns = Vec::from_iter(beside_geometry().into_iter().zip(self.types()?));
                let mut table = formats::ParquetWriter::new(out, &columns, Some(geometry))?;
                self.write_table(&mut table)
            }
            Format::Npy => self.write_npy(BufWriter::new(out)),
        }
    }

    /// Writes the rows to a table that has these [`headings`](Self::headings), and finishes it.
    /// If the file is damaged, the table is finished with the rows before the damage.
    #[doc(hidden)]
    pub fn write_table(&self, table: &mut dyn TableSink) -> Result<(), Error> {
        for row in self.snapshot.rows() {
            // The damage matters more than a failure to write what came before it.
            let row = row.inspect_err(|_| drop(table.finish()))?;
            if self.with_ids {
                table.id(row.id());
            }
            for &coordinate in row.coordinates() {
                table.cell(Cell::Float(coordinate));
            }
            for &column in &self.attributes {
                table.cell(to_cell(&row.attributes()[column]));
            }
            table.end_row()?;
            self.written.fetch_add(1, Ordering::Relaxed);
        }
        Ok(table.finish()?)
    }

    fn attribute_names(&self) -> Vec<String> {
        let name = |&column: &usize| self.snapshot.columns()[column].clone();
        self.attributes.iter().map(name).collect()
    }

    fn headings_with(&self, coordinates: Vec<String>) -> Vec<String> {
        let mut headings = [vec!["id".to_owned()], coordinates].concat();
        let attributes = formats::attribute_headings(&headings, "", &self.attribute_names());
        headings.extend(attributes);
        headings.split_off(usize::from(!self.with_ids))
    }

    /// The type of each column, which takes a pass over the attributes.
    #[cfg(feature = "parquet")]
    fn types(&self) -> Result<Vec<formats::ColumnType>, Error> {
        use formats::ColumnType;

        let mut attributes = vec![ColumnType::Null; self.attributes.len()];
        if !attributes.is_empty() {
            self.scan(|ids, _| {
                for &id in ids {
                    let values = self.snapshot.attributes(id)?;
                    for (kind, &column) in attributes.iter_mut().zip(&self.attributes) {
                        *kind = kind.with(to_cell(&values[column]));
                    }
                }
                Ok(())
            })?;
        }
        let ids = Vec::from_iter(self.with_ids.then_some(ColumnType::Id));
        let coordinates = vec![ColumnType::Float; self.snapshot.schema().width()];
        Ok([ids, coordinates, attributes].concat())
    }

    fn write_npy(&self, out: impl Write) -> Result<(), Error> {
        if !self.attributes.is_empty() {
            return Err(Error::LosesAttributes);
        }
        let count = self.snapshot.len();
        if self.with_ids {
            // Before anything is written, since the output may be a pipe.
            self.scan(|ids, _| match ids.last() {
                Some(&id) if id >= count => Err(Error::LosesIds),
                _ => Ok(()),
            })?;
        }
        let mut array = NpyWriter::new(out, self.snapshot.schema(), count)?;
        self.scan(|ids, coordinates| {
            self.written.fetch_add(ids.len() as u64, Ordering::Relaxed);
            Ok(array.rows(coordinates)?)
        })?;
        Ok(array.finish()?)
    }

    /// Visits the ids and the coordinates of all rows, some at a time.
    fn scan(
        &self,
        mut visit: impl FnMut(&[u64], &[f64]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let (mut scan, pages) = (self.snapshot.catalog().rows.scan(), self.snapshot.pages());
        while let Some((ids, coordinates)) = scan.next_chunk(pages).map_err(crate::Error::from)? {
            visit(ids, coordinates)?;
        }
        Ok(())
    }
}

//! A data file as a stream of valid rows.

use std::fmt;
use std::path::{Path, PathBuf};

use nearfile_geom::Schema;

use crate::cell::Cell;
use crate::error::{Error, Place, Problem, Result, quote};
use crate::fields::Fields;
use crate::layout::Layout;
use crate::options::ReadOptions;
use crate::progress::Progress;
use crate::skipped::Skipped;
use crate::table::Table;

/// An open data file. See the [crate's example](crate).
pub struct Input {
    path: PathBuf,
    table: Table,
    layout: Layout,
    fields: Fields,
    coords: Vec<f64>,
    rows_read: u64,
    skipped: Skipped,
    skips: bool,
}

impl Input {
    /// Opens a file or a pipe, and settles its schema from its header and its first rows.
    pub fn open(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self> {
        let path = path.as_ref();
        let locate = |error: Error| error.in_file(path);
        let table = Table::open(path, options).map_err(locate)?;
        let layout = Layout::new(&table, options).map_err(locate)?;
        Ok(Self {
            path: path.to_owned(),
            coords: vec![0.0; layout.coords.len()],
            fields: Fields::new(),
            table,
            layout,
            rows_read: 0,
            skipped: Skipped::new(),
            skips: options.skip_bad_rows,
        })
    }

    /// The path that was opened.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The schema that admits every row.
    pub fn schema(&self) -> Schema {
        self.layout.schema
    }

    /// The names of the attributes, in the order of [`Record::cells`].
    pub fn columns(&self) -> &[String] {
        &self.layout.attribute_names
    }

    /// The names of the coordinates as the file has them, in the schema's order. There are none in
    /// an array, or where one column holds a vector or a geometry.
    pub fn coordinate_names(&self) -> &[String] {
        &self.layout.coordinate_names
    }

    /// The bad rows that were passed over so far.
    pub fn skipped(&self) -> &Skipped {
        &self.skipped
    }

    /// A view of how far reading has come, which another thread may poll.
    pub fn progress(&self) -> Progress {
        self.table.progress.clone()
    }

    /// Refuses the row that was just read. Under [`skip_bad_rows`](ReadOptions::skip_bad_rows) it
    /// counts as skipped; otherwise this returns the error, with the row's place.
    pub fn refuse_last(&mut self, cause: impl fmt::Display) -> Result<()> {
        let error = Error::malformed(cause.to_string()).confined();
        let error = error.at(self.fields.place).in_file(&self.path);
        if !self.skips {
            return Err(error);
        }
        self.skipped.add(error);
        Ok(())
    }

    /// Whether the rows bring their own ids.
    pub fn has_ids(&self) -> bool {
        self.layout.id.is_some()
    }

    /// What was guessed, in words for the user.
    pub fn guesses(&self) -> &[String] {
        &self.layout.guesses
    }

    /// How many rows have been read so far.
    pub fn rows_read(&self) -> u64 {
        self.rows_read
    }

    /// The next row, or `None` at the end.
    ///
    /// After a bad value, reading may go on with the next row. After a fault in the file's
    /// structure, there are no more rows.
    pub fn next_row(&mut self) -> Result<Option<Record<'_>>> {
        let more = self.table.read(&mut self.fields);
        if !more.map_err(|error| error.in_file(&self.path))? {
            return Ok(None);
        }
        self.rows_read += 1;
        self.table.progress.set_rows(self.rows_read);
        let parsed = self.parse();
        let id = parsed.map_err(|error| error.at(self.fields.place).in_file(&self.path))?;
        Ok(Some(Record {
            id,
            number: self.rows_read - 1,
            coords: &self.coords,
            fields: &self.fields,
            attributes: &self.layout.attributes,
        }))
    }

    /// Fills in the coordinates of the row just read, and returns its id.
    fn parse(&mut self) -> Result<Option<u64>> {
        let (fields, layout) = (&self.fields, &self.layout);
        let refuse = |column: usize, problem: fn(String) -> Problem| {
            Error::from(problem(fields.spelling(column)))
                .in_column(&self.table.header.names[column])
        };
        for (coordinate, &column) in self.coords.iter_mut().zip(&layout.coords) {
            let number = fields.number(column).filter(|number| number.is_finite());
            *coordinate = number.ok_or_else(|| refuse(column, Problem::NotANumber))?;
        }
        layout.schema.admit(&mut self.coords)?;
        if let Some(&column) = layout.padding.iter().find(|&&at| !fields.is_null(at)) {
            return Err(refuse(column, |value| {
                Problem::Malformed(format!("{} is in a column without a name", quote(&value)))
            }));
        }
        let id = |column| (fields.id(column)).ok_or_else(|| refuse(column, Problem::NotAnId));
        layout.id.map(id).transpose()
    }
}

impl fmt::Debug for Input {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Input")
            .field("path", &self.path)
            .field("schema", &self.schema())
            .finish_non_exhaustive()
    }
}

/// One row of an [`Input`].
#[derive(Clone, Copy, Debug)]
pub struct Record<'a> {
    id: Option<u64>,
    number: u64,
    coords: &'a [f64],
    fields: &'a Fields,
    attributes: &'a [usize],
}

impl<'a> Record<'a> {
    /// The row's id, if the file has a column of them.
    pub fn id(&self) -> Option<u64> {
        self.id
    }

    /// The row's number from 0. Skipped rows count, so that skipping renumbers nothing.
    pub fn number(&self) -> u64 {
        self.number
    }

    /// The coordinates, valid under the schema and rounded to its scalar.
    pub fn coords(&self) -> &'a [f64] {
        self.coords
    }

    /// The attributes, one for each of [`Input::columns`].
    pub fn cells(&self) -> impl ExactSizeIterator<Item = Cell<'a>> + use<'a> {
        let fields = self.fields;
        self.attributes.iter().map(|&column| fields.cell(column))
    }

    /// Where the row is in its file.
    pub fn place(&self) -> Place {
        self.fields.place
    }
}

//! A data file as a stream of valid rows.

use std::collections::HashMap;
use std::fmt;
use std::path::Path;

use nearfile_geom::Schema;

use crate::cell::Cell;
use crate::error::{Error, Place, Problem, Result, Setting, quote};
use crate::fields::Fields;
use crate::layout::Layout;
use crate::number::Decimal;
use crate::options::ReadOptions;
use crate::progress::Progress;
use crate::read::columns::{self, Column};
use crate::skipped::Skipped;
use crate::table::Table;

/// An open data file. See the [crate's example](crate).
pub struct Input {
    table: Table,
    layout: Layout,
    fields: Fields,
    coords: Vec<f64>,
    id: Option<u64>,
    rows_read: u64,
    skips: bool,
    skipped: Skipped,
    /// While bad rows are skipped, a bit for each id so far. A dense run costs next to nothing.
    seen_ids: HashMap<u64, u64>,
}

impl Input {
    /// Opens a file, a pipe, or `-` for standard input, and settles its schema from its header and
    /// its first rows.
    pub fn open(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self> {
        Self::start(Table::open(path.as_ref(), options)?, options)
    }

    /// Reads a table in memory by the same rules as a file. Each column must have so many `rows`.
    pub fn from_columns(
        columns: Vec<Box<dyn Column>>,
        rows: usize,
        options: &ReadOptions,
    ) -> Result<Self> {
        let (opened, shown) = (columns::open(columns, rows), Path::new("the table"));
        let table = Table::start(opened, shown, Progress::new(), options)?;
        Self::start(table, options)
    }

    fn start(mut table: Table, options: &ReadOptions) -> Result<Self> {
        let layout = Layout::new(&mut table, options).map_err(|error| table.locate(error))?;
        let mut input = Self {
            coords: vec![0.0; layout.coordinates.schema().width()],
            fields: Fields::new(),
            table,
            layout,
            id: None,
            rows_read: 0,
            skips: options.skip_bad_rows,
            skipped: Skipped::new(),
            seen_ids: HashMap::new(),
        };
        input.note_encoding();
        Ok(input)
    }

    /// The path that was opened, as messages show it: `-` is `standard input`.
    pub fn path(&self) -> &Path {
        &self.table.path
    }

    /// The schema that admits every row.
    pub fn schema(&self) -> Schema {
        self.layout.coordinates.schema()
    }

    /// The names of the attributes, in the order of [`Record::attributes`].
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
        self.skip(
            Error::malformed(cause.to_string())
                .confined()
                .at(self.fields.place),
        )
    }

    /// Whether the rows bring their own ids.
    pub fn has_ids(&self) -> bool {
        self.layout.id.is_some()
    }

    /// What was guessed, in words for the user. An encoding may be added after the last row, if
    /// the first rows were all ASCII.
    pub fn guesses(&self) -> &[String] {
        &self.layout.guesses
    }

    /// How many rows have been read so far, with those that were skipped.
    pub fn rows_read(&self) -> u64 {
        self.rows_read
    }

    /// The next row, or `None` at the end. A line string gives a row for each of its segments.
    ///
    /// After a bad value, reading may go on with the next row. After a fault in the file's
    /// structure, there are no more rows.
    pub fn next_row(&mut self) -> Result<Option<Record<'_>>> {
        loop {
            match self.advance() {
                Ok(true) => break,
                Ok(false) => return self.finish().map(|()| None),
                Err(error) => self.skip(error)?,
            }
        }
        self.table.progress.set_rows(self.rows_read);
        Ok(Some(Record {
            id: self.id,
            number: self.rows_read - 1,
            coords: &self.coords,
            fields: &self.fields,
            attributes: &self.layout.attributes,
        }))
    }

    fn advance(&mut self) -> Result<bool> {
        if self.layout.coordinates.has_segments() {
            self.layout.coordinates.next_segment(&mut self.coords);
            self.rows_read += 1;
            return Ok(true);
        }
        let more = self.table.read(&mut self.fields);
        self.rows_read += u64::from(more.as_ref().map_or_else(Error::is_confined, |&more| more));
        if !more? {
            return Ok(false);
        }
        let parsed = self
            .parse()
            .inspect_err(|_| self.layout.coordinates.drop_segments());
        parsed
            .map(|()| true)
            .map_err(|error| error.at(self.fields.place))
    }

    /// Takes the coordinates and the id from the fields just read.
    fn parse(&mut self) -> Result<()> {
        let (fields, layout) = (&mut self.fields, &mut self.layout);
        let names = &self.table.header.names;
        (layout.coordinates).read(fields, names, layout.decimal, &mut self.coords)?;
        let refuse = |column: usize, error: Error| error.in_column(&names[column]).confined();
        for &(column, _) in &layout.attributes {
            let typed = fields.make_cell(column);
            typed.map_err(|error| refuse(column, error).settled_by(Setting::Keep))?;
        }
        if let Some(&column) = layout.padding.iter().find(|&&at| !fields.is_null(at)) {
            let what = format!(
                "{} is in a column without a name",
                quote(&fields.spelling(column))
            );
            return Err(refuse(column, Error::malformed(what)));
        }
        let Some(column) = layout.id else {
            return Ok(());
        };
        let not_an_id = || refuse(column, Problem::NotAnId(fields.spelling(column)).into());
        let id = *self.id.insert(fields.id(column).ok_or_else(not_an_id)?);
        if layout.coordinates.has_segments() {
            let what = format!("the line's segments cannot all have the id {id}");
            return Err(refuse(column, Error::malformed(what))
                .unconfined()
                .settled_by(Setting::Id));
        }
        if self.skips {
            let (word, bit) = (self.seen_ids.entry(id / 64).or_default(), 1 << (id % 64));
            if std::mem::replace(word, *word | bit) & bit != 0 {
                return Err(refuse(
                    column,
                    Error::malformed(format!("the id {id} comes twice")),
                ));
            }
        }
        Ok(())
    }

    fn skip(&mut self, error: Error) -> Result<()> {
        let error = self.table.locate(error);
        if !(self.skips && error.is_confined()) {
            self.note_encoding();
            return Err(error);
        }
        self.skipped.add(error);
        Ok(())
    }

    fn finish(&mut self) -> Result<()> {
        self.note_encoding();
        self.table.progress.set_rows(self.rows_read);
        match self.skipped.first() {
            [first, ..] if self.skipped.count() >= self.rows_read => Err(first.of_every_row()),
            _ => Ok(()),
        }
    }

    fn note_encoding(&mut self) {
        let guess = self.table.header.encoding_guess.get();
        if let Some(guess) = guess.filter(|&guess| !self.layout.guesses.contains(guess)) {
            self.layout.guesses.push(guess.clone());
        }
    }
}

impl fmt::Debug for Input {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Input")
            .field("path", &self.path())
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
    attributes: &'a [(usize, Decimal)],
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
    pub fn coordinates(&self) -> &'a [f64] {
        self.coords
    }

    /// The attributes, one for each of [`Input::columns`].
    pub fn attributes(&self) -> impl ExactSizeIterator<Item = Cell<'a>> + use<'a> {
        let fields = self.fields;
        self.attributes
            .iter()
            .map(|&(column, decimal)| fields.cell_with(column, decimal))
    }

    /// Where the row is in its file.
    pub fn place(&self) -> Place {
        self.fields.place
    }
}

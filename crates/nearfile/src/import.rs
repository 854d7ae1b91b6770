//! Rows from users' data files, and back to them.
//!
//! ```
//! use nearfile::formats::{Input, ReadOptions};
//!
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("airports.csv");
//! # std::fs::write(&path, "name,lat,lon\nOrly,48.72,2.38\nLe Bourget,48.97,2.44\n")?;
//! let mut input = Input::open(path, &ReadOptions::new())?;
//! let build = nearfile::Builder::new(input.schema()).in_memory()?;
//! let db = build.import(&mut input)?.finish()?;
//! assert_eq!(db.nearest(&[2.35, 48.95], 1)?[0].id, 1);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! The methods that read a file take their build or transaction by value, and drop it on any error,
//! so that half of a file cannot be committed.

use std::collections::HashMap;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::formats::{self, Cell, IdList, Input, NpyWriter, Place, ReadOptions, TableSink};
use crate::{Build, Refusal, Row, Snapshot, Transaction, Value};

/// Why rows could not be brought in or written out.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The data file could not be read.
    #[error(transparent)]
    Read(#[from] formats::Error),

    /// The database refused one of the data file's rows.
    #[error("{}, {place}{}: {cause}", .path.display(), .id.map(|id| format!(", id {id}")).unwrap_or_default())]
    #[non_exhaustive]
    Refused {
        /// The data file.
        path: PathBuf,
        /// Where the row is in it.
        place: Place,
        /// The row's id, if it came with one.
        id: Option<u64>,
        /// What is wrong with it.
        cause: Refusal,
    },

    /// Rows were to replace others, and have no ids to say which.
    #[error("{}: rows replace others by id, and there is no column of ids", .0.display())]
    NoIds(PathBuf),

    /// An array would lose the rows' attributes.
    #[error("an array holds only coordinates, and would lose the attributes")]
    LosesAttributes,

    /// An array would give the rows other ids.
    #[error("an array holds only coordinates, and would lose the ids, which are not 0, 1, 2, ...")]
    LosesIds,

    /// An export's output could not be written.
    #[error(transparent)]
    Write(#[from] io::Error),

    /// The database failed.
    #[error(transparent)]
    Database(#[from] crate::Error),
}

impl Error {
    /// Restates a refusal in the data file's terms.
    fn locate(error: crate::Error, path: &Path, place: Place) -> Self {
        match error {
            crate::Error::Row { id, cause, .. } => Self::Refused {
                path: path.to_owned(),
                place,
                id,
                cause,
            },
            other => other.into(),
        }
    }
}

/// A cell that was read, as a value to store.
pub fn to_value(cell: Cell<'_>) -> Value {
    match cell {
        Cell::Null => Value::Null,
        Cell::Bool(value) => value.into(),
        Cell::Integer(value) => value.into(),
        Cell::Float(value) => value.into(),
        Cell::Text(text) => text.into(),
    }
}

/// A stored value, as a cell to write.
pub fn to_cell(value: &Value) -> Cell<'_> {
    match *value {
        Value::Bool(value) => Cell::Bool(value),
        Value::Integer(value) => Cell::Integer(value),
        Value::Float(value) => Cell::Float(value),
        Value::Text(ref text) => Cell::Text(text),
        _ => Cell::Null,
    }
}

impl Snapshot {
    /// Opens a data file whose rows are to join these, and so must have their schema.
    pub fn open_input(
        &self,
        path: impl AsRef<Path>,
        options: ReadOptions,
    ) -> formats::Result<Input> {
        Input::open(path, &options.matching(self.schema(), &[], self.columns()))
    }

    /// Opens a data file of query points for these rows, whatever their shape.
    pub fn open_queries(
        &self,
        path: impl AsRef<Path>,
        options: ReadOptions,
    ) -> formats::Result<Input> {
        Input::open(path, &options.querying(self.schema(), &[], self.columns()))
    }
}

impl Build {
    /// Adds every row of a data file.
    pub fn import(mut self, input: &mut Input) -> Result<Self, Error> {
        input
            .columns()
            .iter()
            .try_for_each(|name| self.add_column(name))?;
        store_each(input, |row| self.insert(row))?;
        Ok(self)
    }
}

impl Transaction {
    /// Inserts every row of a data file. See [`Snapshot::open_input`].
    pub fn import(mut self, input: &mut Input) -> Result<Self, Error> {
        input
            .columns()
            .iter()
            .try_for_each(|name| self.add_column(name))?;
        store_each(input, |row| self.insert(row))?;
        Ok(self)
    }

    /// As [`import`](Self::import), but a row takes the place of a stored one that has its id.
    /// Within the data file, a repeated id is still an error.
    pub fn import_replacing(mut self, input: &mut Input) -> Result<Self, Error> {
        if !input.has_ids() {
            return Err(Error::NoIds(input.path().to_owned()));
        }
        input
            .columns()
            .iter()
            .try_for_each(|name| self.add_column(name))?;
        // A bit for each id, so that a dense run of them costs next to nothing.
        let mut seen = HashMap::<u64, u64>::new();
        store_each(input, |row| {
            let id = row.id.unwrap_or_default();
            let (word, bit) = (seen.entry(id / 64).or_default(), 1 << (id % 64));
            let is_repeat = *word & bit != 0;
            *word |= bit;
            // Inserting it is what refuses a repeat.
            if is_repeat {
                self.insert(row)
            } else {
                self.replace(row)
            }
        })?;
        Ok(self)
    }

    /// Deletes the rows whose ids a data file lists.
    pub fn delete_listed(mut self, ids: IdList) -> Result<Self, Error> {
        let path = ids.path().to_owned();
        // The answers to several queries often name a row twice.
        let mut deleted = std::collections::HashSet::new();
        for listed in ids {
            let (id, place) = listed?;
            if deleted.insert(id) {
                self.delete(id)
                    .map_err(|error| Error::locate(error, &path, place))?;
            }
        }
        Ok(self)
    }
}

fn store_each(
    input: &mut Input,
    mut store: impl FnMut(Row<'_>) -> crate::Result<u64>,
) -> Result<(), Error> {
    let (path, columns) = (input.path().to_owned(), input.columns().to_vec());
    while let Some(record) = input.next_row()? {
        let mut row = Row::new(record.coords());
        row.id = record.id();
        let cells = columns.iter().zip(record.cells());
        row.attributes
            .extend(cells.map(|(name, cell)| (name.as_str(), to_value(cell))));
        store(row).map_err(|error| Error::locate(error, &path, record.place()))?;
    }
    Ok(())
}

/// A snapshot's rows, in order of id, on their way to a file that builds the same rows again.
#[derive(Clone, Debug)]
#[must_use]
pub struct Export {
    snapshot: Snapshot,
    with_ids: bool,
    attributes: Vec<usize>,
}

impl Export {
    /// Everything: ids, coordinates and attributes.
    pub fn new(snapshot: Snapshot) -> Self {
        Self {
            attributes: (0..snapshot.columns().len()).collect(),
            with_ids: true,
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
    pub fn keep(self, columns: &formats::Columns) -> Result<Self, formats::Problem> {
        Ok(Self {
            attributes: columns.positions(self.snapshot.columns())?,
            ..self
        })
    }

    /// The headings of the table that [`write_table`](Self::write_table) fills.
    pub fn headings(&self) -> Vec<String> {
        let mut headings = vec!["id".to_owned()];
        headings.extend(formats::coordinate_names(self.snapshot.schema()));
        let names = self
            .attributes
            .iter()
            .map(|&column| self.snapshot.columns()[column].clone());
        headings.extend(formats::attribute_headings(
            &headings,
            "",
            &Vec::from_iter(names),
        ));
        headings.split_off(usize::from(!self.with_ids))
    }

    /// Writes the rows as a table, and finishes it.
    pub fn write_table(&self, table: &mut dyn TableSink) -> Result<(), Error> {
        for row in self.snapshot.rows() {
            let row = row?;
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
        }
        Ok(table.finish()?)
    }

    /// Writes the coordinates as a `.npy` array. That holds nothing else, so attributes, and ids
    /// that are not row numbers, are an error unless they were left out.
    pub fn write_npy(&self, out: impl Write) -> Result<(), Error> {
        if !self.attributes.is_empty() {
            return Err(Error::LosesAttributes);
        }
        let (rows, count) = (&self.snapshot.catalog().rows, self.snapshot.len());
        if self.with_ids {
            // Before anything is written, since the output may be a pipe.
            let mut scan = rows.scan();
            while let Some((ids, _)) = scan
                .next_chunk(self.snapshot.pages())
                .map_err(crate::Error::from)?
            {
                if ids.last().is_some_and(|&id| id >= count) {
                    return Err(Error::LosesIds);
                }
            }
        }
        let mut array = NpyWriter::new(out, rows.schema(), count)?;
        let mut scan = rows.scan();
        while let Some((_, coordinates)) = scan
            .next_chunk(self.snapshot.pages())
            .map_err(crate::Error::from)?
        {
            array.rows(coordinates)?;
        }
        Ok(array.finish()?)
    }
}

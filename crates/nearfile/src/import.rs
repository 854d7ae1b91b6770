//! Rows from users' data files. [`export`](crate::export) is the way back.
//!
//! ```
//! use nearfile::formats::{Input, ReadOptions};
//!
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("airports.csv");
//! # std::fs::write(&path, "name,lat,lon\nOrly,48.72,2.38\nLe Bourget,48.97,2.44\n")?;
//! let mut input = Input::open(path, &ReadOptions::new())?;
//! let build = nearfile::Builder::for_input(&input).in_memory()?;
//! let db = build.import(&mut input)?.finish()?;
//! assert_eq!(db.nearest(&[2.35, 48.95], 1)?[0].id, 1);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! The methods that read a file take their build or transaction by value, and drop it on any error,
//! so that half of a file cannot be committed.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use crate::coordinate::Coordinates;
use crate::formats::{self, Cell, IdList, Input, Place, ReadOptions};
use crate::{Build, Builder, Refusal, Snapshot, Transaction, Value};

/// Why rows could not be brought in.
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
    #[error("{}: rows replace others by id, and there is no column of ids", .path.display())]
    #[non_exhaustive]
    NoIds {
        /// The data file.
        path: PathBuf,
    },

    /// The database failed.
    #[error(transparent)]
    Database(#[from] crate::Error),
}

impl Error {
    /// Restates a refusal in the data file's terms.
    fn locate(error: crate::Error, path: &Path, place: Place, id: Option<u64>) -> Self {
        match error {
            crate::Error::Row { cause, .. } => Self::refused(cause, path, place, id),
            other => other.into(),
        }
    }

    fn refused(cause: Refusal, path: &Path, place: Place, id: Option<u64>) -> Self {
        Self::Refused {
            path: path.to_owned(),
            place,
            id,
            cause,
        }
    }
}

/// A cell that was read, as a value to store.
#[doc(hidden)]
pub fn to_value(cell: Cell<'_>) -> Value {
    match cell {
        Cell::Bool(value) => value.into(),
        Cell::Integer(value) => value.into(),
        Cell::Float(value) => value.into(),
        Cell::Text(text) => text.into(),
        _ => Value::Null,
    }
}

/// Keeps the room that the last row's text had.
#[inline]
fn overwrite(value: &mut Value, cell: Cell<'_>) {
    match (value, cell) {
        (Value::Text(old), Cell::Text(new)) => new.clone_into(old),
        (value, cell) => *value = to_value(cell),
    }
}

impl Snapshot {
    /// Completes `options` for an [`Input`] of rows that are to join these, and so must have their
    /// schema. One that has all of their [coordinates' names](Self::coordinate_names) is read by
    /// name.
    pub fn options_for_rows(&self, options: ReadOptions) -> ReadOptions {
        options.matching(self.schema(), self.coordinate_names(), self.columns())
    }

    /// Likewise for an [`Input`] of query points, whatever the shape of these rows.
    pub fn options_for_queries(&self, options: ReadOptions) -> ReadOptions {
        options.querying(self.schema(), self.coordinate_names(), self.columns())
    }
}

impl Builder {
    /// A file for the rows of a data file: with their schema, and their coordinates' names.
    pub fn for_input(input: &Input) -> Self {
        Self::new(input.schema()).coordinate_names(input.coordinate_names())
    }
}

impl Build {
    /// Adds every row of a data file, as [`Transaction::import`] does.
    pub fn import(mut self, input: &mut Input) -> Result<Self, Error> {
        self.transaction = self.transaction.import(input)?;
        Ok(self)
    }
}

impl Transaction {
    /// Inserts every row of a data file. See [`Snapshot::options_for_rows`].
    ///
    /// A row whose id is in use is a [bad row](ReadOptions::skip_bad_rows). A row without an id gets
    /// the one that it would have got had no row been skipped.
    pub fn import(self, input: &mut Input) -> Result<Self, Error> {
        self.import_noting(input, false, &mut |_| ())
    }

    /// As [`import`](Self::import), but a row takes the place of a stored one that has its id.
    /// Within the data file, a repeated id is still a bad row.
    pub fn import_replacing(self, input: &mut Input) -> Result<Self, Error> {
        self.import_noting(input, true, &mut |_| ())
    }

    /// Either import, which tells `note` the id of each row that it stores.
    #[doc(hidden)]
    pub fn import_noting(
        mut self,
        input: &mut Input,
        replaces: bool,
        note: &mut dyn FnMut(u64),
    ) -> Result<Self, Error> {
        let path = input.path().to_owned();
        if replaces && !input.has_ids() {
            return Err(Error::NoIds { path });
        }
        // If there is this set, only its ids are in use, and each row joins it.
        let mut replaced = replaces.then(IdSet::default);
        let mut attributes = self.attempt(|edits| {
            let numbers = input.columns().iter().map(|name| edits.add_column(name));
            Ok(Vec::from_iter(numbers.map(|number| (number, Value::Null))))
        })?;
        let (first_id, first_number) = (self.next_id(), input.rows_read());
        while let Some(record) = input.next_row()? {
            let (id, place) = (record.id(), record.place());
            let refuse = |cause| Error::refused(cause, &path, place, id);
            let is_in_use = match (id, &mut replaced) {
                (Some(id), Some(replaced)) => !replaced.insert(id),
                (Some(id), None) => {
                    self.next_id().is_none_or(|next| id < next) && self.contains(id)?
                }
                (None, _) => false,
            };
            if let (true, Some(id)) = (is_in_use, id) {
                let skipped = input.refuse_last(format_args!("id {id}: {}", Refusal::RepeatedId));
                skipped.map_err(|_| refuse(Refusal::RepeatedId))?;
                continue;
            }

            let numbered = || first_id?.checked_add(record.number() - first_number);
            let no_id_left = || refuse(Refusal::limit("no id is left for this row"));
            let row_id = id.or_else(numbered).ok_or_else(no_id_left)?;
            for ((_, value), cell) in attributes.iter_mut().zip(record.attributes()) {
                overwrite(value, cell);
            }
            let stored = self.attempt(|edits| {
                if replaced.is_some() {
                    edits.remove(row_id)?;
                }
                let coordinates = Coordinates::F64(record.coordinates());
                edits.insert_numbered(Some(row_id), coordinates, &attributes)
            });
            stored.map_err(|error| Error::locate(error, &path, place, id))?;
            note(row_id);
        }
        Ok(self)
    }

    /// Deletes the rows whose ids a data file lists.
    pub fn delete_listed(mut self, ids: IdList) -> Result<Self, Error> {
        let path = ids.path().to_owned();
        // The answers to several queries often name a row twice.
        let mut deleted = IdSet::default();
        for listed in ids {
            let (id, place) = listed?;
            if deleted.insert(id) {
                (self.delete(id)).map_err(|error| Error::locate(error, &path, place, Some(id)))?;
            }
        }
        Ok(self)
    }
}

/// A bit for each id, so that a dense run of them costs next to nothing.
#[derive(Default)]
struct IdSet(HashMap<u64, u64>);

impl IdSet {
    /// Adds an id, and says whether it is new.
    fn insert(&mut self, id: u64) -> bool {
        let (word, bit) = (self.0.entry(id / 64).or_default(), 1 << (id % 64));
        let is_new = *word & bit == 0;
        *word |= bit;
        is_new
    }
}

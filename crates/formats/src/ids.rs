//! A data file as a list of ids.

use std::collections::VecDeque;
use std::fmt;
use std::path::{Path, PathBuf};

use crate::error::{Error, ErrorKind, Place, Problem, Result, list};
use crate::fields::Fields;
use crate::names;
use crate::options::ReadOptions;
use crate::table::Table;

/// The ids in a data file, each with its place: its only column, or else the one named `id`.
pub struct IdList {
    path: PathBuf,
    /// `None` for an empty file, which is what a filter that matched nothing leaves.
    table: Option<(Table, usize)>,
    fields: Fields,
    read_ahead: VecDeque<(u64, Place)>,
}

impl IdList {
    /// Opens a file in any format that [`Input`](crate::Input) reads, or `-` for standard input.
    /// Of the options, [`id`](ReadOptions::id) applies, and those that say how the file is laid out.
    pub fn open(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self> {
        let path = path.as_ref();
        let table = match Table::open(path, &options.clone().skip_bad_rows(false)) {
            Ok(mut table) => {
                let column = id_column(&table, options).map_err(|error| table.locate(error))?;
                table.project([column]);
                Some((table, column))
            }
            Err(error) if error.kind() == ErrorKind::Empty => None,
            Err(error) => return Err(error),
        };
        Ok(Self {
            path: crate::read::shown(path).to_owned(),
            table,
            fields: Fields::new(),
            read_ahead: VecDeque::new(),
        })
    }

    /// The path that was opened.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Reads all ids into memory now, so that a program that writes them to a pipe can end.
    pub fn read_ahead(mut self) -> Result<Self> {
        self.read_ahead = self.by_ref().collect::<Result<_>>()?;
        self.table = None;
        Ok(self)
    }

    fn read(&mut self) -> Result<Option<(u64, Place)>> {
        let Some((table, column)) = &mut self.table else {
            return Ok(self.read_ahead.pop_front());
        };
        if !table.read(&mut self.fields)? {
            return Ok(None);
        }
        let row = &self.fields;
        match row.id(*column) {
            Some(id) => Ok(Some((id, row.place))),
            None => Err(Error::from(Problem::NotAnId(row.spelling(*column))).at(row.place)),
        }
    }
}

fn id_column(table: &Table, options: &ReadOptions) -> Result<usize> {
    let names = &table.header.names;
    let filled = (0..names.len()).filter(|&column| !table.is_padding(column));
    let column = match &options.id {
        Some(choice) => names::only(choice.positions(names)?),
        None => names::only(filled).or_else(|| names::find("id", names)),
    };
    column.ok_or_else(|| {
        Error::malformed(format!(
            "expected one column of ids, or one named \"id\"; the columns are {}",
            list(names)
        ))
    })
}

impl Iterator for IdList {
    type Item = Result<(u64, Place)>;

    fn next(&mut self) -> Option<Self::Item> {
        let id = self.read().map_err(|error| error.in_file(&self.path));
        id.transpose()
    }
}

impl fmt::Debug for IdList {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut list = f.debug_struct("IdList");
        list.field("path", &self.path).finish_non_exhaustive()
    }
}

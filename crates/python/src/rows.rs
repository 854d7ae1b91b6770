//! Rows on their way from Python into a build or a transaction.

use std::path::PathBuf;

use nearfile::formats::{self, Input, ReadOptions};
use nearfile::{Coordinate, Row};
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::column::Column;
use crate::error::{Error, Result};
use crate::options;
use crate::points::{PointArray, Points, slice, with_values};

/// The named tuples of `_rows.py`.
#[derive(FromPyObject)]
pub(crate) enum Given<'py> {
    Array {
        points: PointArray<'py>,
        ids: Option<PyReadonlyArray1<'py, u64>>,
        attributes: Vec<Column>,
    },
    Table {
        source: Source,
        settings: Bound<'py, PyDict>,
    },
}

#[derive(Clone, FromPyObject)]
pub(crate) enum Source {
    Path(PathBuf),
    Columns(Vec<Column>),
}

/// The same, without the need for the GIL.
pub(crate) enum Rows<'a> {
    Array(Array<'a>),
    Table(&'a Source, Box<ReadOptions>),
}

pub(crate) struct Array<'a> {
    pub(crate) points: Points<'a>,
    pub(crate) ids: Option<&'a [u64]>,
    pub(crate) attributes: &'a [Column],
}

impl Given<'_> {
    pub(crate) fn rows(&self) -> Result<Rows<'_>> {
        let (points, ids, attributes) = match self {
            Self::Array {
                points,
                ids,
                attributes,
            } => (points.points()?, ids, attributes),
            Self::Table { source, settings } => {
                return Ok(Rows::Table(source, options::for_reading(settings)?.into()));
            }
        };
        let ids = ids.as_ref().map(slice).transpose()?;
        let lengths = attributes.iter().map(|it| (it.name.as_str(), it.len));
        let mut lengths = lengths.chain(ids.map(|ids| ("ids", ids.len())));
        match lengths.find(|&(_, len)| len != points.rows) {
            Some((name, len)) => Err(Error::value(format_args!(
                "there are {} rows, but {len} values in {name:?}",
                points.rows
            ))),
            None => Ok(Rows::Array(Array {
                points,
                ids,
                attributes,
            })),
        }
    }
}

impl Source {
    pub(crate) fn open(&self, options: &ReadOptions) -> Result<Input> {
        Ok(match self {
            Self::Path(path) => Input::open(path, options)?,
            Self::Columns(columns) => {
                let rows = columns.iter().map(|column| column.len).min().unwrap_or(0);
                let boxed = |column: &Column| Box::new(column.clone()) as Box<dyn formats::Column>;
                Input::from_columns(columns.iter().map(boxed).collect(), rows, options)?
            }
        })
    }
}

impl Array<'_> {
    /// Whether the rows have only coordinates, which the library takes all at once.
    pub(crate) fn is_bare(&self) -> bool {
        self.ids.is_none() && self.attributes.is_empty()
    }

    pub(crate) fn store_each(&self, store: impl FnMut(Row<'_>) -> nearfile::Result<u64>) -> Result {
        with_values!(self.points, |values| self.store_values(values, store))
    }

    fn store_values<T: Coordinate>(
        &self,
        values: &[T],
        mut store: impl FnMut(Row<'_>) -> nearfile::Result<u64>,
    ) -> Result {
        for (at, coordinates) in values.chunks_exact(self.points.width).enumerate() {
            let mut row = Row::new(coordinates);
            if let Some(ids) = self.ids {
                row = row.id(ids[at]);
            }
            for column in self.attributes {
                row = row.attribute(&column.name, column.value(at)?);
            }
            store(row).map_err(|error| Error::at_row(error, at as u64))?;
        }
        Ok(())
    }
}

/// What was guessed, and what was skipped if anything, in words.
pub(crate) type Remarks = (Vec<String>, Option<String>);

pub(crate) fn remarks(input: &Input) -> Remarks {
    let skipped = input.skipped();
    let first = Vec::from_iter(skipped.first().iter().map(ToString::to_string)).join("\n");
    let note = format!(
        "skipped bad rows: {}, beginning with\n{first}",
        skipped.count()
    );
    (
        input.guesses().to_vec(),
        (skipped.count() > 0).then_some(note),
    )
}

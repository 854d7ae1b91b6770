//! Changes that are stored together or not at all.

use std::sync::Mutex;

use nearfile::{Interrupt, Snapshot};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::error::{Error, Result};
use crate::file::{File, Lease};
use crate::options::{self, parse};
use crate::points::{slice, with_values};
use crate::rows::{self, Array, Given, Remarks, Rows};
use crate::work;

#[pyclass(frozen, module = "nearfile._native")]
pub(crate) struct Transaction {
    /// `None` once it has ended or failed.
    open: Mutex<Option<Open>>,
    workers: usize,
    interrupt: Interrupt,
}

struct Open {
    changes: nearfile::Transaction,
    base: Snapshot,
    lease: Lease,
}

impl Transaction {
    /// After an error, there is nothing left to commit.
    fn change<T: Send>(
        &self,
        py: Python<'_>,
        change: impl FnOnce(
            nearfile::Transaction,
            &Snapshot,
        ) -> Result<(Option<nearfile::Transaction>, T)>
        + Send,
    ) -> Result<T> {
        let outcome = work::on_pool(py, self.workers, &self.interrupt, || {
            let mut open = work::lock(&self.open);
            let over = "the transaction has ended, or an earlier error has rolled it back";
            let Open {
                changes,
                base,
                lease,
            } = open.take().ok_or_else(|| PyRuntimeError::new_err(over))?;
            let (changes, outcome) = change(changes, &base)?;
            *open = changes.map(|changes| Open {
                changes,
                base,
                lease,
            });
            Ok(outcome)
        });
        // An interrupt may have come just as the change was done.
        outcome.inspect_err(|_| self.rollback(py))
    }

    fn edit(
        &self,
        py: Python<'_>,
        edit: impl FnOnce(&mut nearfile::Transaction) -> Result + Send,
    ) -> Result {
        self.change(py, |mut changes, _| {
            edit(&mut changes).map(|()| (Some(changes), ()))
        })
    }
}

#[pymethods]
impl Transaction {
    #[new]
    fn new(file: &Bound<'_, File>, workers: usize) -> Result<Self> {
        let (lease, interrupt) = (file.get().lease(file.py())?, Interrupt::new());
        let changes = work::briefly(file.py(), || {
            Ok(lease.interrupted_by(&interrupt).begin()?)
        })?;
        let base = lease.snapshot();
        Ok(Self {
            open: Mutex::new(Some(Open {
                changes,
                base,
                lease,
            })),
            workers,
            interrupt,
        })
    }

    /// Gives the ids of the rows that it stored, and the next id.
    fn insert<'py>(
        &self,
        py: Python<'py>,
        given: Given<'_>,
        replace: bool,
    ) -> Result<(Bound<'py, PyArray1<u64>>, u64, Remarks)> {
        let rows = given.rows();
        let (ids, next, remarks) = self.change(py, |mut changes, base| {
            let (mut ids, mut remarks) = (Vec::new(), Remarks::default());
            match rows? {
                Rows::Array(array) => {
                    array.points.require_width(base.schema().width())?;
                    let first = changes.next_id().unwrap_or_default();
                    insert_array(&mut changes, &array, replace)?;
                    match array.ids {
                        Some(own) => ids.extend_from_slice(own),
                        None => ids.extend((0..array.points.rows as u64).map(|row| first + row)),
                    }
                }
                Rows::Table(source, options) => {
                    let mut input = source.open(&base.options_for_rows(*options))?;
                    changes = changes.import_noting(&mut input, replace, &mut |id| ids.push(id))?;
                    remarks = rows::remarks(&input);
                }
            }
            let next = changes.next_id().unwrap_or(u64::MAX);
            Ok((Some(changes), (ids, next, remarks)))
        })?;
        Ok((ids.into_pyarray(py), next, remarks))
    }

    fn delete(&self, py: Python<'_>, ids: PyReadonlyArray1<'_, u64>) -> Result {
        let ids = slice(&ids)?;
        self.edit(py, |changes| {
            ids.iter().try_for_each(|&id| match changes.delete(id) {
                Err(nearfile::Error::Row { .. }) => Err(Error::unknown_id(id)),
                outcome => Ok(outcome?),
            })
        })
    }

    fn add_index(&self, family: &str, settings: &Bound<'_, PyDict>) -> Result {
        let options = options::for_index(family, settings);
        self.edit(settings.py(), |changes| Ok(changes.add_index(options?)?))
    }

    fn drop_index(&self, py: Python<'_>, family: &str) -> Result {
        self.edit(py, |changes| Ok(changes.drop_index(parse(family)?)?))
    }

    fn commit(&self, py: Python<'_>) -> Result {
        self.change(py, |changes, _| Ok((None, changes.commit()?)))
    }

    fn rollback(&self, py: Python<'_>) {
        py.detach(|| *work::lock(&self.open) = None);
    }
}

fn insert_array(changes: &mut nearfile::Transaction, array: &Array<'_>, replace: bool) -> Result {
    (array.attributes.iter()).try_for_each(|column| changes.add_column(&column.name))?;
    if !array.is_bare() {
        return array.store_each(|row| {
            if replace {
                changes.replace(row)
            } else {
                changes.insert(row)
            }
        });
    }
    let first = changes.next_id();
    with_values!(array.points, |values| changes.extend(values)).map_err(|error| {
        let stored = changes
            .next_id()
            .zip(first)
            .map_or(0, |(next, first)| next - first);
        Error::at_row(error, stored)
    })
}

//! Changing rows.

use crate::backlog::Backlog;
use crate::changes::Changes;
use crate::rows::id_after;
use crate::{Rows, Value, cells};
use nearfile_geom::Schema;
use nearfile_pager::{Result, Transaction};
use std::collections::HashMap;

/// The most text in one row. With what else a leaf holds, it stays within the leaf's 32-bit offsets.
const MAX_TEXT: usize = 1 << 30;

/// Merging appended rows touches only the trees' right edges, so it is done while they are still
/// in the processor's cache.
const APPEND_BYTES: usize = 1 << 20;

/// Fewer changes than this touch so few leaves that they go straight to the trees.
const LEAST_BATCH: usize = 32;

/// Why a row was not stored.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum InsertError {
    /// Another row has this id.
    #[error("another row already has the id {0}")]
    RepeatedId(u64),
    /// The row came without an id, and `u64::MAX` has been used.
    #[error("the highest possible id has been used, so the row needs an id of its own")]
    NoIdLeft,
    /// The row has more text than the format holds.
    #[error("the row has {0} bytes of text, and the limit is {MAX_TEXT}")]
    TooMuchText(usize),
    /// Pages could not be read or written.
    #[error(transparent)]
    Storage(#[from] nearfile_pager::Error),
}

/// Gathers changes to [`Rows`], and merges them into the trees in id order.
///
/// Every call must be given the same transaction. A refused row changes nothing, but after an
/// error of the storage, the writer and the transaction must be dropped.
pub struct RowWriter {
    /// As the trees are now, without `changes` and `run`. It counts the rows of `backlog`.
    merged: Rows,
    backlog: Backlog,
    changes: Changes,
    /// The geometry of rows without attributes whose ids count up from the next of `merged`: the
    /// bulk of most builds, which needs no bookkeeping for each row. This or `changes` is empty.
    run: Vec<u8>,
    memory_budget: usize,
    len: u64,
    highest_id: Option<u64>,
    columns: Vec<String>,
    column_numbers: HashMap<String, usize>,
}

impl RowWriter {
    /// Starts from `rows`, and holds changes of about `memory_budget` bytes at most.
    pub fn new(rows: Rows, memory_budget: usize) -> Self {
        let for_backlog = memory_budget / 4;
        Self {
            backlog: Backlog::new(for_backlog),
            changes: Changes::new(rows.geometry_len()),
            run: Vec::new(),
            memory_budget: memory_budget - for_backlog,
            len: rows.len,
            highest_id: rows.highest_id,
            columns: rows.columns.to_vec(),
            column_numbers: rows.columns.iter().cloned().zip(0..).collect(),
            merged: rows,
        }
    }

    /// The number of the column with this name, which is added if it is new.
    pub fn column(&mut self, name: &str) -> usize {
        if let Some(number) = self.column_numbers.get(name) {
            return *number;
        }
        self.column_numbers
            .insert(name.to_owned(), self.columns.len());
        self.columns.push(name.to_owned());
        self.columns.len() - 1
    }

    /// The id that the next row without one will get, unless `u64::MAX` has been used.
    #[inline]
    pub fn next_id(&self) -> Option<u64> {
        id_after(self.highest_id)
    }

    /// Whether a row has this id, with the changes so far.
    pub fn contains(&mut self, txn: &mut Transaction, id: u64) -> Result<bool> {
        if Some(id) > self.highest_id {
            return Ok(false);
        }
        self.end_run(txn)?;
        match self.changes.find(id) {
            Some(place) => Ok(!self.changes.geometry_at(place).is_empty()),
            None => self.is_written(txn, id),
        }
    }

    /// Adds a row and returns its id: `id`, or else the one after the highest ever stored.
    ///
    /// The schema must have [admitted](Schema::admit) `coordinates`. Each attribute
    /// comes with its [`column`](Self::column); of two for one column, the later counts.
    ///
    /// # Panics
    ///
    /// If the number of coordinates is wrong, or a column's number did not come from this writer.
    #[inline]
    pub fn insert(
        &mut self,
        txn: &mut Transaction,
        id: Option<u64>,
        coordinates: &[f64],
        attributes: &[(usize, Value)],
    ) -> Result<u64, InsertError> {
        assert_eq!(
            coordinates.len(),
            self.merged.schema.width(),
            "the schema admitted the row"
        );
        let next_id = self.next_id();
        let Some(id) = id.or(next_id) else {
            return Err(InsertError::NoIdLeft);
        };
        let continues_run = Some(id) == next_id && attributes.is_empty() && self.changes.is_empty();
        if continues_run {
            write_geometry(self.merged.schema, coordinates, &mut self.run);
        } else {
            self.add_change(txn, id, coordinates, attributes)?;
        }
        self.len = self.len.saturating_add(1);
        self.highest_id = self.highest_id.max(Some(id));
        if !continues_run {
            self.merge_if_due(txn)?;
        } else if 2 * self.run.len() > self.memory_budget.min(APPEND_BYTES) {
            self.end_run(txn)?;
        }
        Ok(id)
    }

    /// Removes a row, and replaces `old_coordinates` with its own. If no row has this id, the
    /// answer is `false`.
    pub fn remove(
        &mut self,
        txn: &mut Transaction,
        id: u64,
        old_coordinates: &mut Vec<f64>,
    ) -> Result<bool> {
        self.end_run(txn)?;
        let place = self.changes.find(id);
        if let Some(place) = place {
            self.merged
                .read_coordinates(self.changes.geometry_at(place), old_coordinates);
        } else {
            if self.backlog.contains(txn, id)? {
                self.backlog.settle(txn, &mut self.merged)?;
            }
            self.merged.geometry(txn, id, old_coordinates)?;
        }
        if old_coordinates.is_empty() {
            return Ok(false);
        }
        self.changes.remove(id, place);
        self.len = self.len.saturating_sub(1);
        self.merge_if_due(txn)?;
        Ok(true)
    }

    /// Writes the changes so far, and returns rows that `txn` can read until the next change.
    pub fn flush(&mut self, txn: &mut Transaction) -> Result<Rows> {
        self.end_run(txn)?;
        if self.backlog.is_empty() {
            self.merge(txn)?;
        } else {
            self.spill(txn)?;
            self.backlog.settle(txn, &mut self.merged)?;
        }
        if self.merged.columns.len() != self.columns.len() {
            self.merged.columns = self.columns.as_slice().into();
        }
        Ok(self.merged.clone())
    }

    /// Writes the remaining changes, and returns the record to commit.
    pub fn finish(mut self, txn: &mut Transaction) -> Result<Rows> {
        self.flush(txn)
    }

    fn add_change(
        &mut self,
        txn: &mut Transaction,
        id: u64,
        coordinates: &[f64],
        attributes: &[(usize, Value)],
    ) -> Result<(), InsertError> {
        self.admit(attributes)?;
        self.end_run(txn)?;
        let place = self.changes.find(id);
        let is_taken = match place {
            Some(place) => !self.changes.geometry_at(place).is_empty(),
            None => self.is_written(txn, id)?,
        };
        if is_taken {
            return Err(InsertError::RepeatedId(id));
        }
        self.changes.insert(id, place, |out| {
            write_geometry(self.merged.schema, coordinates, out);
            cells::encode(attributes, out);
        });
        Ok(())
    }

    /// Whether the trees or the backlog have this id.
    #[inline]
    fn is_written(&mut self, txn: &mut Transaction, id: u64) -> Result<bool> {
        Ok(Some(id) <= self.merged.highest_id
            && (self.backlog.contains(txn, id)? || self.merged.contains(txn, id)?))
    }

    fn end_run(&mut self, txn: &mut Transaction) -> Result<()> {
        let merged = &mut self.merged;
        if let Some(first_id) = merged.next_id().filter(|_| !self.run.is_empty()) {
            merged.geometry =
                merged
                    .geometry
                    .append(txn, first_id, merged.geometry_len(), &self.run)?;
            (merged.len, merged.highest_id) = (self.len, self.highest_id);
            self.run.clear();
        }
        Ok(())
    }

    fn admit(&self, attributes: &[(usize, Value)]) -> Result<(), InsertError> {
        let mut text_len = 0;
        for (column, value) in attributes {
            assert!(
                *column < self.columns.len(),
                "the writer numbered the column"
            );
            if let Value::Text(text) = value {
                text_len += text.len();
            }
        }
        if text_len > MAX_TEXT {
            Err(InsertError::TooMuchText(text_len))
        } else {
            Ok(())
        }
    }

    #[inline]
    fn merge_if_due(&mut self, txn: &mut Transaction) -> Result<()> {
        let bytes = self.changes.bytes();
        let only_appends = || self.changes.ascending_from() > self.merged.highest_id;
        if bytes > self.memory_budget.min(APPEND_BYTES) && only_appends() {
            self.merge(txn)?;
        } else if bytes > self.memory_budget {
            self.spill(txn)?;
        }
        Ok(())
    }

    /// Moves scattered changes out of memory.
    fn spill(&mut self, txn: &mut Transaction) -> Result<()> {
        if self.changes.len_if_all_new() < Some(LEAST_BATCH) {
            return self.merge(txn);
        }
        self.changes.sort();
        self.backlog.push(txn, &self.changes)?;
        self.forget_changes();
        Ok(())
    }

    fn merge(&mut self, txn: &mut Transaction) -> Result<()> {
        self.changes.sort();
        let merged = &mut self.merged;
        merged.geometry = merged.geometry.merge(txn, self.changes.of_geometry())?;
        if !self.columns.is_empty() {
            merged.attributes = merged.attributes.merge(txn, self.changes.of_attributes())?;
        }
        self.forget_changes();
        Ok(())
    }

    fn forget_changes(&mut self) {
        (self.merged.len, self.merged.highest_id) = (self.len, self.highest_id);
        self.changes.clear();
    }
}

#[inline]
fn write_geometry(schema: Schema, coordinates: &[f64], out: &mut Vec<u8>) {
    coordinates
        .iter()
        .for_each(|value| schema.scalar().write(*value, out));
}

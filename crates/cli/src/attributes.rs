//! The attributes that are printed beside a row's id.

use std::collections::HashMap;
use std::path::Path;

use nearfile::export::to_cell;
use nearfile::formats::{Columns, TableSink};
use nearfile::{Snapshot, Value};

use crate::failure::{About, Failure, Result};
use crate::output::Layout;

const MOST_REMEMBERED_BYTES: usize = 16 << 20;
/// A row's entry in the map, which may be half empty, and its allocation.
const BYTES_PER_ROW: usize = 96;

/// Some of a file's columns. An answer often names a row many times, so rows are remembered.
pub(crate) struct Attributes<'a> {
    file: &'a Path,
    snapshot: Snapshot,
    shown: Vec<usize>,
    remembered: HashMap<u64, Vec<Value>>,
    bytes: usize,
    most_bytes: usize,
}

impl<'a> Attributes<'a> {
    /// The columns that `keep` names, or all. It remembers only the last row.
    pub(crate) fn new(file: &'a Path, snapshot: &Snapshot, keep: Option<&Columns>) -> Result<Self> {
        let columns = snapshot.columns();
        let shown = match keep {
            Some(kept) => (kept.positions(columns)).map_err(|why| Failure::in_file(file, why))?,
            None => (0..columns.len()).collect(),
        };
        Ok(Self {
            file,
            snapshot: snapshot.clone(),
            shown,
            remembered: HashMap::new(),
            bytes: 0,
            most_bytes: 0,
        })
    }

    /// Remembers as many rows as fit in a small share of the budget.
    pub(crate) fn remember_more(&mut self, budget: Option<usize>) {
        self.most_bytes = (budget.unwrap_or(usize::MAX) / 16).min(MOST_REMEMBERED_BYTES);
    }

    /// Appends the columns' names, each after `prefix`.
    pub(crate) fn extend_headings(&self, layout: &mut Layout, prefix: &str) {
        let name = |&column: &usize| self.snapshot.columns()[column].clone();
        let names = Vec::from_iter(self.shown.iter().map(name));
        layout.attributes(prefix, &names);
    }

    /// The coordinates of a row that was found.
    pub(crate) fn coordinates(&self, id: u64) -> Result<Vec<f64>> {
        match self.snapshot.get(id).about(self.file)? {
            Some(row) => Ok(row.coordinates().to_vec()),
            None => Err(Failure::in_file(
                self.file,
                format_args!("an index holds the id {id}, which no row has; run `nearfile check`"),
            )),
        }
    }

    /// Appends the cells of the row with this id.
    #[inline]
    pub(crate) fn write(&mut self, table: &mut dyn TableSink, id: u64) -> Result {
        if self.shown.is_empty() {
            return Ok(());
        }
        let mut write = |values: &[Value]| {
            (self.shown.iter()).for_each(|&column| table.cell(to_cell(&values[column])));
        };
        if let Some(values) = self.remembered.get(&id) {
            write(values);
            return Ok(());
        }
        let values = self.snapshot.attributes(id).about(self.file)?;
        write(&values);
        if self.bytes > self.most_bytes {
            self.remembered.clear();
            self.bytes = 0;
        }
        self.bytes += BYTES_PER_ROW + values.iter().map(bytes).sum::<usize>();
        self.remembered.insert(id, values);
        Ok(())
    }
}

fn bytes(value: &Value) -> usize {
    match value {
        Value::Text(text) => 2 * size_of::<Value>() + text.len(),
        _ => size_of::<Value>(),
    }
}

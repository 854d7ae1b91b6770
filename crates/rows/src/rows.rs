//! The rows of one commit, and reading them by id.

use crate::Value;
use crate::btree::BTree;
use crate::cells::Cells;
use nearfile_geom::{MAX_MAGNITUDE, Scalar, Schema};
use nearfile_pager::{Error, Pages, Result, Transaction, Usage};
use std::sync::Arc;

/// The record from which all rows are reached. It never changes, and is cheap to clone.
///
/// Its methods take the pages to read from: a snapshot of the commit that stored the record, or the
/// transaction that is about to.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rows {
    pub(crate) schema: Schema,
    pub(crate) columns: Arc<[String]>,
    pub(crate) len: u64,
    /// The highest id that was ever stored.
    pub(crate) highest_id: Option<u64>,
    pub(crate) geometry: BTree,
    pub(crate) attributes: BTree,
}

impl Rows {
    /// No rows and no columns.
    pub fn new(schema: Schema) -> Self {
        Self {
            schema,
            columns: Arc::default(),
            len: 0,
            highest_id: None,
            geometry: BTree::default(),
            attributes: BTree::default(),
        }
    }

    /// What the rows have in common.
    #[inline]
    pub fn schema(&self) -> Schema {
        self.schema
    }

    /// The number of rows.
    pub fn len(&self) -> u64 {
        self.len
    }

    /// Whether there are no rows.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The names of the attributes, in the order in which they were added.
    pub fn columns(&self) -> &[String] {
        &self.columns
    }

    /// The id after the highest ever stored, unless that was `u64::MAX`.
    pub fn next_id(&self) -> Option<u64> {
        id_after(self.highest_id)
    }

    /// Whether a row has this id.
    pub fn contains(&self, pages: &dyn Pages, id: u64) -> Result<bool> {
        Ok(self.geometry.get(pages, id, |_, _| Ok(()))?.is_some())
    }

    /// Replaces `out` with a row's coordinates. If no row has this id, it is left empty and the
    /// answer is `false`.
    pub fn geometry(&self, pages: &dyn Pages, id: u64, out: &mut Vec<f64>) -> Result<bool> {
        out.clear();
        let read = |bytes: &[u8], page| {
            if bytes.len() == self.geometry_len() && self.read_coordinates(bytes, out) {
                Ok(())
            } else {
                Err(Error::damaged(
                    page,
                    format!("the coordinates of row {id} are not valid"),
                ))
            }
        };
        Ok(self.geometry.get(pages, id, read)?.is_some())
    }

    /// A row's value in each of the [`columns`](Self::columns); all null if no row has this id.
    pub fn attributes(&self, pages: &dyn Pages, id: u64) -> Result<Vec<Value>> {
        let mut values = vec![Value::Null; self.columns.len()];
        self.attributes.get(pages, id, |bytes, page| {
            Cells::new(bytes, id, page).decode(values.len(), |column, value| values[column] = value)
        })?;
        Ok(values)
    }

    /// Marks the pages of the rows, reading few of them.
    pub fn mark(&self, pages: &dyn Pages, usage: &mut Usage) -> Result<()> {
        self.geometry.mark(pages, usage)?;
        self.attributes.mark(pages, usage)
    }

    /// Writes the same rows into new, full pages, holding only a few at a time. It frees nothing.
    pub fn copy(&self, from: &dyn Pages, txn: &mut Transaction) -> Result<Self> {
        Ok(Self {
            geometry: self.geometry.copy(from, txn)?,
            attributes: self.attributes.copy(from, txn)?,
            ..self.clone()
        })
    }

    /// The bytes of one row's coordinates.
    #[inline]
    pub(crate) fn geometry_len(&self) -> usize {
        self.schema.width() * self.schema.scalar().size()
    }

    /// Replaces `out` with stored coordinates, and says whether all are safe to compute with.
    #[inline]
    pub(crate) fn read_coordinates(&self, bytes: &[u8], out: &mut Vec<f64>) -> bool {
        out.clear();
        // With no choice and no early exit inside them, these loops run in vector registers.
        if self.schema.scalar() == Scalar::F32 {
            let values = bytes.as_chunks().0.iter().copied().map(f32::from_le_bytes);
            out.extend(values.clone().map(f64::from));
            return values.fold(true, |all, value| all & value.is_finite());
        }
        out.extend(bytes.as_chunks().0.iter().copied().map(f64::from_le_bytes));
        out.iter()
            .fold(true, |all, value| all & (value.abs() <= MAX_MAGNITUDE))
    }
}

#[inline]
pub(crate) fn id_after(highest: Option<u64>) -> Option<u64> {
    highest.map_or(Some(0), |highest| highest.checked_add(1))
}

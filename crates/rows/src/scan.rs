//! Reading every row's geometry, in id order.

use crate::Rows;
use crate::btree::{Leaves, Position};
use nearfile_pager::{Error, Pages, Result, Transaction};

/// A pass over the geometry, from [`Rows::scan`].
pub struct Scan<'a> {
    rows: Rows,
    leaves: Leaves<'a>,
    coordinates: Vec<f64>,
    seen: u64,
    /// Of the last chunk.
    page: u64,
    ended: bool,
}

impl Rows {
    /// Starts a pass over all rows.
    pub fn scan<'a>(&self, pages: &'a dyn Pages) -> Scan<'a> {
        Scan {
            rows: self.clone(),
            leaves: Leaves::new(self.geometry, pages),
            coordinates: Vec::new(),
            seen: 0,
            page: 0,
            ended: false,
        }
    }

    /// Scans through `txn`, lending it to `visit` with each chunk. What `visit` writes must leave
    /// the rows' own pages alone.
    pub fn scan_while_writing(
        &self,
        txn: &mut Transaction,
        mut visit: impl FnMut(&mut Transaction, &[u64], &[f64]) -> Result<()>,
    ) -> Result<()> {
        let mut scan = self.scan(txn);
        while let Some((ids, _)) = scan.next_chunk()? {
            let ids = ids.to_vec();
            let Scan {
                rows,
                leaves,
                coordinates,
                seen,
                page,
                ended,
            } = scan;
            let position: Position = leaves.into_position();
            visit(txn, &ids, &coordinates)?;
            let leaves = Leaves::at(position, txn);
            scan = Scan {
                rows,
                leaves,
                coordinates,
                seen,
                page,
                ended,
            };
        }
        Ok(())
    }
}

impl Scan<'_> {
    /// The next few rows, at least one: their ids, and their coordinates row after row. After an
    /// error the scan has ended.
    pub fn next_chunk(&mut self) -> Result<Option<(&[u64], &[f64])>> {
        Ok(self
            .next_located()?
            .map(|chunk| (chunk.ids, chunk.coordinates)))
    }

    pub(crate) fn next_located(&mut self) -> Result<Option<Chunk<'_>>> {
        if std::mem::replace(&mut self.ended, true) {
            return Ok(None);
        }
        let rows = &self.rows;
        let Some((leaf, ids)) = self.leaves.next_leaf()? else {
            if self.seen != rows.len {
                let what = format!(
                    "the rows end after {}, but {} are on record",
                    self.seen, rows.len
                );
                return Err(Error::damaged(self.page, what));
            }
            return Ok(None);
        };
        self.page = leaf.page();
        self.seen += ids.len() as u64;
        if self.seen > rows.len || ids.last().copied() > rows.highest_id {
            return Err(leaf.damaged(ids.len() - 1, "is beyond the rows that are on record"));
        }
        let bytes = leaf.values_of_width(rows.geometry_len());
        if !bytes.is_some_and(|bytes| rows.read_coordinates(bytes, &mut self.coordinates)) {
            let is_bad = |entry: &usize| {
                let bytes = leaf.value(*entry).unwrap_or_default();
                bytes.len() != rows.geometry_len()
                    || !rows.read_coordinates(bytes, &mut self.coordinates)
            };
            let entry = (0..ids.len()).find(is_bad).unwrap_or(0);
            return Err(leaf.damaged(entry, "has coordinates that are not valid"));
        }
        self.ended = false;
        Ok(Some(Chunk {
            page: self.page,
            ids,
            coordinates: &self.coordinates,
        }))
    }
}

/// The rows of one leaf.
pub(crate) struct Chunk<'a> {
    pub(crate) page: u64,
    pub(crate) ids: &'a [u64],
    pub(crate) coordinates: &'a [f64],
}

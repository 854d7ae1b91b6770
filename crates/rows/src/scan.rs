//! Reading every row's geometry, in id order.

use crate::Rows;
use crate::btree::Leaves;
use nearfile_pager::{Error, Pages, Result};

/// A pass over the geometry, from [`Rows::scan`].
///
/// It is lent the pages for each step, so a transaction may write in between, as long as it leaves
/// the rows' own pages alone.
pub struct Scan {
    rows: Rows,
    leaves: Leaves,
    coordinates: Vec<f64>,
    seen: u64,
    page: u64,
    ended: bool,
}

impl Rows {
    /// Starts a pass over all rows.
    pub fn scan(&self) -> Scan {
        Scan {
            rows: self.clone(),
            leaves: Leaves::new(self.geometry),
            coordinates: Vec::new(),
            seen: 0,
            page: 0,
            ended: false,
        }
    }
}

impl Scan {
    /// Starts a pass over `rows`, with the buffers of the last one.
    pub fn restart(&mut self, rows: &Rows) {
        self.rows = rows.clone();
        self.leaves.restart(rows.geometry);
        (self.seen, self.page, self.ended) = (0, 0, false);
    }

    /// The next few rows, at least one: their ids, and their coordinates row after row. After an
    /// error the scan has ended.
    pub fn next_chunk(&mut self, pages: &dyn Pages) -> Result<Option<(&[u64], &[f64])>> {
        if std::mem::replace(&mut self.ended, true) {
            return Ok(None);
        }
        let rows = &self.rows;
        let found = self.leaves.visit_next(pages, |leaf, ids| {
            self.page = leaf.page();
            self.seen += ids.len() as u64;
            if self.seen > rows.len || ids.last().copied() > rows.highest_id {
                return Err(leaf.damaged(ids.len() - 1, "is beyond the rows that are on record"));
            }
            let bytes = leaf.values_of_width(rows.geometry_len());
            if bytes.is_some_and(|bytes| rows.read_coordinates(bytes, &mut self.coordinates)) {
                return Ok(());
            }
            let is_bad = |entry: &usize| {
                let bytes = leaf.value(*entry).unwrap_or_default();
                bytes.len() != rows.geometry_len()
                    || !rows.read_coordinates(bytes, &mut self.coordinates)
            };
            let entry = (0..ids.len()).find(is_bad).unwrap_or(0);
            Err(leaf.damaged(entry, "has coordinates that are not valid"))
        })?;
        if !found && self.seen != rows.len {
            let what = format!(
                "the rows end after {}, but {} are on record",
                self.seen, rows.len
            );
            return Err(Error::damaged(self.page, what));
        }
        self.ended = !found;
        Ok(found.then_some((self.leaves.ids(), &self.coordinates)))
    }

    /// Where the last chunk was.
    pub(crate) fn page(&self) -> u64 {
        self.page
    }
}

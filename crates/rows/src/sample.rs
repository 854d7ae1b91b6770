//! A few rows that stand for all. They are the same on every run, and cost a page each at most.

use crate::Rows;
use nearfile_pager::{Pages, Result};

impl Rows {
    /// Shows `visit` the ids of up to `count` rows from all over the table, in order.
    pub fn sample_ids(
        &self,
        pages: &dyn Pages,
        count: usize,
        mut visit: impl FnMut(u64) -> Result<()>,
    ) -> Result<()> {
        (self.geometry).each_at(pages, &mut places(count), &mut |leaf, entry| {
            visit(leaf.id(entry))
        })
    }

    /// Shows `visit` the coordinates of the rows that [`sample_ids`](Self::sample_ids) picks.
    pub fn sample(
        &self,
        pages: &dyn Pages,
        count: usize,
        mut visit: impl FnMut(&[f64]),
    ) -> Result<()> {
        let mut row = Vec::new();
        (self.geometry).each_at(pages, &mut places(count), &mut |leaf, entry| {
            let bytes = leaf.value(entry)?;
            if bytes.len() != self.geometry_len() || !self.read_coordinates(bytes, &mut row) {
                return Err(leaf.damaged(entry, "has coordinates that are not valid"));
            }
            visit(&row);
            Ok(())
        })
    }
}

/// One place in each of `count` equal stretches. It wanders, or it could follow a pattern in the rows.
fn places(count: usize) -> Vec<f64> {
    let place = |turn: usize| {
        let mixed = (turn as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let mixed = (mixed ^ mixed >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        (turn as f64 + (mixed >> 32) as f64 / 4_294_967_296.0) / count as f64
    };
    (0..count).map(place).collect()
}

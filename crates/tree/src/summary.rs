//! Bounds that are not boxes.

use nearfile_geom::Boxes;

use crate::{Entries, History, Tree};

pub(crate) type Summary = Box<[f64]>;

/// Numbers that stand for a node in its parent, such as a centroid and a radius.
///
/// The tree keeps each entry's [summary](Entries::summary) up to date through loads and edits, and
/// its check works them all out again. The [codec](crate::Codec::summaries) stores them exactly.
pub trait Summaries {
    /// The summary of a `node` of at least one entry. It must follow from the rows' boxes and ids in
    /// a leaf, and from the entries' own summaries elsewhere: there, boxes change on being stored.
    fn of(&self, node: &Entries) -> Vec<f64>;

    /// Those of the `count` entries whose bounds are `bytes`, or `None` if they cannot be read.
    fn read(&self, bytes: &[u8], axes: usize, count: usize) -> Option<Vec<Vec<f64>>>;
}

impl Tree {
    /// `None` for a family without summaries.
    pub(crate) fn summarise(&self, node: &Entries) -> Option<Summary> {
        Some(self.family.codec().summaries()?.of(node).into())
    }

    /// The summary of the leaf whose rows have these ids and boxes, in their stored order.
    pub(crate) fn summarise_leaf(&self, ids: &[u64], boxes: &Boxes) -> Option<Summary> {
        let summaries = self.family.codec().summaries()?;
        let mut leaf = Entries::new(0, boxes.axes());
        for (rect, &id) in boxes.iter().zip(ids) {
            leaf.push(rect, id, History::default());
        }
        Some(summaries.of(&leaf).into())
    }
}

//! What becomes of a node that no longer fits: reinsertion, then a split, then a supernode.

use nearfile_geom::Rect;
use nearfile_tree::{Entries, History, Overflow, Remedy, Split, rules};

use crate::telescope::Telescope;

/// Entries with many inactive axes are large. A node with fewer than this many grows to hold them,
/// since splitting it would only make the tree higher.
const LEAST_TO_SPLIT: usize = 8;

pub(crate) fn remedy(
    telescope: &Telescope,
    node: &Entries,
    overflow: Overflow,
    min_fill: f64,
) -> Remedy {
    if node.level() > 0 && node.len() < LEAST_TO_SPLIT {
        return Remedy::Grow;
    }
    // Only the node's own active axes show in its parent, and all its entries store those.
    let ranks = telescope.dividing(Rect::new(&node.boxes().union()));
    let boxes = telescope.project(node.boxes().iter(), ranks.clone());
    let mut active = Entries::new(node.level(), ranks.len());
    for (rect, &id) in boxes.iter().zip(node.ids()) {
        active.push(rect, id, History::default());
    }
    if overflow.may_reinsert {
        return Remedy::Reinsert(rules::farthest_from_mean(&active));
    }
    let Some(split) = rules::split_unless_overlapping(&active, overflow, min_fill, 0..ranks.len())
    else {
        return Remedy::Grow;
    };
    let axis = telescope.axis(ranks.start + split.axis());
    Remedy::Split(Split::new(axis, split.moved().to_vec()))
}

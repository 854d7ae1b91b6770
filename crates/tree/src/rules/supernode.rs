//! When a directory node is better grown than split.
//!
//! Berchtold, Keim and Kriegel, "The X-tree: An Index Structure for High-Dimensional Data" (1996).

use super::split::{least_overlap_split, topological_split};
use crate::{Entries, Overflow, Split};

/// The most that the halves of a directory node may overlap, the paper's `MAX_OVERLAP`.
const MAX_OVERLAP: f64 = 0.2;

/// The least share of the entries that each half must get, the paper's `MIN_FANOUT`.
const MIN_FANOUT: f64 = 0.35;

/// The paper lets supernodes grow without end. A commit rewrites each node on its path whole, so
/// here one that spans this many ordinary nodes is split after all.
const MAX_SPAN: u32 = 64;

/// The X-tree's split: the [topological](topological_split) one, unless that leaves the halves of a
/// directory node overlapping much. Then it is the best fairly even cut along one of `axes`.
/// `None` means that this is no better, and that the node should [grow](crate::Remedy::Grow).
pub fn split_unless_overlapping(
    node: &Entries,
    overflow: Overflow,
    min_fill: f64,
    axes: impl Iterator<Item = usize>,
) -> Option<Split> {
    let topological = topological_split(node, min_fill);
    if node.level() == 0 || topological.overlap() <= MAX_OVERLAP {
        return Some(topological);
    }
    least_overlap_split(node, axes, MIN_FANOUT)
        .filter(|split| split.overlap() <= MAX_OVERLAP)
        .or((overflow.span >= MAX_SPAN).then_some(topological))
}

//! What becomes of a node that no longer fits: reinsertion, then a split, then a supernode.

use nearfile_geom::{Boxes, Rect};
use nearfile_tree::{Entries, History, Overflow, Remedy, Split, rules};

use crate::telescope::Telescope;

/// The share of a node's entries that is reinserted, as in the R\*-tree.
const REINSERTED_SHARE: f64 = 0.3;

/// The most that the halves of a directory node may overlap, as in the X-tree.
const MAX_OVERLAP: f64 = 0.2;

/// The least share of the entries that each half gets, if that is what avoids overlap.
const MIN_FANOUT: f64 = 0.35;

/// Entries with many inactive axes are large. A node with fewer than this many grows to hold them,
/// since splitting it would only make the tree higher.
const LEAST_TO_SPLIT: usize = 8;

/// A commit rewrites each node on its path whole, so a supernode that spans this many ordinary
/// nodes is split whatever the overlap.
const MAX_SPAN: u32 = 64;

pub(crate) fn remedy(
    telescope: &Telescope,
    node: &Entries,
    overflow: Overflow,
    min_fill: f64,
) -> Remedy {
    let is_leaf = node.level() == 0;
    if !is_leaf && node.len() < LEAST_TO_SPLIT {
        return Remedy::Grow;
    }
    // Only the node's own active axes show in its parent, and all its entries store those.
    let ranks = telescope.dividing(Rect::new(&node.boxes().union()));
    let boxes = telescope.project(node.boxes().iter(), ranks.clone());
    if overflow.may_reinsert {
        return Remedy::Reinsert(farthest_from_weighted_centre(&boxes, node.ids()));
    }

    let mut active = Entries::new(node.level(), ranks.len());
    for (rect, &id) in boxes.iter().zip(node.ids()) {
        active.push(rect, id, History::default());
    }
    let mut split = rules::topological_split(&active, min_fill);
    if !is_leaf && split.overlap() > MAX_OVERLAP {
        match rules::least_overlap_split(&active, 0..ranks.len(), MIN_FANOUT) {
            Some(better) if better.overlap() <= MAX_OVERLAP => split = better,
            _ if overflow.span < MAX_SPAN => return Remedy::Grow,
            _ => {}
        }
    }
    let axis = telescope.axis(ranks.start + split.axis());
    Remedy::Split(Split::new(axis, split.moved().to_vec()))
}

/// The entries that are farthest from the mean of all centres, the nearest of them first. Unlike
/// the centre of the node's box, that mean stays with a cluster when a few entries stray.
fn farthest_from_weighted_centre(boxes: &Boxes, ids: &[u64]) -> Vec<usize> {
    let mean = |axis| boxes.iter().map(|rect| rect.centre(axis)).sum::<f64>() / ids.len() as f64;
    let centre: Vec<f64> = (0..boxes.axes()).map(mean).collect();
    let remoteness = |rect: Rect<'_>| -> f64 {
        let offsets = (centre.iter().enumerate()).map(|(axis, at)| rect.centre(axis) - at);
        offsets.map(|offset| offset * offset).sum()
    };
    let remoteness: Vec<f64> = boxes.iter().map(remoteness).collect();
    let mut order: Vec<usize> = (0..ids.len()).collect();
    order.sort_unstable_by(|&a, &b| {
        (remoteness[a].total_cmp(&remoteness[b])).then(ids[a].cmp(&ids[b]))
    });
    order.split_off(((1.0 - REINSERTED_SHARE) * ids.len() as f64).round() as usize)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cluster_at_the_edge_of_its_node_stays() {
        // The box's own centre is at 50, from which the cluster is farthest.
        let mut boxes = Boxes::new(1);
        for x in [60.0, 0.0, 1.0, 100.0, 2.0, 3.0, 4.0, 50.0, 5.0, 6.0] {
            boxes.push(Rect::new(&[x, x]));
        }
        let ids = Vec::from_iter(0..10);
        assert_eq!(farthest_from_weighted_centre(&boxes, &ids), [7, 0, 3]);
    }
}

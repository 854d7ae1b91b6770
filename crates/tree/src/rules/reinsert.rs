//! Which entries a node gives up before it is split.

use nearfile_geom::Rect;

use crate::Entries;

/// The share of an overflowing node's entries that is reinserted, the paper's `p`.
const SHARE: f64 = 0.3;

/// The entries to reinsert: those whose centres are farthest from that of the node's box, the
/// nearest of them first. That order is the paper's "close reinsert".
pub fn farthest_from_centre(node: &Entries) -> Vec<usize> {
    let whole = node.boxes().union();
    let remoteness = |entry: Rect<'_>| -> f64 {
        let offsets = entry
            .sides()
            .zip(Rect::new(&whole).sides())
            .map(|(own, all)| (own.0 - all.0) + (own.1 - all.1));
        offsets.map(|offset| offset * offset).sum()
    };
    let mut ranked: Vec<(u64, u64, usize)> = (node.boxes().iter().zip(node.ids()).zip(0..))
        .map(|((entry, &id), index)| (remoteness(entry).to_bits(), id, index))
        .collect();
    let count = ((SHARE * node.len() as f64) as usize).max(1);
    let Some(kept) = node.len().checked_sub(count) else {
        return Vec::new();
    };
    ranked.select_nth_unstable(kept);
    ranked[kept..].sort_unstable();
    ranked[kept..].iter().map(|&(_, _, index)| index).collect()
}

/// As [`farthest_from_centre`], but from the mean of the entries' centres. Unlike the centre of the
/// node's box, that stays with a cluster when a few entries stray.
pub fn farthest_from_mean(node: &Entries) -> Vec<usize> {
    let (boxes, ids) = (node.boxes(), node.ids());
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
    order.split_off(((1.0 - SHARE) * ids.len() as f64).round() as usize)
}

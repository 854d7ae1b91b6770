//! Which entries a node gives up before it is split.

use nearfile_geom::Rect;

use crate::Entries;

/// The `share` of the entries whose centres are farthest from the node's, the nearest of them
/// first. That order is the paper's "close reinsert".
pub fn farthest_from_centre(node: &Entries, share: f64) -> Vec<usize> {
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
    let count = ((share * node.len() as f64) as usize).max(1);
    let Some(kept) = node.len().checked_sub(count) else {
        return Vec::new();
    };
    ranked.select_nth_unstable(kept);
    ranked[kept..].sort_unstable();
    ranked[kept..].iter().map(|&(_, _, index)| index).collect()
}

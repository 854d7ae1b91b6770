//! Where entries go: by the R\*-tree's rules, with the unbounded cells cut down to size.

use std::borrow::Cow;

use nearfile_geom::{Coords, MAX_MAGNITUDE, Rect};
use nearfile_tree::{Entries, History, Overflow, Policy, Remedy, rules};

/// The share of an overflowing node's entries that is reinserted, as in the R\*-tree.
const REINSERTED_SHARE: f64 = 0.3;

pub(crate) struct CellPolicy;

impl Policy for CellPolicy {
    fn choose(&self, node: &Entries, rect: Rect<'_>, id: u64) -> usize {
        if !is_unbounded(rect) {
            return rules::choose_subtree(&bounded(node, rect.corners()), rect, id);
        }
        let ends = Ends::of(node, rect.corners());
        rules::choose_subtree(&ends.apply(node), Rect::new(&ends.cut(rect)), id)
    }

    fn overflow(&self, node: &Entries, overflow: Overflow) -> Remedy {
        let node = bounded(node, &[]);
        if overflow.may_reinsert {
            Remedy::Reinsert(rules::farthest_from_centre(&node, REINSERTED_SHARE))
        } else {
            // The axis by margin, then the cut by overlap and by volume, which is dead space.
            Remedy::Split(rules::topological_split(&node, self.min_fill()))
        }
    }
}

/// Whether a box reaches into an end cell.
pub(crate) fn is_unbounded(rect: Rect<'_>) -> bool {
    // Without an early exit, the loop runs in vectors.
    let corners = rect.corners().iter();
    corners.fold(false, |found, corner| {
        found | (corner.abs() == MAX_MAGNITUDE)
    })
}

/// The node as the rules should see it. One endless side would dwarf every margin and volume.
fn bounded<'a>(node: &'a Entries, newcomer: &[f64]) -> Cow<'a, Entries> {
    if node.boxes().iter().any(is_unbounded) {
        Cow::Owned(Ends::of(node, newcomer).apply(node))
    } else {
        Cow::Borrowed(node)
    }
}

/// The least and greatest bounded coordinate on each axis, which stand in for the endless ones.
struct Ends(Vec<(f64, f64)>);

impl Ends {
    fn of(node: &Entries, newcomer: &[f64]) -> Self {
        let axes = node.boxes().axes();
        let mut ends = vec![(MAX_MAGNITUDE, -MAX_MAGNITUDE); axes];
        let boxes = node.boxes().iter().map(Rect::corners).chain([newcomer]);
        for corner in boxes.flat_map(|corners| corners.chunks_exact(axes)) {
            for (end, &place) in ends.iter_mut().zip(corner) {
                if place.abs() != MAX_MAGNITUDE {
                    *end = (end.0.min(place), end.1.max(place));
                }
            }
        }
        Self(ends)
    }

    /// On an axis without a bounded coordinate, every box becomes the same flat one.
    fn cut(&self, rect: Rect<'_>) -> Coords {
        let places = rect.corners().iter().zip(self.0.iter().cycle());
        places
            .map(|(place, end)| place.max(end.0).min(end.1))
            .collect()
    }

    fn apply(&self, node: &Entries) -> Entries {
        let mut bounded = Entries::new(node.level(), node.boxes().axes());
        for (rect, &id) in node.boxes().iter().zip(node.ids()) {
            bounded.push(Rect::new(&self.cut(rect)), id, History::default());
        }
        bounded
    }
}

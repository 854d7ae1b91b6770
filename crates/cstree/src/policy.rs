//! Where entries go: where they widen a box least, and by the R\*-tree's rules after an overflow.

use std::borrow::Cow;

use nearfile_geom::{Coords, MAX_MAGNITUDE, Rect};
use nearfile_tree::{Entries, History, Overflow, Policy, Remedy, rules};

pub(crate) struct CellPolicy;

impl Policy for CellPolicy {
    fn choose(&self, node: &Entries, rect: Rect<'_>, id: u64) -> usize {
        rules::least_diagonal_growth(node, rect, id)
    }

    fn overflow(&self, node: &Entries, overflow: Overflow) -> Remedy {
        let node = bounded(node);
        if overflow.may_reinsert {
            Remedy::Reinsert(rules::farthest_from_centre(&node))
        } else {
            // The axis by margin, then the cut by overlap and by volume, which is dead space.
            Remedy::Split(rules::topological_split(&node, self.min_fill()))
        }
    }
}

/// Whether a box reaches into an end cell.
pub(crate) fn is_unbounded(rect: Rect<'_>) -> bool {
    rect.corners().iter().copied().any(is_endless)
}

fn is_endless(place: f64) -> bool {
    place.abs() == MAX_MAGNITUDE
}

/// The node with its endless sides cut down to the range of the others. One of them would dwarf
/// every margin and volume.
fn bounded(node: &Entries) -> Cow<'_, Entries> {
    let (boxes, axes) = (node.boxes(), node.boxes().axes());
    if !boxes.iter().any(is_unbounded) {
        return Cow::Borrowed(node);
    }
    // Where a range stays inside out, every box becomes the same flat one.
    let mut ranges = vec![(MAX_MAGNITUDE, -MAX_MAGNITUDE); axes];
    for corner in boxes.iter().flat_map(|rect| [rect.low(), rect.high()]) {
        for (range, &place) in ranges.iter_mut().zip(corner) {
            if !is_endless(place) {
                *range = (range.0.min(place), range.1.max(place));
            }
        }
    }
    let mut bounded = Entries::new(node.level(), axes);
    for (rect, &id) in boxes.iter().zip(node.ids()) {
        let places = rect.corners().iter().zip(ranges.iter().cycle());
        let corners: Coords = places
            .map(|(place, range)| place.max(range.0).min(range.1))
            .collect();
        bounded.push(Rect::new(&corners), id, History::default());
    }
    Cow::Owned(bounded)
}

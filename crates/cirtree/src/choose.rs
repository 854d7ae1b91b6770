//! Which subtree takes a new entry: claim 1 of US patent 6,389,424.
//!
//! Entries are judged only on the axes that they store. On the others a box is exact while its
//! node is being edited and unbounded once it has been read back, and neither shows in a search.

use std::cmp::Ordering;

use nearfile_geom::simd::Floats;
use nearfile_geom::{Coords, Rect};
use nearfile_tree::Entries;

use crate::telescope::Telescope;

/// Counting an entry's new overlaps takes a pass over the node, so only those that are best by the
/// other rules are weighed, as in the R\*-tree.
const CANDIDATES: usize = 32;

/// The entry that gains the fewest overlaps by taking `rect`. Of several, the one that keeps the
/// most inactive axes, then the one with the nearest centre, then the one that grows least.
pub(crate) fn choose(telescope: &Telescope, node: &Entries, rect: Rect<'_>, id: u64) -> usize {
    let inactive = telescope.inactive(rect);
    let mut candidates: Vec<Candidate> = (0..node.len())
        .map(|index| Candidate::new(telescope, node, index, (rect, inactive, id)))
        .collect();
    let mut best = (usize::MAX, 0);
    for turn in 0..CANDIDATES.min(node.len()) {
        // An early candidate usually gains no overlap, so sorting them all would be wasted.
        let next = (turn..node.len()).min_by(|&a, &b| candidates[a].order(&candidates[b]));
        candidates.swap(turn, next.unwrap_or(turn));
        let gained = candidates[turn].new_overlaps(telescope, node, rect, &candidates, best.0);
        if gained < best.0 {
            best = (gained, candidates[turn].index);
        }
        if gained == 0 {
            break;
        }
    }
    best.1
}

/// An entry, and what taking the new box would do to it.
struct Candidate {
    index: usize,
    /// How many axes it stores now, and how many it would.
    stored: usize,
    stored_after: usize,
    inactive_after: usize,
    /// The squared distance between the centres.
    remoteness: f64,
    /// What its sides would gain.
    growth: f64,
    /// Least for the smallest id next below the new one. Rows that coincide are thus filed as in a
    /// B-tree, and can be found again.
    filing: (bool, u64),
}

impl Candidate {
    /// The new box comes with its number of inactive axes and its smallest id.
    #[inline]
    fn new(
        telescope: &Telescope,
        node: &Entries,
        index: usize,
        (rect, rect_inactive, id): (Rect<'_>, usize, u64),
    ) -> Self {
        let (entry, axes) = (node.boxes().get(index), node.boxes().axes());
        let inactive = telescope.inactive(entry);
        let inactive_after = telescope
            .axes(0..inactive.min(rect_inactive))
            .take_while(|&axis| entry.low()[axis] == rect.low()[axis])
            .count();
        let active = telescope.active(inactive_after, axes);
        let (mut remoteness, mut growth) = (0.0, 0.0);
        for axis in telescope.axes(active.clone()) {
            let below = entry.low()[axis] - rect.low()[axis];
            let above = rect.high()[axis] - entry.high()[axis];
            remoteness += 0.25 * (above - below) * (above - below);
            growth += below.greater(0.0) + above.greater(0.0);
        }
        let smallest = node.ids()[index];
        Self {
            index,
            stored: telescope.active(inactive, axes).end,
            stored_after: active.end,
            inactive_after,
            remoteness,
            growth,
            filing: (smallest > id, smallest.abs_diff(id)),
        }
    }

    #[inline]
    fn order(&self, other: &Self) -> Ordering {
        (other.inactive_after.cmp(&self.inactive_after))
            .then_with(|| self.remoteness.total_cmp(&other.remoteness))
            .then_with(|| self.growth.total_cmp(&other.growth))
            .then_with(|| self.filing.cmp(&other.filing))
    }

    /// How many of `all` it would touch that it does not touch now, counted up to `enough`.
    fn new_overlaps(
        &self,
        telescope: &Telescope,
        node: &Entries,
        rect: Rect<'_>,
        all: &[Self],
        enough: usize,
    ) -> usize {
        if self.growth == 0.0 && self.stored_after == self.stored {
            return 0;
        }
        let entry = node.boxes().get(self.index);
        let mut grown = Coords::from_slice(entry.corners());
        rect.add_to(&mut grown);
        let touches = |own: Rect<'_>, stored: usize, other: &Self| {
            let theirs = node.boxes().get(other.index);
            telescope.axes(0..stored.min(other.stored)).all(|axis| {
                own.low()[axis] <= theirs.high()[axis] && theirs.low()[axis] <= own.high()[axis]
            })
        };
        let is_new = |other: &&Self| {
            touches(Rect::new(&grown), self.stored_after, other)
                && !touches(entry, self.stored, other)
        };
        all.iter().filter(is_new).take(enough).count()
    }
}

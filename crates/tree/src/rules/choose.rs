//! Which subtree takes a new entry.

use nearfile_geom::{Coords, Rect, Rects};
use smallvec::SmallVec;

use super::least_diagonal_growth;
use super::ruler::{Marks, Ruler, joint_lengths, margin};
use crate::Entries;

/// The most entries that are weighed by overlap, the paper's `p`.
const CANDIDATES: usize = 32;

/// The R\*-tree's choice for `rect`, whose smallest id is `id`: the least added overlap among
/// leaves, and the least added volume above them.
///
/// Beyond three axes, real data makes most boxes thin on some, and volumes mislead. There it is
/// the [least growth of the diagonal](least_diagonal_growth).
pub fn choose_subtree(node: &Entries, rect: Rect<'_>, id: u64) -> usize {
    if node.boxes().axes() > 3 {
        return least_diagonal_growth(node, rect, id);
    }
    node.boxes().unrolled(
        rect,
        #[inline(always)]
        |entries, rect| {
            if let Some(index) = smallest_container(entries, node.ids(), rect, id) {
                return index;
            }
            let marks = Marks::even(joint_lengths(entries.get(0), rect).sum(), entries.axes());
            let choice = Choice {
                entries,
                rect,
                ruler: marks.ruler(entries.axes()),
            };
            let first = choice.least_growth();
            if node.level() == 1 {
                choice.least_overlap(first)
            } else {
                first
            }
        },
    )
}

/// Of the entries that need not grow, the smallest. Of equals, the one whose smallest id is next
/// below `id`: rows that coincide are then filed as in a B-tree, and can be found again.
#[inline(always)]
pub(super) fn smallest_container(
    entries: Rects<'_>,
    ids: &[u64],
    rect: Rect<'_>,
    id: u64,
) -> Option<usize> {
    let mut best: Option<((f64, bool, u64), usize)> = None;
    for (index, entry) in entries.iter().enumerate() {
        if entry.contains(rect) {
            let cost = (margin(entry), ids[index] > id, ids[index].abs_diff(id));
            if best.is_none_or(|(least, _)| cost < least) {
                best = Some((cost, index));
            }
        }
    }
    best.map(|(_, index)| index)
}

/// The choice among entries that would all have to grow.
#[derive(Clone, Copy)]
struct Choice<'a> {
    entries: Rects<'a>,
    rect: Rect<'a>,
    ruler: Ruler<'a>,
}

impl Choice<'_> {
    #[inline(always)]
    fn added_volume(self, entry: Rect<'_>) -> f64 {
        self.ruler.joint_volume(entry, self.rect) - self.ruler.volume(entry)
    }

    /// Decides where volumes cannot, as when they are equal or underflow.
    #[inline(always)]
    fn added_margin(self, entry: Rect<'_>) -> f64 {
        joint_lengths(entry, self.rect).sum::<f64>() - margin(entry)
    }

    #[inline(always)]
    fn least_growth(self) -> usize {
        let (mut least, mut best) = ((f64::INFINITY, f64::INFINITY), 0);
        for (index, entry) in self.entries.iter().enumerate() {
            let volume = self.added_volume(entry);
            if volume <= least.0 && (volume, self.added_margin(entry)) < least {
                (least, best) = ((volume, self.added_margin(entry)), index);
            }
        }
        best
    }

    /// The entry whose overlap with the others grows least. The rivals of the `first` choice are
    /// the entries that it would overlap more, taken in order of their own growth.
    #[inline(always)]
    fn least_overlap(self, first: usize) -> usize {
        let mut rivals = SmallVec::<[(f64, usize); CANDIDATES]>::new();
        let mut best = (0.0, first);
        self.each_added_overlap(
            first,
            #[inline(always)]
            |rival, added| {
                rivals.push((self.added_volume(self.entries.get(rival)), rival));
                best.0 += added;
                true
            },
        );
        rivals.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        for &(_, rival) in rivals.iter().take(CANDIDATES - 1) {
            let mut total = 0.0;
            self.each_added_overlap(
                rival,
                #[inline(always)]
                |_, added| {
                    total += added;
                    total < best.0
                },
            );
            if total == 0.0 {
                return rival;
            } else if total < best.0 {
                best = (total, rival);
            }
        }
        best.1
    }

    /// Tells `visit` how much more the entry at `index` would overlap each other, until it says no.
    #[inline(always)]
    fn each_added_overlap(self, index: usize, mut visit: impl FnMut(usize, f64) -> bool) {
        let entry = self.entries.get(index);
        let mut corners = Coords::from_slice(entry.corners());
        let corners = &mut corners[..entry.corners().len()];
        self.rect.add_to(corners);
        let grown = Rect::new(corners);
        for (at, other) in self.entries.iter().enumerate() {
            if grown.touches(other) && at != index {
                let added = self.ruler.overlap(grown, other) - self.ruler.overlap(entry, other);
                if added > 0.0 && !visit(at, added) {
                    return;
                }
            }
        }
    }
}

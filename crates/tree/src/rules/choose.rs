//! Which subtree takes a new entry.

use std::cmp::Ordering;

use nearfile_geom::{Coords, Rect};

use super::ruler::{Ruler, joint_lengths, margin};
use crate::Entries;

/// How many entries are weighed by overlap, the paper's `p`.
const CANDIDATES: usize = 32;

/// The R\*-tree's choice: the least added overlap among leaves, and the least growth above them.
pub fn choose_subtree(node: &Entries, rect: Rect<'_>, id: u64) -> usize {
    match node.level() {
        1 => least_overlap(node, rect, id),
        _ => least_growth(node, rect, id),
    }
}

/// The entry whose volume grows least by taking `rect`, whose smallest id is `id`.
pub fn least_growth(node: &Entries, rect: Rect<'_>, id: u64) -> usize {
    smallest_container(node, rect, id).unwrap_or_else(|| {
        let ruler = ruler_with(node, rect);
        growths(node, rect, &ruler)
            .min_by(Growth::order)
            .map_or(0, |growth| growth.index)
    })
}

/// The entry whose overlap with the others grows least by taking `rect`; of several, the one
/// whose volume does.
fn least_overlap(node: &Entries, rect: Rect<'_>, id: u64) -> usize {
    if let Some(index) = smallest_container(node, rect, id) {
        return index;
    }
    let ruler = ruler_with(node, rect);
    let mut growths: Vec<Growth> = growths(node, rect, &ruler).collect();
    let mut best = (f64::INFINITY, 0);
    for _ in 0..CANDIDATES {
        // The first candidate usually adds no overlap, so sorting them all would be wasted.
        let Some(next) = (0..growths.len()).min_by(|&a, &b| growths[a].order(&growths[b])) else {
            break;
        };
        let index = growths.swap_remove(next).index;
        let added = added_overlap(node, index, rect, &ruler, best.0);
        if added < best.0 {
            best = (added, index);
        }
        if added <= 0.0 {
            break;
        }
    }
    best.1
}

/// Of the entries that need not grow, the smallest. Of equals, the one whose smallest id is next
/// below `id`: rows that coincide are then filed as in a B-tree, and can be found again.
fn smallest_container(node: &Entries, rect: Rect<'_>, id: u64) -> Option<usize> {
    let mut best: Option<((f64, bool, u64), usize)> = None;
    for (index, entry) in node
        .boxes()
        .iter()
        .enumerate()
        .filter(|(_, entry)| entry.contains(rect))
    {
        let smallest = node.ids()[index];
        let cost = (margin(entry), smallest > id, smallest.abs_diff(id));
        if best.is_none_or(|(least, _)| cost < least) {
            best = Some((cost, index));
        }
    }
    best.map(|(_, index)| index)
}

fn ruler_with(node: &Entries, rect: Rect<'_>) -> Ruler {
    let mut whole = node.boxes().union();
    rect.add_to(&mut whole);
    Ruler::new(Rect::new(&whole))
}

struct Growth {
    index: usize,
    volume: f64,
    /// Decides where volumes cannot, as when thousands of axes make them underflow.
    margin: f64,
}

impl Growth {
    fn order(&self, other: &Self) -> Ordering {
        self.volume
            .total_cmp(&other.volume)
            .then_with(|| self.margin.total_cmp(&other.margin))
    }
}

fn growths<'a>(
    node: &'a Entries,
    rect: Rect<'a>,
    ruler: &'a Ruler,
) -> impl Iterator<Item = Growth> + 'a {
    node.boxes()
        .iter()
        .enumerate()
        .map(move |(index, entry)| Growth {
            index,
            volume: ruler.joint_volume(entry, rect) - ruler.volume(entry),
            margin: joint_lengths(entry, rect).sum::<f64>() - margin(entry),
        })
}

/// How much more the entry at `index` would overlap the others, or anything from `enough` up.
fn added_overlap(node: &Entries, index: usize, rect: Rect<'_>, ruler: &Ruler, enough: f64) -> f64 {
    let entry = node.boxes().get(index);
    let mut grown = Coords::from_slice(entry.corners());
    rect.add_to(&mut grown);
    let (grown, mut added) = (Rect::new(&grown), 0.0);
    for (_, other) in node
        .boxes()
        .iter()
        .enumerate()
        .filter(|&(at, other)| grown.touches(other) && at != index)
    {
        added += ruler.overlap(grown, other) - ruler.overlap(entry, other);
        if added >= enough {
            break;
        }
    }
    added
}

//! Which subtree takes a new entry, judged by lengths.

use nearfile_geom::Rect;
use nearfile_geom::simd::Floats;

use super::choose::smallest_container;
use crate::Entries;

/// The entry whose squared diagonal grows least by taking `rect`, whose smallest id is `id`.
///
/// In many dimensions this gives far closer boxes than volume does, by which a box that is thin on
/// a few axes stretches along all others for nothing.
///
/// ```
/// use nearfile_geom::Rect;
/// use nearfile_tree::{Entries, History, rules};
///
/// let mut node = Entries::new(2, 2);
/// node.push(Rect::new(&[0.0, 5.0, 1.0, 5.0]), 0, History::default()); // flat, and far
/// node.push(Rect::new(&[98.0, 4.0, 99.0, 6.0]), 1, History::default());
/// let row = Rect::new(&[100.0, 5.0, 100.0, 5.0]);
/// assert_eq!(rules::choose_subtree(&node, row, 2), 0);
/// assert_eq!(rules::least_diagonal_growth(&node, row, 2), 1);
/// ```
pub fn least_diagonal_growth(node: &Entries, rect: Rect<'_>, id: u64) -> usize {
    node.boxes().unrolled(
        rect,
        #[inline(always)]
        |entries, rect| {
            smallest_container(entries, node.ids(), rect, id).unwrap_or_else(|| {
                let growths = entries.iter().map(|entry| growth(entry, rect)).enumerate();
                let least = growths.min_by(|a, b| a.1.total_cmp(&b.1));
                least.map_or(0, |(index, _)| index)
            })
        },
    )
}

#[inline(always)]
fn growth(entry: Rect<'_>, rect: Rect<'_>) -> f64 {
    let sides = entry.sides().zip(rect.sides());
    sides.fold(0.0, |total, ((low, high), (from, to))| {
        let added = (low - from).greater(0.0) + (to - high).greater(0.0);
        total + added * (2.0 * (high - low) + added)
    })
}

//! Which axes an entry stores.
//!
//! ```text
//! axes by rank   | inactive: all rows agree | active: the next α | the rest |
//! stored         | one value each           | two bounds each    | nothing  |
//! ```
//!
//! The box around several entries has no more inactive axes than any of them, so it needs only
//! axes that all of them store. That is why a node can be edited and encoded again from its own
//! bytes, although a decoded entry is unbounded on the rest.

use std::ops::Range;

use nearfile_geom::{Boxes, MAX_DIMENSIONS, Rect};
use nearfile_index::Description;

/// An entry's count of inactive axes is stored in a byte.
const MOST_INACTIVE: usize = u8::MAX as usize;

/// An order of the axes, and how many of them are active at a time. An axis's *rank* is its place
/// in the order.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Telescope {
    /// The paper's `α`.
    active_axes: usize,
    /// The axis at each rank. Until it is learnt it is empty, and axes keep their own order.
    order: Vec<u16>,
}

impl Telescope {
    pub(crate) fn new(active_axes: usize) -> Option<Self> {
        (1..=MAX_DIMENSIONS).contains(&active_axes).then_some(Self {
            active_axes,
            order: Vec::new(),
        })
    }

    /// The same, with the axes in order of falling variance in `sample`.
    pub(crate) fn fitted(&self, sample: &Boxes) -> Self {
        let share = 1.0 / sample.len() as f64;
        let variance = |axis: usize| -> f64 {
            // Offsets from one row make that of a constant axis exactly zero.
            let offsets = || {
                let centres = sample.iter().map(move |rect| rect.centre(axis));
                centres.map(move |centre| centre - sample.get(0).centre(axis))
            };
            let mean: f64 = offsets().map(|offset| offset * share).sum();
            offsets().map(|at| (at - mean) * (at - mean) * share).sum()
        };
        let mut ranked: Vec<(f64, u16)> = (0..sample.axes())
            .map(|axis| (variance(axis), axis as u16))
            .collect();
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        Self {
            order: ranked.into_iter().map(|(_, axis)| axis).collect(),
            ..*self
        }
    }

    /// `α`, and then the order, as `u16`s.
    pub(crate) fn to_bytes(&self) -> Vec<u8> {
        let words = [self.active_axes as u16].into_iter();
        let words = words.chain(self.order.iter().copied());
        words.flat_map(u16::to_le_bytes).collect()
    }

    pub(crate) fn from_bytes(bytes: &[u8], axes: usize) -> Option<Self> {
        let ([active_axes, order @ ..], []) = bytes.as_chunks() else {
            return None;
        };
        let order: Vec<u16> = order.iter().copied().map(u16::from_le_bytes).collect();
        let mut sorted = order.clone();
        sorted.sort_unstable();
        let is_permutation = sorted.into_iter().map(usize::from).eq(0..axes);
        let unfitted = Self::new(u16::from_le_bytes(*active_axes).into())?;
        (order.is_empty() || is_permutation).then_some(Self { order, ..unfitted })
    }

    /// Adds `α`, and the start of the order with axes counted from 1.
    pub(crate) fn describe(&self, description: Description) -> Description {
        const SHOWN: usize = 16;
        let leading = self.order.iter().take(SHOWN);
        let mut order: Vec<String> = leading.map(|axis| (axis + 1).to_string()).collect();
        match self.order.len() {
            0 => order.push("not learnt yet".to_owned()),
            1..=SHOWN => {}
            _ => order.push("..".to_owned()),
        }
        description
            .with("active axes", self.active_axes)
            .with("axis order", order.join(" "))
    }

    /// The axes at these ranks.
    #[inline(always)]
    pub(crate) fn axes(&self, ranks: Range<usize>) -> impl Iterator<Item = usize> + Clone {
        ranks.map(|rank| self.axis(rank))
    }

    #[inline(always)]
    pub(crate) fn axis(&self, rank: usize) -> usize {
        self.order.get(rank).map_or(rank, |&axis| axis.into())
    }

    /// The number of leading axes on which `rect` is flat.
    #[inline]
    pub(crate) fn inactive(&self, rect: Rect<'_>) -> usize {
        let (low, high) = (rect.low(), rect.high());
        self.axes(0..low.len().min(MOST_INACTIVE))
            .take_while(|&axis| low[axis] == high[axis])
            .count()
    }

    /// The ranks that are active after `inactive` others, of `axes` in all.
    #[inline(always)]
    pub(crate) fn active(&self, inactive: usize, axes: usize) -> Range<usize> {
        inactive..axes.min(inactive + self.active_axes)
    }

    /// The ranks along which what lies in `rect` is best divided: the active ones, and for a
    /// point, which has none, the last.
    pub(crate) fn dividing(&self, rect: Rect<'_>) -> Range<usize> {
        let axes = rect.low().len();
        self.active(self.inactive(rect).min(axes - 1), axes)
    }

    /// The boxes with just the axes at `ranks`, of which there is at least one.
    pub(crate) fn project<'a>(
        &self,
        boxes: impl Iterator<Item = Rect<'a>>,
        ranks: Range<usize>,
    ) -> Boxes {
        let (mut projected, mut corners) = (Boxes::new(ranks.len()), Vec::new());
        for rect in boxes {
            corners.clear();
            for corner in [rect.low(), rect.high()] {
                corners.extend(self.axes(ranks.clone()).map(|axis| corner[axis]));
            }
            projected.push(Rect::new(&corners));
        }
        projected
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn points(rows: &[[f64; 4]]) -> Boxes {
        let mut boxes = Boxes::new(4);
        for row in rows {
            boxes.push(Rect::new(&row.repeat(2)));
        }
        boxes
    }

    #[test]
    fn axes_are_ranked_by_variance_at_any_magnitude() {
        let sample = points(&[
            [1e149, 0.0, 1e150, 4e6],
            [1e149, 1.0, -1e150, 4e6 + 3.0],
            [1e149, 2.0, 1e150, 4e6 + 6.0],
        ]);
        let telescope = Telescope::new(2).unwrap().fitted(&sample);
        assert_eq!(telescope.order, [2, 3, 1, 0]);

        let flat_on_the_first = [0.0, 0.0, 7.0, 0.0, 0.0, 1.0, 7.0, 1.0];
        assert_eq!(telescope.dividing(Rect::new(&flat_on_the_first)), 1..3);
        assert_eq!(telescope.dividing(sample.get(0)), 3..4);
    }

    #[test]
    fn only_a_whole_order_is_read_back() {
        let unfitted = Telescope::new(3).unwrap();
        let fitted = unfitted.fitted(&points(&[[0.0; 4], [1.0, 4.0, 2.0, 3.0]]));
        assert_eq!(fitted.to_bytes(), [3, 0, 1, 0, 3, 0, 2, 0, 0, 0]);
        for telescope in [unfitted, fitted] {
            let read = Telescope::from_bytes(&telescope.to_bytes(), 4);
            assert_eq!(read, Some(telescope));
        }
        let malformed: [&[u8]; 5] = [
            &[0, 0],
            &[1, 0, 0],
            &[1, 0, 0, 0],
            &[1, 0, 1, 0, 1, 0],
            &[1, 0, 0, 0, 2, 0],
        ];
        for bytes in malformed {
            assert_eq!(Telescope::from_bytes(bytes, 2), None, "{bytes:?}");
        }
    }
}

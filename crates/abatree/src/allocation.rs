//! How many bits a node gives each bound.

use nearfile_geom::{Boxes, Rect};
use nearfile_signature::{Bits, Region};

/// A node of the usual size holds at least half as many entries when they take the most bits.
const LEAST_USUAL_BITS: u8 = Bits::MAX.count() / 2;

/// The share of a coded box's volume that may lie outside the real one.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Threshold {
    pub(crate) percent: f64,
}

impl Threshold {
    fn share(self) -> f64 {
        self.percent / 100.0
    }

    /// The fewest bits that [suffice](Self::is_met), or the most that there are.
    pub(crate) fn bits(self, region: Region<'_>, boxes: &Boxes) -> Bits {
        // Each further bit halves the cells, so the waste only falls.
        let choices = Vec::from_iter(all_bits());
        let too_few = choices.partition_point(|&bits| !self.is_met(region, bits, boxes));
        choices.get(too_few).copied().unwrap_or(Bits::MAX)
    }

    /// The paper's formula 1. That says nothing of a box without any side, so where there is one,
    /// each box must be able to have a cell of its own.
    pub(crate) fn is_met(self, region: Region<'_>, bits: Bits, boxes: &Boxes) -> bool {
        region.waste(bits, boxes) <= self.share()
            && (bits.codes() as usize >= boxes.len() || !boxes.iter().any(is_point))
    }

    /// About the [`bits`](Self::bits) of a node of evenly spread rows.
    pub(crate) fn usual_bits(self, axes: usize) -> Bits {
        // Coding adds a cell to each side, and a side is about a quarter of the region's.
        let cells = 4.0 * axes as f64 / -libm::log(1.0 - self.share());
        let enough =
            |bits: &Bits| bits.count() >= LEAST_USUAL_BITS && f64::from(bits.codes()) >= cells;
        all_bits().find(enough).unwrap_or(Bits::MAX)
    }
}

/// From the fewest to the most.
pub(crate) fn all_bits() -> impl DoubleEndedIterator<Item = Bits> {
    (1..=Bits::MAX.count()).filter_map(Bits::new)
}

pub(crate) fn is_point(rect: Rect<'_>) -> bool {
    rect.low() == rect.high()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn bits(percent: f64, region: &[f64], corners: &[&[f64]]) -> u8 {
        let (mut bytes, mut boxes) = (Vec::new(), Boxes::new(region.len() / 2));
        Region::write(Rect::new(region), &mut bytes);
        corners.iter().for_each(|own| boxes.push(Rect::new(own)));
        let region = Region::open(&bytes, boxes.axes()).unwrap();
        Threshold { percent }.bits(region, &boxes).count()
    }

    const SQUARE: [f64; 4] = [0.0, 0.0, 10.0, 10.0];

    #[test]
    fn figure_9_takes_three_bits() {
        assert_eq!(bits(40.0, &SQUARE, &[&[2.0, 2.0, 8.0, 8.0]]), 3);
        assert_eq!(bits(30.0, &SQUARE, &[&[2.0, 2.0, 8.0, 8.0]]), 4);
    }

    #[test]
    fn a_flat_side_is_left_out() {
        assert_eq!(bits(30.0, &SQUARE, &[&[2.0, 3.3, 8.0, 3.3]]), 3);
    }

    #[test]
    fn points_get_a_cell_each() {
        assert_eq!(bits(30.0, &SQUARE, &[&[1.0; 4][..]; 40]), 6);
    }

    #[test]
    fn bits_are_capped() {
        assert_eq!(bits(30.0, &SQUARE, &[&[1.0, 1.0, 1.0 + 1e-9, 2.0]]), 16);
    }

    #[test]
    fn a_volume_that_underflows_is_still_judged() {
        let corners = |low, high| [[low; 400], [high; 400]].concat();
        assert_eq!(
            bits(30.0, &corners(0.0, 0.125), &[&corners(0.03, 0.09)]),
            12
        );
    }
}

//! Volumes that mean something for flat boxes, and at any magnitude.

use nearfile_geom::simd::Floats;
use nearfile_geom::{Coords, Rect};

/// Added to each side, so that boxes that are flat on one axis still differ by the others.
const THICKNESS: f64 = 1e-9;

/// Measures boxes as shares of the box around them all. Axes on which that is flat do not count.
pub(super) struct Ruler {
    /// The inverse of each side of the whole, or zero.
    shrink: Coords,
}

impl Ruler {
    pub(super) fn new(whole: Rect<'_>) -> Self {
        let shrink =
            |(low, high): (f64, f64)| Some(1.0 / (high - low)).filter(|shrink| shrink.is_finite());
        Self {
            shrink: whole
                .sides()
                .map(|side| shrink(side).unwrap_or(0.0))
                .collect(),
        }
    }

    #[inline]
    fn product(&self, lengths: impl Iterator<Item = f64>) -> f64 {
        let share = |(length, &shrink): (f64, &f64)| {
            if shrink > 0.0 {
                length * shrink + THICKNESS
            } else {
                1.0
            }
        };
        lengths.zip(&self.shrink).map(share).product()
    }

    #[inline]
    pub(super) fn volume(&self, rect: Rect<'_>) -> f64 {
        self.product(rect.sides().map(|(low, high)| high - low))
    }

    /// The volume of the box around both.
    #[inline]
    pub(super) fn joint_volume(&self, a: Rect<'_>, b: Rect<'_>) -> f64 {
        self.product(joint_lengths(a, b))
    }

    /// The volume that lies in both.
    #[inline]
    pub(super) fn overlap(&self, a: Rect<'_>, b: Rect<'_>) -> f64 {
        if !a.touches(b) {
            return 0.0;
        }
        self.product(
            a.sides()
                .zip(b.sides())
                .map(|(a, b)| a.1.lesser(b.1) - a.0.greater(b.0)),
        )
    }
}

/// The sum of a box's sides.
#[inline]
pub(super) fn margin(rect: Rect<'_>) -> f64 {
    rect.sides().map(|(low, high)| high - low).sum()
}

/// The sides of the box around both.
#[inline]
pub(super) fn joint_lengths<'a>(a: Rect<'a>, b: Rect<'a>) -> impl Iterator<Item = f64> + 'a {
    a.sides()
        .zip(b.sides())
        .map(|(a, b)| a.1.greater(b.1) - a.0.lesser(b.0))
}

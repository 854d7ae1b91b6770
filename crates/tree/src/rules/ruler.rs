//! Volumes that mean something for flat boxes, and at any magnitude.

use nearfile_geom::simd::Floats;
use nearfile_geom::{Coords, Rect};

/// Added to each side, so that boxes that are flat on one axis still differ by the others.
const THICKNESS: f64 = 1e-9;

/// Measures boxes as shares of the box around them all. Axes on which that is flat do not count.
#[derive(Clone, Copy)]
pub(super) struct Ruler<'a> {
    /// A side's share is its length times the first, plus the second.
    marks: &'a [[f64; 2]],
}

/// What a [`Ruler`] borrows.
pub(super) struct Marks(Coords);

impl Marks {
    #[inline]
    pub(super) fn new(whole: Rect<'_>) -> Self {
        let marks = |(low, high): (f64, f64)| match 1.0 / (high - low) {
            shrink if shrink.is_finite() => [shrink, THICKNESS],
            _ => [0.0, 1.0],
        };
        Self(whole.sides().flat_map(marks).collect())
    }

    /// Marks alike on all axes, from any one `length` of about the right size. They take no pass
    /// over the boxes, but only in few axes do their products stay in range.
    #[inline]
    pub(super) fn even(length: f64, axes: usize) -> Self {
        let shrink = 1.0 / length.max(f64::MIN_POSITIVE);
        let mut marks = Coords::repeat(THICKNESS, 2 * axes);
        marks.iter_mut().step_by(2).for_each(|mark| *mark = shrink);
        Self(marks)
    }

    #[inline(always)]
    pub(super) fn ruler(&self, axes: usize) -> Ruler<'_> {
        Ruler {
            marks: &self.0.as_chunks().0[..axes],
        }
    }
}

impl Ruler<'_> {
    #[inline(always)]
    fn product(self, lengths: impl Iterator<Item = f64>) -> f64 {
        lengths
            .zip(self.marks)
            .map(|(length, [shrink, least])| length * shrink + least)
            .product()
    }

    #[inline(always)]
    pub(super) fn volume(self, rect: Rect<'_>) -> f64 {
        self.product(rect.sides().map(|(low, high)| high - low))
    }

    /// The volume of the box around both.
    #[inline(always)]
    pub(super) fn joint_volume(self, a: Rect<'_>, b: Rect<'_>) -> f64 {
        self.product(joint_lengths(a, b))
    }

    /// The volume that lies in both.
    #[inline(always)]
    pub(super) fn overlap(self, a: Rect<'_>, b: Rect<'_>) -> f64 {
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
#[inline(always)]
pub(super) fn margin(rect: Rect<'_>) -> f64 {
    rect.sides().map(|(low, high)| high - low).sum()
}

/// The sides of the box around both.
#[inline(always)]
pub(super) fn joint_lengths<'a>(a: Rect<'a>, b: Rect<'a>) -> impl Iterator<Item = f64> + 'a {
    a.sides()
        .zip(b.sides())
        .map(|(a, b)| a.1.greater(b.1) - a.0.lesser(b.0))
}

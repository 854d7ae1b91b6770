//! The code of a row or of a query.

use nearfile_geom::Norm;

use crate::basis::{Coordinates, Layout};
use crate::rounding::{Rounding, length};

/// A distance between codes comes from a difference of large squares. Shrinking those by this
/// keeps the difference low, however it is rounded.
const SHRINK: f64 = 1.0 - 16.0 * f32::EPSILON as f64;

/// The head or the tail.
#[derive(Default)]
pub(crate) struct Part {
    pub(crate) codes: Vec<i16>,
    pub(crate) step: f32,
    /// A little under the squared length of the rounded coordinates.
    pub(crate) square: f32,
    /// How far the code, up to the end of this part, may be from the truth.
    pub(crate) error: f32,
}

#[derive(Default)]
pub(crate) struct Code {
    pub(crate) head: Part,
    pub(crate) tail: Part,
    /// The length of the tail's coordinates, which the head has as one more.
    pub(crate) rest: f32,
}

impl Code {
    /// Codes a point, up to a limit for each part.
    #[inline(always)]
    pub(crate) fn set(&mut self, layout: &Layout, point: Coordinates<'_>, limits: [i16; 2]) {
        let (head, tail) = point.values[..layout.coded].split_at(layout.scanned);
        let first = Rounding::of(
            &head[layout.exact..],
            limits[0],
            layout.norm,
            &mut self.head.codes,
        );
        let second = Rounding::of(tail, limits[1], layout.norm, &mut self.tail.codes);
        let rest = length(tail.len(), |axis| tail[axis].into(), Norm::Squares);
        self.rest = rest as f32;
        // Decoding a byte, and storing the rest, each round once more.
        let lost =
            f64::from(f32::EPSILON) * (rest + first.square.sqrt() * (head.len() as f64).sqrt());
        let both = (first.error * first.error + second.error * second.error).sqrt();
        for (part, rounding, own) in [
            (&mut self.head, first, first.error),
            (&mut self.tail, second, both),
        ] {
            (part.step, part.square) = (rounding.step, (rounding.square * SHRINK) as f32);
            part.error = ((own + lost + point.error) * layout.slack()) as f32;
        }
    }
}

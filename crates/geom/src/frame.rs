//! A local origin and scale, in which `f32` is precise enough for bounds.
//!
//! ```text
//! | scale: f64 | origin: f64 for each axis |
//! ```

use crate::metric::TINY_KEY;
use crate::simd::{Floats, LANES};
use crate::{ANY_AXES, Boxes, MAX_MAGNITUDE, Norm, Probe, Scalar};

/// Offsets beyond this are stored as unbounded, well before a probe's offset overflows.
const FARTHEST: f32 = 1e30;

/// A stored origin and scale. Boxes are kept as `f32` offsets from the origin, times the scale.
///
/// The origin lets data far from zero prune, and the scale, a power of two, does the same for
/// magnitudes whose squares `f32` cannot hold.
#[derive(Debug, Clone, Copy)]
pub struct Frame<'a> {
    scale: f64,
    origin: &'a [u8],
}

impl<'a> Frame<'a> {
    /// The bytes that a frame takes.
    #[inline]
    pub const fn size(axes: usize) -> usize {
        8 * (1 + axes)
    }

    /// The bytes of a frame that suits `boxes`, which are not empty.
    ///
    /// It follows their medians, so that an outlier does not cost the others their precision.
    pub fn fit(boxes: &Boxes) -> Vec<u8> {
        const SAMPLE: usize = 15;
        let sample = boxes.iter().step_by(boxes.len().div_ceil(SAMPLE));
        let mut values = Vec::with_capacity(SAMPLE);
        let mut median = |measure: &dyn Fn(crate::Rect<'_>) -> f64| {
            values.clear();
            values.extend(sample.clone().map(measure));
            let middle = (values.len() - 1) / 2;
            *values.select_nth_unstable_by(middle, f64::total_cmp).1
        };
        let origin: Vec<f64> = (0..boxes.axes())
            .map(|axis| median(&|rect| rect.centre(axis)))
            .collect();
        let radius = |rect: crate::Rect<'_>| {
            let reaches = rect
                .sides()
                .zip(&origin)
                .map(|((low, high), at)| (at - low).max(high - at));
            reaches.fold(0.0, f64::max)
        };
        let size = match median(&radius) {
            0.0 => radius(crate::Rect::new(&boxes.union())),
            typical => typical,
        };
        // Where all is one point, its own magnitude is the best guess at how far probes will be.
        let magnitude = || origin.iter().fold(1.0, |most, at| at.abs().max(most));
        let step = step_for(if size > 0.0 { size } else { magnitude() });
        // A round origin survives small edits, so unpacking and packing again widens no box.
        let origin = origin
            .iter()
            .map(|&at| if size > 0.0 { at - at % step } else { at });
        [1.0 / step]
            .into_iter()
            .chain(origin)
            .flat_map(f64::to_le_bytes)
            .collect()
    }

    /// Views the frame at the start of `bytes`, which hold at least [`size`](Self::size).
    #[inline(always)]
    pub fn new(bytes: &'a [u8], axes: usize) -> Self {
        let (scale, origin) = bytes[..Self::size(axes)].split_at(8);
        Self {
            scale: Scalar::F64.get(scale, 0),
            origin,
        }
    }

    /// Whether [`fit`](Self::fit) could have made it. Bounds in any other frame mean nothing.
    pub fn is_sound(self) -> bool {
        let mut origin = (0..self.axes()).map(|axis| Scalar::F64.get(self.origin, axis));
        step_for(1.0 / self.scale) * self.scale == 1.0 && origin.all(|at| at.abs() <= MAX_MAGNITUDE)
    }

    #[inline(always)]
    pub(crate) fn axes(self) -> usize {
        self.origin.len() / 8
    }

    /// Where `value` lies on `axis` of the frame.
    #[inline(always)]
    pub(crate) fn offset(self, axis: usize, value: f64) -> f64 {
        (value - Scalar::F64.get(self.origin, axis)) * self.scale
    }

    fn value(self, axis: usize, offset: f32) -> f64 {
        Scalar::F64.get(self.origin, axis) + f64::from(offset) / self.scale
    }

    /// A minimum and maximum as they are stored: rounded outward, and then two steps more, which
    /// pay for rounding a probe's offset so that a search need not.
    #[inline]
    pub(crate) fn pack(self, axis: usize, low: f64, high: f64) -> (f32, f32) {
        let (mut down, mut up) = (
            self.offset(axis, low) as f32,
            self.offset(axis, high) as f32,
        );
        if self.value(axis, down) > low {
            down = down.next_down();
        }
        if self.value(axis, up) < high {
            up = up.next_up();
        }
        let (down, up) = (down.next_down().next_down(), up.next_up().next_up());
        (
            if down < -FARTHEST {
                f32::NEG_INFINITY
            } else {
                down.min(FARTHEST)
            },
            if up > FARTHEST {
                f32::INFINITY
            } else {
                up.max(-FARTHEST)
            },
        )
    }

    /// Finite intervals around those that were packed, from a column of minima and one of maxima.
    #[inline]
    pub(crate) fn unpack(
        self,
        axis: usize,
        lows: &[u8; 4 * LANES],
        highs: &[u8; 4 * LANES],
    ) -> ([f64; LANES], [f64; LANES]) {
        let (origin, step) = (Scalar::F64.get(self.origin, axis), 1.0 / self.scale);
        // A maximum is a minimum in a mirror.
        let side = |column: &[u8; 4 * LANES], sign: f32| {
            let (mirror, mut values) = (f64::from(sign), [0.0; LANES]);
            for (value, &stored) in values.iter_mut().zip(column.as_chunks().0) {
                let low = two_steps_up(sign * f32::from_le_bytes(stored));
                let low = if low > FARTHEST { FARTHEST } else { low };
                let low = mirror * origin + f64::from(low) * step;
                *value = mirror * low.greater(-MAX_MAGNITUDE);
            }
            values
        };
        (side(lows, 1.0), side(highs, -1.0))
    }

    /// What a gap is multiplied by in this frame.
    #[inline(always)]
    pub(crate) fn gap_scale(self, norm: Norm) -> f64 {
        match norm {
            Norm::Squares => self.scale * self.scale,
            Norm::Sum | Norm::Largest => self.scale,
        }
    }

    /// What relates the reach of `probe` to its rough gaps in this frame.
    #[doc(hidden)]
    #[inline(always)]
    pub fn gauge<const AXES: usize>(self, probe: &Probe) -> Gauge {
        match AXES {
            ANY_AXES => self.gauge_for(self.axes(), probe.schema().metric().norm()),
            _ => self.gauge_for(AXES, Norm::Squares),
        }
    }

    /// The [`gauge`](Self::gauge) for any probe with this norm. The frame has so many `axes`.
    #[doc(hidden)]
    #[inline(always)]
    pub fn gauge_for(self, axes: usize, norm: Norm) -> Gauge {
        let slack = 1.0 + (axes + 8) as f64 * f64::from(f32::EPSILON);
        let factor = self.gap_scale(norm) * slack;
        Gauge {
            factor,
            underflow: TINY_KEY * factor.greater(1.0) + f64::from(f32::MIN_POSITIVE),
        }
    }
}

/// `next_up` twice for a finite value, without its branches.
#[inline(always)]
fn two_steps_up(value: f32) -> f32 {
    let magnitude = (value.to_bits() << 1 >> 1) as i32;
    let rank = if value < 0.0 { -magnitude } else { magnitude }.wrapping_add(2);
    let stepped = f32::from_bits(rank.unsigned_abs() | (rank as u32 & 1 << 31));
    if value.is_finite() { stepped } else { value }
}

/// The power of two at or below `size`, within the range in which its inverse can be squared.
fn step_for(size: f64) -> f64 {
    f64::from_bits(size.clamp(1e-140, MAX_MAGNITUDE).to_bits() & (0x7ff << 52))
}

/// Turns a reach into the unit of [`PackedBoxes::rough_gaps`](crate::PackedBoxes::rough_gaps),
/// allowing for their rounding. The default suits gaps that are all zero.
#[derive(Debug, Clone, Copy)]
pub struct Gauge {
    factor: f64,
    underflow: f64,
}

impl Default for Gauge {
    fn default() -> Self {
        Self {
            factor: 1.0,
            underflow: 0.0,
        }
    }
}

impl Gauge {
    /// The largest rough gap that a box within `reach` can have.
    #[inline(always)]
    pub fn rough(self, reach: f64) -> f32 {
        (reach * self.factor + self.underflow) as f32
    }
}

#[cfg(test)]
mod tests {
    use super::two_steps_up;

    #[test]
    fn two_steps_are_those_of_next_up() {
        for magnitude in (0..5).map(f32::from_bits).chain([1.0, 1e30]) {
            for value in [magnitude, -magnitude] {
                assert_eq!(two_steps_up(value), value.next_up().next_up());
            }
        }
        assert_eq!(two_steps_up(f32::NEG_INFINITY), f32::NEG_INFINITY);
        assert!(two_steps_up(f32::from_bits(u32::MAX >> 1)).is_nan());
    }
}

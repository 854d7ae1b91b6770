//! Boxes packed for measuring sixteen at a time.
//!
//! Boxes sit in blocks of sixteen, of which only the last can be shorter. A block of `n` is:
//!
//! ```text
//! | n minima on axis 0: f32 | n maxima on axis 0 | n minima on axis 1 | ...
//! ```

use crate::metric::{TINY_KEY, separation};
use crate::simd::{Columns, Floats, LANES, Simd};
use crate::{Boxes, Frame, Norm, Probe, Rect};

/// A view of boxes that are stored as `f32` offsets in a [`Frame`], rounded outward.
#[derive(Debug, Clone, Copy)]
pub struct PackedBoxes<'a> {
    frame: Frame<'a>,
    bytes: &'a [u8],
    count: usize,
}

impl<'a> PackedBoxes<'a> {
    /// How many bytes, of any value, must follow the boxes: a short block is loaded at full width.
    pub const OVERRUN: usize = 4 * (LANES - 1);

    /// The bytes that `count` boxes take.
    #[inline]
    pub const fn size(axes: usize, count: usize) -> usize {
        8 * axes * count
    }

    /// Appends `boxes` as offsets in `frame`.
    pub fn write(frame: Frame<'_>, boxes: &Boxes, out: &mut Vec<u8>) {
        for first in (0..boxes.len()).step_by(LANES) {
            let lanes = LANES.min(boxes.len() - first);
            for axis in 0..boxes.axes() {
                let (mut lows, mut highs) = ([[0; 4]; LANES], [[0; 4]; LANES]);
                for lane in 0..lanes {
                    let rect = boxes.get(first + lane);
                    let (low, high) = frame.pack(axis, rect.low()[axis], rect.high()[axis]);
                    (lows[lane], highs[lane]) = (low.to_le_bytes(), high.to_le_bytes());
                }
                out.extend_from_slice(lows[..lanes].as_flattened());
                out.extend_from_slice(highs[..lanes].as_flattened());
            }
        }
    }

    /// Views `count` boxes at the start of `bytes`, which hold their [`size`](Self::size) and the
    /// [`OVERRUN`](Self::OVERRUN).
    #[inline(always)]
    pub fn new(frame: Frame<'a>, bytes: &'a [u8], count: usize) -> Self {
        Self {
            frame,
            bytes,
            count,
        }
    }

    /// The frame that the boxes are stored in.
    #[inline(always)]
    pub fn frame(self) -> Frame<'a> {
        self.frame
    }

    /// The number of blocks.
    #[inline(always)]
    pub fn blocks(self) -> usize {
        self.count.div_ceil(LANES)
    }

    /// The number of boxes in `block`.
    #[inline(always)]
    pub fn lanes(self, block: usize) -> usize {
        LANES.min(self.count - block * LANES)
    }

    /// Boxes that contain those that were written, unless the frame is damaged.
    pub fn unpack(self) -> Option<Boxes> {
        let axes = self.frame.axes();
        let mut corners = vec![0.0; 2 * axes * self.count];
        for (block, corners) in corners.chunks_mut(2 * axes * LANES).enumerate() {
            let columns = self.columns(block, axes);
            for axis in 0..axes {
                let (lows, highs) =
                    (self.frame).unpack(axis, columns.get(2 * axis), columns.get(2 * axis + 1));
                let sides = lows.into_iter().zip(highs);
                for (corners, side) in corners.chunks_exact_mut(2 * axes).zip(sides) {
                    (corners[axis], corners[axes + axis]) = side;
                }
            }
        }
        (self.frame.is_sound()).then(|| Boxes::of_corners(axes, corners))
    }

    /// The minima, then the maxima, of each axis in turn.
    #[inline(always)]
    fn columns(self, block: usize, axes: usize) -> Columns<'a, { 4 * LANES }> {
        let bytes = &self.bytes[Self::size(axes, block * LANES)..];
        Columns::new(bytes, 4 * self.lanes(block), 2 * axes)
    }

    /// The gaps from `probe` to the boxes of `block`, in `f32` and in the frame's own unit, to be
    /// compared with what [`Frame::gauge`] gives. They are never negative or NaN, even in unused lanes.
    #[doc(hidden)]
    #[inline(always)]
    pub fn rough_gaps<S: Simd, const AXES: usize>(
        self,
        simd: S,
        block: usize,
        probe: &Probe,
    ) -> S::F32 {
        let (low, high, norm) = probe.unrolled::<AXES>();
        self.rough(simd, block, low, high, norm)
    }

    /// The [`rough_gaps`](Self::rough_gaps) from a box.
    #[doc(hidden)]
    #[inline(always)]
    pub fn rough_gaps_to<S: Simd>(
        self,
        simd: S,
        block: usize,
        rect: Rect<'_>,
        norm: Norm,
    ) -> S::F32 {
        self.rough(simd, block, rect.low(), rect.high(), norm)
    }

    #[inline(always)]
    fn rough<S: Simd>(
        self,
        simd: S,
        block: usize,
        probe_low: &[f64],
        probe_high: &[f64],
        norm: Norm,
    ) -> S::F32 {
        let zero = simd.splat_f32(0.0);
        let (columns, mut total) = (self.columns(block, probe_low.len()), zero);
        for axis in 0..probe_low.len() {
            let (lows, highs) = (columns.get(2 * axis), columns.get(2 * axis + 1));
            let from = simd.splat_f32(self.frame.offset(axis, probe_low[axis]) as f32);
            let to = simd.splat_f32(self.frame.offset(axis, probe_high[axis]) as f32);
            total = norm.add(
                total,
                separation(simd.load_f32(lows), simd.load_f32(highs), from, to, zero),
            );
        }
        total
    }

    /// At most the gaps from `probe` to the boxes of `block`, as [`Probe::gap`] would give them.
    ///
    /// Unlike the rough gaps, these tell small boxes apart from very far away.
    #[inline(always)]
    pub fn gaps<S: Simd>(self, simd: S, block: usize, probe: &Probe) -> [f64; LANES] {
        let (sides, norm) = (probe.bounds().sides(), probe.schema().metric().norm());
        let total = self.add_gaps(simd, block, sides, norm, simd.splat_f64(0.0));
        Self::round_down(simd, total, self.frame.axes())
    }

    /// Adds to `total` how far the boxes of `block` are from a probe's `sides`, one for each of
    /// their axes. This serves boxes that have only some axes of the index space.
    #[doc(hidden)]
    #[inline(always)]
    pub fn add_gaps<S: Simd>(
        self,
        simd: S,
        block: usize,
        sides: impl Iterator<Item = (f64, f64)>,
        norm: Norm,
        mut total: S::F64,
    ) -> S::F64 {
        let zero = simd.splat_f64(0.0);
        let unscale = simd.splat_f64(1.0 / self.frame.gap_scale(Norm::Sum));
        let columns = self.columns(block, self.frame.axes());
        for (axis, (probe_low, probe_high)) in sides.enumerate() {
            let (lows, highs) = (columns.get(2 * axis), columns.get(2 * axis + 1));
            let from = simd.splat_f64(self.frame.offset(axis, probe_low));
            let to = simd.splat_f64(self.frame.offset(axis, probe_high));
            let apart = separation(simd.widen(lows), simd.widen(highs), from, to, zero);
            total = norm.add(total, apart * unscale);
        }
        total
    }

    /// Makes sound gaps of totals over `axes` axes, in whatever order those were added.
    #[doc(hidden)]
    #[inline(always)]
    pub fn round_down<S: Simd>(simd: S, total: S::F64, axes: usize) -> [f64; LANES] {
        let shrink = simd.splat_f64(1.0 - (2 * axes + 8) as f64 * f64::EPSILON);
        simd.f64_lanes((total * shrink - simd.splat_f64(TINY_KEY)).greater(simd.splat_f64(0.0)))
    }
}

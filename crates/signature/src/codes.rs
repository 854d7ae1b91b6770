//! The codes of a list of boxes, laid out for reading sixteen boxes at a time.
//!
//! Boxes sit in blocks of sixteen, of which only the last can be shorter. A block of `n` is:
//!
//! ```text
//! | n low codes on axis 0 | n high codes on axis 0 | n low codes on axis 1 | ...
//! ```
//!
//! Each run of `n` codes fills whole bytes.

use nearfile_geom::simd::LANES;

use crate::Bits;

/// A view of a low and a high code for each side of some boxes.
#[derive(Debug, Clone, Copy)]
pub struct Codes<'a> {
    bits: Bits,
    bytes: &'a [u8],
    axes: usize,
    count: usize,
}

impl<'a> Codes<'a> {
    /// The bytes that the codes of `count` boxes take.
    #[inline(always)]
    pub const fn size(bits: Bits, axes: usize, count: usize) -> usize {
        2 * axes * bits.size(count)
    }

    /// Appends the codes of `count` boxes, which `side` gives for a box's index and an axis.
    pub(crate) fn write(
        bits: Bits,
        axes: usize,
        count: usize,
        side: impl Fn(usize, usize) -> (u32, u32),
        out: &mut Vec<u8>,
    ) {
        let mut sides = Vec::with_capacity(LANES);
        for first in (0..count).step_by(LANES) {
            for axis in 0..axes {
                sides.clear();
                sides.extend((first..count.min(first + LANES)).map(|index| side(index, axis)));
                bits.pack(sides.iter().map(|side| side.0), out);
                bits.pack(sides.iter().map(|side| side.1), out);
            }
        }
    }

    /// Views the codes of `count` boxes at the start of `bytes`, unless those are too few.
    #[inline(always)]
    pub fn open(bits: Bits, bytes: &'a [u8], axes: usize, count: usize) -> Option<Self> {
        let column = count.checked_mul(bits.count().into())?.div_ceil(8);
        (column.checked_mul(axes)? <= bytes.len() / 2).then_some(Self {
            bits,
            bytes,
            axes,
            count,
        })
    }

    /// The number of axes.
    #[inline(always)]
    pub(crate) fn axes(self) -> usize {
        self.axes
    }

    /// The number of boxes.
    #[inline(always)]
    pub(crate) fn count(self) -> usize {
        self.count
    }

    /// The low and high code on `axis` of the box at `index`.
    pub fn side(self, index: usize, axis: usize) -> (u32, u32) {
        let (lows, highs) = self.columns(index / LANES, axis);
        let code = |column| self.bits.get(column, index % LANES);
        (code(lows), code(highs))
    }

    /// The low and high codes on `axis` of the boxes in `block`. Unused lanes hold any code.
    #[inline(always)]
    pub(crate) fn sides(self, block: usize, axis: usize) -> ([u32; LANES], [u32; LANES]) {
        let (lows, highs) = self.columns(block, axis);
        (self.bits.unpack(lows), self.bits.unpack(highs))
    }

    #[inline(always)]
    fn columns(self, block: usize, axis: usize) -> (&'a [u8], &'a [u8]) {
        let stride = self.bits.size(LANES.min(self.count - block * LANES));
        let start = Self::size(self.bits, self.axes, block * LANES) + 2 * axis * stride;
        (&self.bytes[start..], &self.bytes[start + stride..])
    }
}

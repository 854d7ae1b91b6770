//! Boxes coded relative to a region that holds them all, on equal cells.
//!
//! ```text
//! region: | origin: f64 | length: the top two bytes of an f64 |  for each axis
//! ```
//!
//! A low code `c` stands for the edge `origin + c × step`, and a high code for the next one.
//! Coding, decoding and measuring all compute an edge in just that way, so none needs a margin.

use nearfile_geom::simd::{InstructionSet, Kernel, LANES, Simd};
use nearfile_geom::{Boxes, Probe, Rect, separation};

use crate::{Bits, Codes};

const AXIS_SIZE: usize = 10;

/// The bits of a length that are not stored.
const DROPPED_BITS: u32 = 48;

/// A view of the box that [`RelativeCodes`] are relative to.
#[derive(Debug, Clone, Copy)]
pub struct Region<'a>(&'a [[u8; AXIS_SIZE]]);

impl<'a> Region<'a> {
    /// The bytes that a region takes.
    #[inline]
    pub const fn size(axes: usize) -> usize {
        AXIS_SIZE * axes
    }

    /// Appends a region that starts where `extent` does, and is at most about a sixteenth longer.
    pub fn write(extent: Rect<'_>, out: &mut Vec<u8>) {
        for (low, high) in extent.sides() {
            let top = ((high - low).to_bits() >> DROPPED_BITS) as u16;
            let reaches = |top: &u16| low + length(*top) >= high;
            let top = (top..=top.saturating_add(2)).find(reaches).unwrap_or(top);
            out.extend(low.to_le_bytes().into_iter().chain(top.to_le_bytes()));
        }
    }

    /// Views the region at the start of `bytes`, unless those are too few.
    #[inline]
    pub fn open(bytes: &'a [u8], axes: usize) -> Option<Self> {
        bytes.as_chunks().0.get(..axes).map(Self)
    }

    /// Whether it holds `extent`, which takes up at least half of it on each axis.
    pub fn suits(self, extent: Rect<'_>) -> bool {
        let mut sides = self.sides().zip(extent.sides());
        sides.all(|((origin, length), (low, high))| {
            origin <= low && high <= origin + length && length <= 2.0 * (high - low)
        })
    }

    /// The share of a coded box's volume that lies outside the real one. Of several `boxes`, it
    /// goes by the geometric mean of their volumes. Sides of no length are left out.
    pub fn waste(self, bits: Bits, boxes: &Boxes) -> f64 {
        // The volumes themselves would underflow.
        let mut logarithm = 0.0;
        for (axis, scale) in self.scales(bits).enumerate() {
            let sides = boxes
                .iter()
                .map(|rect| (rect.low()[axis], rect.high()[axis]));
            for (low, high) in sides.filter(|(low, high)| low < high) {
                let (from, to) = scale.decode(scale.code(low, high));
                logarithm += libm::log((high - low) / (to - from));
            }
        }
        1.0 - libm::exp(logarithm / boxes.len().max(1) as f64)
    }

    /// The origin and the length on each axis.
    #[inline(always)]
    fn sides(self) -> impl Iterator<Item = (f64, f64)> + 'a {
        self.0.iter().map(|&[origin @ .., low_byte, high_byte]| {
            let top = u16::from_le_bytes([low_byte, high_byte]);
            (f64::from_le_bytes(origin), length(top))
        })
    }

    #[inline(always)]
    fn scales(self, bits: Bits) -> impl Iterator<Item = Scale> + 'a {
        let share = 1.0 / f64::from(bits.codes());
        self.sides().map(move |(origin, length)| Scale {
            origin,
            step: length * share,
            last: bits.codes() - 1,
        })
    }
}

#[inline(always)]
fn length(top: u16) -> f64 {
    f64::from_bits(u64::from(top) << DROPPED_BITS)
}

/// The cells along one axis.
#[derive(Clone, Copy)]
struct Scale {
    origin: f64,
    step: f64,
    last: u32,
}

impl Scale {
    fn edge(self, index: u32) -> f64 {
        self.origin + f64::from(index) * self.step
    }

    /// The last cell that starts at or before `low`, and the first that ends at or after `high`.
    fn code(self, low: f64, high: f64) -> (u32, u32) {
        // Division gives a guess that can be a cell out, and the edges have the last word.
        let guess = |value: f64| ((value - self.origin) / self.step) as u32;
        let mut first = guess(low).saturating_add(1).min(self.last);
        while first > 0 && self.edge(first) > low {
            first -= 1;
        }
        let mut last = guess(high).saturating_sub(1).min(self.last);
        while last < self.last && self.edge(last + 1) < high {
            last += 1;
        }
        (first, last)
    }

    fn decode(self, (first, last): (u32, u32)) -> (f64, f64) {
        (self.edge(first), self.edge(last + 1))
    }

    /// The [`edge`](Self::edge) that is `ahead` of each of the `cells`.
    #[inline(always)]
    fn edges<S: Simd>(self, simd: S, cells: [u32; LANES], ahead: u32) -> S::F64 {
        let mut indices = [0; 8 * LANES];
        for (index, cell) in indices.as_chunks_mut().0.iter_mut().zip(cells) {
            *index = f64::from((cell + ahead) as i32).to_le_bytes();
        }
        simd.splat_f64(self.origin) + simd.load_f64(&indices) * simd.splat_f64(self.step)
    }
}

/// A view of boxes that are coded in a [`Region`].
#[derive(Debug, Clone, Copy)]
pub struct RelativeCodes<'a> {
    region: Region<'a>,
    bits: Bits,
    codes: Codes<'a>,
}

impl<'a> RelativeCodes<'a> {
    /// Appends the codes of `boxes`, which lie in `region`. They take [`Codes::size`] bytes.
    pub fn write(region: Region<'_>, bits: Bits, boxes: &Boxes, out: &mut Vec<u8>) {
        let scales: Vec<Scale> = region.scales(bits).collect();
        let side = |index, axis: usize| {
            let rect = boxes.get(index);
            scales[axis].code(rect.low()[axis], rect.high()[axis])
        };
        Codes::write(bits, scales.len(), boxes.len(), side, out);
    }

    /// Views the codes of `count` boxes at the start of `bytes`, unless those are too few.
    #[inline]
    pub fn open(region: Region<'a>, bits: Bits, bytes: &'a [u8], count: usize) -> Option<Self> {
        let codes = Codes::open(bits, bytes, region.0.len(), count)?;
        Some(Self {
            region,
            bits,
            codes,
        })
    }

    /// The boxes that the codes stand for, unless one is infinite or inside out. Coding these
    /// again, in the same region and with as many bits, loses nothing more.
    pub fn unpack(self) -> Option<Boxes> {
        let axes = self.codes.axes();
        let (mut boxes, mut corners) = (Boxes::new(axes), vec![0.0; 2 * axes]);
        for index in 0..self.codes.count() {
            for (axis, scale) in self.region.scales(self.bits).enumerate() {
                let (low, high) = scale.decode(self.codes.side(index, axis));
                if !(low.is_finite() && high.is_finite() && low <= high) {
                    return None;
                }
                (corners[axis], corners[axes + axis]) = (low, high);
            }
            boxes.push(Rect::new(&corners));
        }
        Some(boxes)
    }

    /// Fills `gaps`, one for each box, with the [gap](Probe::gap) to the coded box.
    pub fn gaps(self, probe: &Probe, instructions: InstructionSet, gaps: &mut [f64]) {
        assert_eq!(gaps.len(), self.codes.count(), "one gap for each box");
        instructions.run(Gaps {
            boxes: self,
            probe,
            gaps,
        });
    }
}

struct Gaps<'a> {
    boxes: RelativeCodes<'a>,
    probe: &'a Probe,
    gaps: &'a mut [f64],
}

impl Kernel for Gaps<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let Self { boxes, probe, gaps } = self;
        let (norm, zero) = (probe.schema().metric().norm(), simd.splat_f64(0.0));
        for (block, gaps) in gaps.chunks_mut(LANES).enumerate() {
            let sides = boxes.region.scales(boxes.bits).zip(probe.bounds().sides());
            let mut total = zero;
            for (axis, (scale, (from, to))) in sides.enumerate() {
                let (firsts, lasts) = boxes.codes.sides(block, axis);
                let (low, high) = (scale.edges(simd, firsts, 0), scale.edges(simd, lasts, 1));
                let (from, to) = (simd.splat_f64(from), simd.splat_f64(to));
                total = norm.add(total, separation(low, high, from, to, zero));
            }
            gaps.copy_from_slice(&simd.f64_lanes(total)[..gaps.len()]);
        }
    }
}

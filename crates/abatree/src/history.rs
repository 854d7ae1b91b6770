//! A node's split history, the paper's `PI`: the cut between each two neighbouring entries.
//!
//! ```text
//! | the bytes that each of the four fields takes: 4 × u8 | axis | depth | position | first id | ...
//! ```
//!
//! A field takes as many bytes as its longest value in the node. A position leaves out its low
//! bytes, which are zero, and the others their high ones.

use nearfile_geom::{Probe, separation};
use nearfile_tree::{Cut, Plane};

const FIELDS: usize = 4;
const MOST_WIDTHS: [u8; FIELDS] = [2, 4, 8, 8];

/// As numbers whose high bytes are likely to be zero.
fn fields(cut: Cut) -> [u64; FIELDS] {
    let plane = cut.plane();
    let position = plane.position().to_bits().swap_bytes();
    [
        plane.axis() as u64,
        cut.depth().into(),
        position,
        plane.first_id(),
    ]
}

fn width(value: u64) -> usize {
    (u64::BITS - value.leading_zeros()).div_ceil(8) as usize
}

fn widths(cuts: &[Cut]) -> [usize; FIELDS] {
    std::array::from_fn(|field| width(cuts.iter().fold(0, |all, &cut| all | fields(cut)[field])))
}

/// The most bytes that the history of `entries` entries can take.
pub(crate) fn most_size(axes: usize, entries: usize) -> usize {
    let cuts = entries.saturating_sub(1);
    FIELDS + cuts * (width(axes as u64 - 1) + width(cuts as u64) + 2 * size_of::<u64>())
}

pub(crate) fn size_of_cuts(cuts: &[Cut]) -> usize {
    FIELDS + cuts.len() * widths(cuts).iter().sum::<usize>()
}

pub(crate) fn write(cuts: &[Cut], out: &mut Vec<u8>) {
    let widths = widths(cuts);
    out.extend(widths.map(|width| width as u8));
    for &cut in cuts {
        for (value, width) in fields(cut).into_iter().zip(widths) {
            out.extend_from_slice(&value.to_le_bytes()[..width]);
        }
    }
}

/// A view of a split history.
#[derive(Clone, Copy)]
pub(crate) struct SplitHistory<'a> {
    widths: [usize; FIELDS],
    stride: usize,
    records: &'a [u8],
    cuts: usize,
}

impl<'a> SplitHistory<'a> {
    pub(crate) fn open(bytes: &'a [u8], entries: usize) -> Option<Self> {
        let (stored, records) = bytes.split_first_chunk::<FIELDS>()?;
        let (widths, cuts) = (stored.map(usize::from), entries.checked_sub(1)?);
        let stride: usize = widths.iter().sum();
        let is_sound = stored
            .iter()
            .zip(MOST_WIDTHS)
            .all(|(own, most)| *own <= most);
        (is_sound && cuts.checked_mul(stride)? <= records.len()).then_some(Self {
            widths,
            stride,
            records,
            cuts,
        })
    }

    pub(crate) fn cuts(self) -> impl Iterator<Item = Cut> {
        (0..self.cuts).map(move |index| {
            let [axis, depth, position, first_id] = [0, 1, 2, 3].map(|own| self.field(index, own));
            let position = f64::from_bits(position.swap_bytes());
            Cut::new(Plane::new(axis as usize, position, first_id), depth as u32)
        })
    }

    #[inline]
    fn field(self, index: usize, field: usize) -> u64 {
        let start = index * self.stride + self.widths[..field].iter().sum::<usize>();
        let bytes = self.records[start..][..self.widths[field]].iter();
        bytes.rfold(0, |value, &byte| value << 8 | u64::from(byte))
    }

    /// Raises the gap to each entry to that to the farthest plane between it and `probe`.
    pub(crate) fn raise(self, probe: &Probe, gaps: &mut [f64]) -> Option<()> {
        let (bounds, norm) = (probe.bounds(), probe.schema().metric().norm());
        for (index, cut) in self.cuts().enumerate() {
            let (axis, at) = (cut.plane().axis(), cut.plane().position());
            let (from, to) = (*bounds.low().get(axis)?, bounds.high()[axis]);
            let is_inside = |&other: &usize| self.field(other, 1) > cut.depth().into();
            let across = if to < at {
                let inside = (index + 1..self.cuts).take_while(is_inside).count();
                index + 1..=index + 1 + inside
            } else {
                index - (0..index).rev().take_while(is_inside).count()..=index
            };
            let least = norm.add(0.0, separation(at, at, from, to, 0.0));
            for gap in &mut gaps[across] {
                *gap = gap.max(least);
            }
        }
        Some(())
    }
}

//! The bounds in a directory node.
//!
//! ```text
//! | bits: u8 | coarse: u8 | region | the entries' relative codes | split history |
//! ```
//!
//! A node is *coarse* where its codes may fail to tell its entries apart, as they do beside a far
//! outlier. A search then measures to its cuts as well.

use nearfile_geom::simd::InstructionSet;
use nearfile_geom::{Boxes, Probe, Rect};
use nearfile_signature::{Bits, Codes, Region, RelativeCodes};
use nearfile_tree::{Codec, Cut, Entries};

use crate::allocation::{Threshold, all_bits, is_point};
use crate::history::{self, SplitHistory};

/// What a node's codes are relative to.
#[derive(Clone, Copy)]
struct Basis<'a> {
    bits: Bits,
    is_coarse: bool,
    region: Region<'a>,
}

impl<'a> Basis<'a> {
    const fn size(axes: usize) -> usize {
        2 + Region::size(axes)
    }

    fn open(bytes: &'a [u8], axes: usize) -> Option<Self> {
        let (&[bits, coarse @ (0 | 1)], region) = bytes.split_first_chunk()? else {
            return None;
        };
        Some(Self {
            bits: Bits::new(bits)?,
            is_coarse: coarse == 1,
            region: Region::open(region, axes)?,
        })
    }

    /// The one that `entries` were stored with, if it still suits them.
    fn kept(entries: &'a Entries) -> Option<Self> {
        let basis = Self::open(entries.basis(), entries.boxes().axes())?;
        let extent = entries.boxes().union();
        basis.region.suits(Rect::new(&extent)).then_some(basis)
    }
}

/// A view of a whole node's bounds.
struct Stored<'a> {
    is_coarse: bool,
    codes: RelativeCodes<'a>,
    history: SplitHistory<'a>,
}

impl<'a> Stored<'a> {
    fn open(bytes: &'a [u8], axes: usize, count: usize) -> Option<Self> {
        let basis = Basis::open(bytes, axes)?;
        let body = &bytes[Basis::size(axes)..];
        Some(Self {
            is_coarse: basis.is_coarse,
            codes: RelativeCodes::open(basis.region, basis.bits, body, count)?,
            history: SplitHistory::open(&body[Codes::size(basis.bits, axes, count)..], count)?,
        })
    }
}

pub(crate) fn bits_of(bytes: &[u8], axes: usize) -> Option<Bits> {
    Basis::open(bytes, axes).map(|basis| basis.bits)
}

#[derive(Debug, Clone)]
pub(crate) struct RelativeCodec {
    pub(crate) threshold: Threshold,
}

/// Lets `work` see the region around `boxes`, and its bytes.
fn with_region<R>(boxes: &Boxes, work: impl FnOnce(Region<'_>, &[u8]) -> R) -> R {
    let mut bytes = Vec::new();
    Region::write(Rect::new(&boxes.union()), &mut bytes);
    let region = Region::open(&bytes, boxes.axes()).expect("it was just written");
    work(region, &bytes)
}

fn size_with(bits: Bits, entries: &Entries) -> usize {
    let axes = entries.boxes().axes();
    Basis::size(axes)
        + Codes::size(bits, axes, entries.len())
        + history::size_of_cuts(entries.cuts())
}

impl RelativeCodec {
    fn wanted_bits(&self, entries: &Entries) -> Bits {
        let boxes = entries.boxes();
        match Basis::kept(entries) {
            Some(basis) => basis.bits,
            None => with_region(boxes, |region, _| self.threshold.bits(region, boxes)),
        }
    }

    /// Appends a basis for `entries` with which they fit into `room`.
    fn write_basis(&self, entries: &Entries, room: usize, out: &mut Vec<u8>) {
        let fits = |bits: Bits| size_with(bits, entries) <= room;
        if Basis::kept(entries).is_some_and(|basis| fits(basis.bits)) {
            return out.extend_from_slice(entries.basis());
        }
        let boxes = entries.boxes();
        with_region(boxes, |region, bytes| {
            let wanted = self.threshold.bits(region, boxes);
            let fitting = all_bits().rfind(|&bits| bits <= wanted && fits(bits));
            let bits = fitting.unwrap_or(wanted);
            let is_coarse =
                !self.threshold.is_met(region, bits, boxes) || boxes.iter().any(is_point);
            out.extend([bits.count(), is_coarse.into()]);
            out.extend_from_slice(bytes);
        });
    }
}

impl Codec for RelativeCodec {
    fn size(&self, axes: usize, count: usize) -> usize {
        let codes = Codes::size(self.threshold.usual_bits(axes), axes, count);
        Basis::size(axes) + codes + history::most_size(axes, count)
    }

    fn size_of(&self, entries: &Entries) -> usize {
        size_with(self.wanted_bits(entries), entries)
    }

    fn least_size_of(&self, entries: &Entries) -> usize {
        let usual = self.threshold.usual_bits(entries.boxes().axes());
        size_with(self.wanted_bits(entries).min(usual), entries)
    }

    fn encode(&self, entries: &Entries, out: &mut Vec<u8>) {
        self.encode_within(entries, usize::MAX, out);
    }

    fn encode_within(&self, entries: &Entries, room: usize, out: &mut Vec<u8>) {
        let mut bytes = Vec::new();
        self.write_basis(entries, room, &mut bytes);
        out.extend_from_slice(&bytes);
        let basis = Basis::open(&bytes, entries.boxes().axes()).expect("it was just written");
        RelativeCodes::write(basis.region, basis.bits, entries.boxes(), out);
        history::write(entries.cuts(), out);
    }

    fn decode(&self, bytes: &[u8], axes: usize, count: usize) -> Option<Boxes> {
        Stored::open(bytes, axes, count)?.codes.unpack()
    }

    fn gaps(
        &self,
        bytes: &[u8],
        probe: &Probe,
        _reach: f64,
        instructions: InstructionSet,
        gaps: &mut [f64],
    ) -> Option<()> {
        let node = Stored::open(bytes, probe.schema().axes(), gaps.len())?;
        node.codes.gaps(probe, instructions, gaps);
        if node.is_coarse {
            node.history.raise(probe, gaps)?;
        }
        Some(())
    }

    fn cuts(&self, bytes: &[u8], axes: usize, count: usize) -> Option<Vec<Cut>> {
        Some(Stored::open(bytes, axes, count)?.history.cuts().collect())
    }

    fn basis<'a>(&self, bytes: &'a [u8], axes: usize) -> &'a [u8] {
        bytes.get(..Basis::size(axes)).unwrap_or_default()
    }

    fn suits_basis(&self, entries: &Entries) -> bool {
        Basis::kept(entries).is_some()
    }
}

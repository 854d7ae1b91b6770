//! A directory node's bounds. Entries vary in size, so those of one size are stored together, and
//! can then be measured sixteen at a time.
//!
//! ```text
//! node  = | the values' scalar: u8 | each entry's inactive axes: u8 | group | group | .. | overrun |
//! group = | a column of values for each inactive axis | frame | packed boxes on the active axes |
//! ```
//!
//! Groups come in rising order of inactive axes, and keep the order of their entries.

use std::ops::Range;

use nearfile_geom::simd::{Floats, InstructionSet, Kernel, LANES, Simd};
use nearfile_geom::{Boxes, Frame, MAX_MAGNITUDE, PackedBoxes, Probe, Rect, Scalar};
use nearfile_tree::{ActiveAxes, Codec, Entries};

use crate::telescope::Telescope;

impl Codec for Telescope {
    fn size(&self, axes: usize, count: usize) -> usize {
        node_size(count, self.group_size(Scalar::F32, 0, axes, count))
    }

    fn size_of(&self, entries: &Entries) -> usize {
        let (boxes, axes) = (entries.boxes(), entries.boxes().axes());
        let (counts, scalar) = (self.inactive_counts(boxes), self.scalar(boxes.iter()));
        let sizes =
            tally(&counts).map(|(inactive, len)| self.group_size(scalar, inactive, axes, len));
        node_size(entries.len(), sizes.sum())
    }

    fn encode(&self, entries: &Entries, out: &mut Vec<u8>) {
        let boxes = entries.boxes();
        let (counts, scalar) = (self.inactive_counts(boxes), self.scalar(boxes.iter()));
        out.push(scalar.code());
        out.extend_from_slice(&counts);
        for (inactive, _) in tally(&counts) {
            let group = || members(&counts, inactive).map(|entry| boxes.get(entry));
            for axis in self.axes(0..inactive) {
                group().for_each(|rect| scalar.write(rect.low()[axis], out));
            }
            let active = self.active(inactive, boxes.axes());
            if !active.is_empty() {
                let sides = self.project(group(), active);
                let frame = Frame::fit(&sides);
                out.extend_from_slice(&frame);
                PackedBoxes::write(Frame::new(&frame, sides.axes()), &sides, out);
            }
        }
        out.extend([0; PackedBoxes::OVERRUN]);
    }

    fn decode(&self, bytes: &[u8], axes: usize, count: usize) -> Option<Boxes> {
        // Nothing is allocated until the bytes are known to hold all entries.
        self.for_each_group(bytes, axes, count, |_| Some(()))?;
        let everywhere = [vec![-MAX_MAGNITUDE; axes], vec![MAX_MAGNITUDE; axes]].concat();
        let (mut boxes, mut values) = (Boxes::new(axes), Vec::new());
        (0..count).for_each(|_| boxes.push(Rect::new(&everywhere)));
        let mut set = |entry: usize, axis: usize, (low, high)| {
            let corners = boxes.get_mut(entry);
            (corners[axis], corners[axes + axis]) = (low, high);
        };
        self.for_each_group(bytes, axes, count, |group| {
            for (rank, axis) in self.axes(0..group.inactive).enumerate() {
                let first = values.len();
                let column = &group.values_from(rank, 0)[..group.len * group.scalar.size()];
                group.scalar.read(column, &mut values);
                for (entry, &value) in group.members().zip(&values[first..]) {
                    set(entry, axis, (value, value));
                }
            }
            if let Some(packed) = group.sides {
                for (entry, rect) in group.members().zip(packed.unpack()?.iter()) {
                    let sides = self.axes(group.active.clone()).zip(rect.sides());
                    sides.for_each(|(axis, side)| set(entry, axis, side));
                }
            }
            Some(())
        })?;
        let is_sound = values.iter().all(|value| value.abs() <= MAX_MAGNITUDE);
        is_sound.then_some(boxes)
    }

    fn gaps(
        &self,
        bytes: &[u8],
        probe: &Probe,
        _reach: f64,
        instructions: InstructionSet,
        gaps: &mut [f64],
    ) -> Option<()> {
        self.for_each_group(bytes, probe.schema().axes(), gaps.len(), |group| {
            instructions.run(GroupGaps {
                telescope: self,
                group,
                probe,
                gaps,
            });
            Some(())
        })
    }
}

impl ActiveAxes for Telescope {
    fn of(&self, bounds: Rect<'_>) -> Vec<usize> {
        self.axes(self.dividing(bounds)).collect()
    }

    fn size_with(&self, bounds: Rect<'_>, count: usize) -> usize {
        let (scalar, axes) = (self.scalar([bounds].into_iter()), bounds.low().len());
        let group = self.group_size(scalar, self.inactive(bounds), axes, count);
        node_size(count, group)
    }
}

impl Telescope {
    fn inactive_counts(&self, boxes: &Boxes) -> Vec<u8> {
        boxes.iter().map(|rect| self.inactive(rect) as u8).collect()
    }

    /// The smaller scalar that holds all values exactly. A rounded one would not stay inactive.
    fn scalar<'a>(&self, mut boxes: impl Iterator<Item = Rect<'a>>) -> Scalar {
        let is_single = |rect: Rect<'_>| {
            let mut values = self
                .axes(0..self.inactive(rect))
                .map(|axis| rect.low()[axis]);
            values.all(|value| f64::from(value as f32) == value)
        };
        match boxes.all(is_single) {
            true => Scalar::F32,
            false => Scalar::F64,
        }
    }

    #[inline]
    fn group_size(&self, scalar: Scalar, inactive: usize, axes: usize, len: usize) -> usize {
        let sides = match self.active(inactive, axes).len() {
            0 => 0,
            active => Frame::size(active) + PackedBoxes::size(active, len),
        };
        inactive * len * scalar.size() + sides
    }

    /// Shows `visit` the groups of a node of `count` entries, or fails at one that is malformed.
    #[inline]
    fn for_each_group<'a>(
        &self,
        bytes: &'a [u8],
        axes: usize,
        count: usize,
        mut visit: impl FnMut(Group<'a>) -> Option<()>,
    ) -> Option<()> {
        let (&code, bytes) = bytes.split_first()?;
        let (scalar, (counts, mut rest)) =
            (Scalar::from_code(code)?, bytes.split_at_checked(count)?);
        for (inactive, len) in tally(counts) {
            let size = self.group_size(scalar, inactive, axes, len);
            if inactive > axes || rest.len() < size + PackedBoxes::OVERRUN {
                return None;
            }
            let active = self.active(inactive, axes);
            let sides = (!active.is_empty()).then(|| {
                let frame = &rest[inactive * len * scalar.size()..];
                let boxes = &frame[Frame::size(active.len())..];
                PackedBoxes::new(Frame::new(frame, active.len()), boxes, len)
            });
            visit(Group {
                counts,
                inactive,
                active,
                len,
                scalar,
                values: rest,
                sides,
            })?;
            rest = &rest[size..];
        }
        Some(())
    }
}

/// How many axes are inactive in each entry of an encoded node.
pub(crate) fn stored_counts(bytes: &[u8], count: usize) -> &[u8] {
    bytes.get(1..=count).unwrap_or_default()
}

fn node_size(count: usize, groups: usize) -> usize {
    1 + count + groups + PackedBoxes::OVERRUN
}

/// Each number of inactive axes that occurs, in rising order, and how often it does.
#[inline]
fn tally(counts: &[u8]) -> impl Iterator<Item = (usize, usize)> {
    let most = counts.iter().copied().max().unwrap_or(0);
    let occurrences = |wanted: u8| counts.iter().filter(|&&count| count == wanted).count();
    (0..=most)
        .map(move |inactive| (inactive.into(), occurrences(inactive)))
        .filter(|&(_, len)| len > 0)
}

/// The entries that have this many inactive axes.
#[inline(always)]
fn members(counts: &[u8], inactive: usize) -> impl Iterator<Item = usize> {
    (0..counts.len()).filter(move |&entry| usize::from(counts[entry]) == inactive)
}

/// A view of those entries of a node that have one number of inactive axes.
struct Group<'a> {
    /// That number, for every entry of the node.
    counts: &'a [u8],
    inactive: usize,
    active: Range<usize>,
    len: usize,
    scalar: Scalar,
    /// The columns, and all that follows them.
    values: &'a [u8],
    sides: Option<PackedBoxes<'a>>,
}

impl<'a> Group<'a> {
    #[inline(always)]
    fn members(&self) -> impl Iterator<Item = usize> {
        members(self.counts, self.inactive)
    }

    #[inline(always)]
    fn values_from(&self, rank: usize, member: usize) -> &'a [u8] {
        &self.values[(rank * self.len + member) * self.scalar.size()..]
    }

    /// The values of a block of sixteen members on the inactive axis at `rank`.
    #[inline(always)]
    fn load<S: Simd>(&self, simd: S, rank: usize, block: usize) -> S::F64 {
        let bytes = self.values_from(rank, block * LANES);
        match self.scalar {
            Scalar::F32 => simd.widen(&padded(bytes)),
            _ => simd.load_f64(&padded(bytes)),
        }
    }
}

/// The first `N` bytes, with zeros for those that are missing.
#[inline(always)]
fn padded<const N: usize>(bytes: &[u8]) -> [u8; N] {
    bytes.first_chunk().copied().unwrap_or_else(|| {
        let mut padded = [0; N];
        padded[..bytes.len()].copy_from_slice(bytes);
        padded
    })
}

struct GroupGaps<'a> {
    telescope: &'a Telescope,
    group: Group<'a>,
    probe: &'a Probe,
    /// Those of the whole node.
    gaps: &'a mut [f64],
}

impl Kernel for GroupGaps<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let (group, bounds) = (&self.group, self.probe.bounds());
        let (norm, zero) = (self.probe.schema().metric().norm(), simd.splat_f64(0.0));
        let side = |axis: usize| (bounds.low()[axis], bounds.high()[axis]);
        let mut members = group.members();
        for block in 0..group.len.div_ceil(LANES) {
            let mut total = zero;
            for rank in 0..group.inactive {
                let (low, high) = side(self.telescope.axis(rank));
                let values = group.load(simd, rank, block);
                let apart = (values - simd.splat_f64(high)).greater(simd.splat_f64(low) - values);
                total = norm.add(total, apart.greater(zero));
            }
            if let Some(boxes) = group.sides {
                let sides = self.telescope.axes(group.active.clone()).map(side);
                total = boxes.add_gaps(simd, block, sides, norm, total);
            }
            let gaps = PackedBoxes::round_down(simd, total, group.active.end);
            for (gap, entry) in gaps.into_iter().zip(&mut members) {
                self.gaps[entry] = gap;
            }
        }
    }
}

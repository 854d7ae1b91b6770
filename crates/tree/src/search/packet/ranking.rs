//! The nearest rows of each query of a packet, by rough keys.
//!
//! Places are `f32` offsets from the middle of the queries, scaled so that these lie within ±1. A
//! *word* is a rough key whose lowest bits are replaced by the row's slot. Each lane keeps its
//! least words in order, one more than the answer needs: if that one is clearly greater than the
//! one before, the others are the answer.

use nearfile_geom::simd::{Floats, LANES, Simd, Words, first_lanes, lanes_in};
use nearfile_geom::{Probe, Rect, RowBlock, separation};
use nearfile_index::Neighbor;

use super::gather::Packet;

const SLOT_BITS: u32 = 11;
const SLOTS: usize = 1 << SLOT_BITS;
const SLOT_MASK: u32 = SLOTS as u32 - 1;
const NO_ROW: u32 = f32::INFINITY.to_bits();

/// Rounding the offsets moves a key by under 2^-28 and 2^-12 of itself, and the slot by 2^-12 more.
/// So a word of at least 2^-16 is clearly less than one that is 2^-10 greater.
const LEAST_PRECISE: u32 = (127 - 16) << 23;
const MARGIN: u32 = 1 << 14;

/// The rows that go through the ranks together, so that each rank is loaded once for all.
const ROWS_AT_ONCE: usize = 4;

/// A block of rows, out of its page.
#[derive(Clone, Copy)]
struct Block<const AXES: usize> {
    offsets: [[u32; LANES]; AXES],
    places: [[f64; LANES]; AXES],
    ids: [[u8; 8]; LANES],
}

pub(super) struct Ranking<const AXES: usize> {
    count: usize,
    /// The box around the queries.
    corners: [[f64; AXES]; 2],
    middle: [f64; AXES],
    scale: f64,
    /// The queries' offsets, and the greatest on each axis.
    queries: [[u32; LANES]; AXES],
    extent: [f32; AXES],
    blocks: Box<[Block<AXES>; SLOTS / LANES]>,
    block_count: usize,
    /// The slots that are still to be ranked.
    waiting: Vec<u32>,
    measured: usize,
    ranks: [[u32; LANES]; LANES + 1],
    /// No greater word matters to any lane.
    limit: u32,
}

impl<const AXES: usize> Default for Ranking<AXES> {
    fn default() -> Self {
        let block = Block {
            offsets: [[0; LANES]; AXES],
            places: [[0.0; LANES]; AXES],
            ids: [[0; 8]; LANES],
        };
        Self {
            count: 1,
            corners: [[0.0; AXES]; 2],
            middle: [0.0; AXES],
            scale: 1.0,
            queries: [[0; LANES]; AXES],
            extent: [0.0; AXES],
            blocks: Box::new([block; _]),
            block_count: 0,
            waiting: Vec::new(),
            measured: 0,
            ranks: [[NO_ROW; LANES]; _],
            limit: NO_ROW,
        }
    }
}

impl<const AXES: usize> Ranking<AXES> {
    /// Starts looking for the `count` nearest rows of each of one to sixteen points.
    #[inline(always)]
    pub(super) fn start(&mut self, probes: &[Probe], count: usize) {
        let ([places, _], [low, high]) = super::sides::<AXES>(probes);
        // The floors keep rows within the range of `f32` where all queries are one point, and
        // keep keys that underflow, and so tie, from being told apart.
        let mut size = 1e-100;
        for axis in 0..AXES {
            self.middle[axis] = 0.5 * (low[axis] + high[axis]);
            size = (high[axis] - low[axis])
                .greater(1e-12 * low[axis].abs())
                .greater(size);
        }
        (self.corners, self.scale) = ([low, high], 2.0 / size);
        for axis in 0..AXES {
            let offset = |at: f64| ((at - self.middle[axis]) * self.scale) as f32;
            self.queries[axis] = places[axis].map(|at| offset(at).to_bits());
            self.extent[axis] = offset(high[axis]).max(-offset(low[axis]));
        }
        self.ranks[..=count].fill([NO_ROW; LANES]);
        self.waiting.clear();
        (self.count, self.block_count, self.measured, self.limit) = (count, 0, 0, NO_ROW);
    }

    #[inline(always)]
    fn rank_waiting<S: Simd>(&mut self, simd: S) {
        let (groups, rest) = self.waiting.as_chunks::<ROWS_AT_ONCE>();
        let ranks = &mut self.ranks[..=self.count];
        let mut queries = [simd.splat_f32(0.0); AXES];
        for (lanes, bits) in queries.iter_mut().zip(self.queries) {
            *lanes = simd.f32_from_bits(bits);
        }
        for slots in groups {
            insert(simd, ranks, &self.blocks, &queries, *slots);
        }
        for &slot in rest {
            insert(simd, ranks, &self.blocks, &queries, [slot]);
        }
        self.measured += self.waiting.len();
        self.waiting.clear();
        let lasts = simd.load_u32(&self.ranks[self.count - 1]);
        let greatest = !(simd.splat_u32(u32::MAX) - lasts).least();
        self.limit = clearly_above(greatest).min(NO_ROW);
    }

    /// Whether the answer of a lane is known.
    #[inline]
    pub(super) fn is_settled(&self, lane: usize) -> bool {
        self.ranks[self.count][lane] > clearly_above(self.ranks[self.count - 1][lane])
    }

    /// Appends the answer of a settled lane, whose query is `probe`.
    #[inline]
    pub(super) fn answer(&self, lane: usize, probe: &Probe, radius: f64, out: &mut Vec<Neighbor>) {
        let (start, metric) = (out.len(), probe.schema().metric());
        out.extend(self.ranks[..self.count].iter().map(|rank| {
            let slot = (rank[lane % LANES] & SLOT_MASK) as usize;
            let block = &self.blocks[slot / LANES];
            let place: [f64; AXES] = std::array::from_fn(|axis| block.places[axis][slot % LANES]);
            let id = u64::from_le_bytes(block.ids[slot % LANES]);
            Neighbor::new(id, metric.distance(probe.key_at(place)))
        }));
        if !out[start..].is_sorted_by(|a, b| a.distance < b.distance) {
            out[start..].sort_unstable_by(Neighbor::order);
        }
        while out[start..]
            .last()
            .is_some_and(|last| last.distance > radius)
        {
            out.pop();
        }
    }
}

impl<const AXES: usize> Packet for Ranking<AXES> {
    #[inline(always)]
    fn bounds(&self) -> Rect<'_> {
        Rect::new(self.corners.as_flattened())
    }

    fn measured(&self) -> usize {
        self.measured
    }

    #[inline(always)]
    fn add<S: Simd>(&mut self, simd: S, (rows, ids): (RowBlock<'_>, &[[u8; 8]])) -> bool {
        if self.block_count == self.blocks.len() {
            return false;
        }
        let zero = simd.splat_f32(0.0);
        let mut gaps = zero;
        for axis in 0..AXES {
            let places = rows.places(simd, axis);
            let (middle, scale) = (
                simd.splat_f64(self.middle[axis]),
                simd.splat_f64(self.scale),
            );
            let offsets = simd.narrow((places - middle) * scale);
            let block = &mut self.blocks[self.block_count];
            block.places[axis] = simd.f64_lanes(places);
            block.offsets[axis] = simd.bits(offsets).lanes();
            let extent = simd.splat_f32(self.extent[axis]);
            let apart = separation(offsets, offsets, zero - extent, extent, zero);
            gaps = gaps + apart * apart;
        }
        let near = simd.bits(gaps).at_most(simd.splat_u32(self.limit)) & first_lanes(ids.len());
        if near != 0 {
            let block = &mut self.blocks[self.block_count];
            match ids.first_chunk() {
                Some(&all) => block.ids = all,
                None => block.ids[..ids.len()].copy_from_slice(ids),
            }
            let first = (self.block_count * LANES) as u32;
            if near == u16::MAX {
                self.waiting.extend(first..first + LANES as u32);
            } else {
                lanes_in(near).for_each(|lane| self.waiting.push(first + lane as u32));
            }
            self.block_count += 1;
        }
        true
    }

    #[inline(always)]
    fn reach<S: Simd>(&mut self, simd: S) -> f64 {
        if !self.waiting.is_empty() {
            self.rank_waiting(simd);
        }
        f64::from(f32::from_bits(self.limit)) / (self.scale * self.scale)
    }
}

/// A word above those of all rows that could tie with, or beat, the row with this one.
#[inline(always)]
fn clearly_above(word: u32) -> u32 {
    (word | SLOT_MASK).max(LEAST_PRECISE) + MARGIN
}

/// Measures the rows in `slots` against all queries, and lets each word sink to its rank.
#[inline(always)]
fn insert<S: Simd, const AXES: usize, const ROWS: usize>(
    simd: S,
    ranks: &mut [[u32; LANES]],
    blocks: &[Block<AXES>; SLOTS / LANES],
    queries: &[S::F32; AXES],
    slots: [u32; ROWS],
) {
    let mut words = [simd.splat_u32(0); ROWS];
    for (word, slot) in words.iter_mut().zip(slots) {
        let at = (slot & SLOT_MASK) as usize;
        let offsets = &blocks[at / LANES].offsets;
        let mut key = simd.splat_f32(0.0);
        for axis in 0..AXES {
            let apart = queries[axis] - simd.splat_f32(f32::from_bits(offsets[axis][at % LANES]));
            key = if axis == 0 {
                apart * apart
            } else {
                key + apart * apart
            };
        }
        *word = (simd.bits(key) & simd.splat_u32(!SLOT_MASK)) | simd.splat_u32(slot);
    }
    for rank in ranks {
        let mut least = simd.load_u32(rank);
        for word in &mut words {
            (least, *word) = (least.lesser(*word), least.greater(*word));
        }
        *rank = least.lanes();
    }
}

//! The rows whose heads have passed, four bytes each: a bound, whose lowest bits are replaced by the
//! row's place in its segment. Tens of thousands come and go in a search, so none costs a branch.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use nearfile_geom::simd::{LANES, Simd, Words, first_lanes, lanes_in};

use crate::segment::MOST_ROWS;

const ROW_MASK: u32 = MOST_ROWS as u32 - 1;
const TAKEN: u32 = u32::MAX;

/// At most a row's distance in the index space, in units of the scale, give or take the slack.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(transparent)]
pub(crate) struct Bound(u32);

impl Bound {
    pub(crate) const INFINITE: Self = Self(f32::INFINITY.to_bits());

    #[inline(always)]
    pub(crate) fn new(distance: f32) -> Self {
        Self(if distance > 0.0 {
            distance.to_bits()
        } else {
            0
        })
    }

    #[inline(always)]
    pub(crate) fn distance(self) -> f32 {
        f32::from_bits(self.0)
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Candidate {
    pub(crate) bound: Bound,
    pub(crate) segment: usize,
    pub(crate) row: usize,
    /// Among the words.
    place: usize,
}

#[derive(Default)]
pub(crate) struct Waiting {
    /// As far as `len`, and then room to write whole vectors.
    words: Vec<u32>,
    len: usize,
    /// Each segment, and where its words end.
    runs: Vec<(usize, usize)>,
}

impl Waiting {
    pub(crate) fn clear(&mut self) {
        self.len = 0;
        self.runs.clear();
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }

    /// The number of segments that have rows here.
    pub(crate) fn runs(&self) -> usize {
        self.runs.len()
    }

    /// Of the segments before `segment`.
    pub(crate) fn runs_before(&self, segment: usize) -> usize {
        self.runs.partition_point(|run| run.0 < segment)
    }

    /// Adds those of a segment's `rows` whose bounds are within `reach`, from the blocks whose bits
    /// are set. `bounds` gives those of a block, which are not negative.
    #[inline(always)]
    pub(crate) fn add<S: Simd>(
        &mut self,
        simd: S,
        (segment, rows): (usize, usize),
        (mut blocks, reach): (u32, Bound),
        mut bounds: impl FnMut(usize) -> S::F32,
    ) {
        if self.words.len() < self.len + MOST_ROWS + LANES {
            self.words.resize(2 * (self.len + MOST_ROWS), 0);
        }
        let (words, mut len) = (self.words.as_mut_slice(), self.len);
        let lanes = simd.load_u32(&std::array::from_fn(|lane| lane as u32));
        while blocks != 0 {
            let block = blocks.trailing_zeros() as usize;
            blocks &= blocks - 1;
            let places = lanes | simd.splat_u32((block * LANES) as u32);
            let bounds = simd.bits(bounds(block));
            let near = bounds.at_most(simd.splat_u32(reach.0))
                & first_lanes(LANES.min(rows - block * LANES));
            if let Some(out) = words[len..].first_chunk_mut() {
                (bounds & simd.splat_u32(!ROW_MASK) | places).compress(near, out);
            }
            len += near.count_ones() as usize;
        }
        if len > self.len {
            self.runs.push((segment, len));
        }
        self.len = len;
    }

    /// Appends the bounds within `limit` of all runs from the `first`.
    #[inline(always)]
    pub(crate) fn bounds<S: Simd>(
        &self,
        simd: S,
        first: usize,
        limit: Bound,
        out: &mut Vec<Bound>,
    ) {
        for at in (self.start_of(first)..self.len).step_by(LANES) {
            let (words, near) = self.near(simd, at..self.len, limit);
            let (mut kept, len) = ([0; LANES], out.len());
            (simd.load_u32(words) & simd.splat_u32(!ROW_MASK)).compress(near, &mut kept);
            out.extend_from_slice(&kept.map(Bound));
            out.truncate(len + near.count_ones() as usize);
        }
    }

    fn start_of(&self, run: usize) -> usize {
        run.checked_sub(1).map_or(0, |before| self.runs[before].1)
    }

    /// The first vector of some words, and its lanes that are among them and within `limit`.
    #[inline(always)]
    fn near<S: Simd>(&self, simd: S, among: Range<usize>, limit: Bound) -> (&[u32; LANES], u16) {
        let words = (self.words[among.start..].first_chunk()).unwrap_or(&[TAKEN; LANES]);
        let near = (simd.load_u32(words)).at_most(simd.splat_u32(limit.0 | ROW_MASK));
        (words, near & first_lanes(LANES.min(among.len())))
    }

    /// Replaces `out` by the rows within `limit`, in order, of some runs.
    #[inline(always)]
    pub(crate) fn find<S: Simd>(
        &self,
        simd: S,
        runs: Range<usize>,
        limit: Bound,
        out: &mut Vec<Candidate>,
    ) {
        out.clear();
        let mut start = self.start_of(runs.start);
        for &(segment, end) in &self.runs[runs] {
            for at in (start..end).step_by(LANES) {
                let (words, near) = self.near(simd, at..end, limit);
                for lane in lanes_in(near) {
                    out.push(Candidate {
                        bound: Bound(words[lane] & !ROW_MASK),
                        segment,
                        row: (words[lane] & ROW_MASK) as usize,
                        place: at + lane,
                    });
                }
            }
            start = end;
        }
    }

    /// They are not found again.
    pub(crate) fn take(&mut self, candidates: &[Candidate]) {
        for candidate in candidates {
            self.words[candidate.place] = TAKEN;
        }
    }
}

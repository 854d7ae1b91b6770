//! Keeps the nearest rows seen so far, and the cut-off that they imply.
//!
//! Only the cut-off is kept up to date. Rows under it go on a pile, which is sorted once at the
//! end. For one row the cut-off is a running minimum. For up to sixteen it follows from their *ranks*, the upper halves of their
//! keys, which stay sorted in one vector. For more, it is selected whenever the pile is crowded.

use nearfile_geom::Metric;
use nearfile_geom::simd::{Floats, LANES, Simd, Words, first_lanes, lanes_in, tag_lanes};

use crate::Neighbor;
use crate::pile::{Candidate, Pile};

/// Turns rows offered in any order into the exact answer. It can be started again and again.
#[derive(Debug)]
pub struct Collector {
    /// The least ranks offered, ascending.
    ranks: [u32; LANES],
    /// No row with a greater key can be in the answer.
    cutoff: f64,
    reach: f64,
    pile: Pile,
    crowded_at: usize,
    /// The last row of the answer so far, as of the latest [`settle`](Self::settle).
    last: Option<Neighbor>,
    metric: Metric,
    count: usize,
    max_distance: f64,
}

impl Default for Collector {
    fn default() -> Self {
        Self {
            ranks: [u32::MAX; LANES],
            cutoff: f64::NEG_INFINITY,
            reach: f64::NEG_INFINITY,
            pile: Pile::default(),
            crowded_at: usize::MAX,
            last: None,
            metric: Metric::L2,
            count: 0,
            max_distance: 0.0,
        }
    }
}

impl Collector {
    /// Starts looking for the `count` nearest rows within `max_distance`.
    #[inline]
    pub fn start(&mut self, metric: Metric, count: usize, max_distance: f64) {
        (self.metric, self.count, self.max_distance) = (metric, count, max_distance);
        self.cutoff = if count == 0 {
            f64::NEG_INFINITY
        } else {
            metric.key_limit(max_distance)
        };
        self.reach = if count == 0 {
            self.cutoff
        } else {
            metric.reach(self.cutoff)
        };
        self.restart();
    }

    /// Forgets the rows but not the cut-off, so that another search can offer them all again.
    #[inline]
    pub fn restart(&mut self) {
        self.ranks = [u32::MAX; LANES];
        self.pile.rows.clear();
        self.crowded_at = if self.count <= LANES {
            4 * LANES
        } else {
            self.count
        };
        self.last = None;
    }

    /// The key above which a row need not be offered.
    #[inline(always)]
    pub fn cutoff(&self) -> f64 {
        self.cutoff
    }

    /// The gap beyond which a box holds no row that need be offered.
    #[inline(always)]
    pub fn reach(&self) -> f64 {
        self.reach
    }

    /// The number of rows that are kept for now.
    #[inline(always)]
    pub fn held(&self) -> usize {
        self.pile.rows.len()
    }

    /// Whether the answer is known to end before `first`, so that neither it nor any row after
    /// it need be offered. This is how ties are pruned; [`settle`](Self::settle) sharpens it.
    #[inline]
    pub fn ends_before(&self, first: Neighbor) -> bool {
        self.last.is_some_and(|last| last.order(&first).is_lt())
    }

    /// Offers one row. No row may be offered twice.
    #[inline(always)]
    pub fn offer<S: Simd>(&mut self, simd: S, key: f64, id: u64) {
        if key <= self.cutoff {
            let candidate = Candidate { key, id };
            match self.count {
                1 => self.cut_above(key),
                2..=LANES => self.merge_ranks(simd, std::iter::once(candidate.rank())),
                _ => {}
            }
            self.pile_up(std::iter::once(candidate));
        }
    }

    /// Offers the rows in the first lanes of `keys`, one for each of the little-endian `ids`.
    #[inline(always)]
    pub fn offer_block<S: Simd>(&mut self, simd: S, keys: S::F64, ids: &[[u8; 8]]) {
        // The block's own rows lower the cut-off first, so that few of them reach the pile.
        if self.count == 1 {
            let least = tag_lanes(simd, simd.upper_bits(keys), ids.len()).least();
            self.cut_above_rank(least | (LANES as u32 - 1));
        } else if self.count <= LANES {
            let under = simd.at_most(keys, self.cutoff) & first_lanes(ids.len());
            if under == 0 {
                return;
            }
            let ranks = simd.upper_bits(keys).lanes();
            self.merge_ranks(simd, lanes_in(under).map(|lane| ranks[lane]));
        }
        let under = simd.at_most(keys, self.cutoff) & first_lanes(ids.len());
        if under != 0 {
            let keys = simd.f64_lanes(keys);
            self.pile_up(lanes_in(under).map(|lane| Candidate {
                key: keys[lane],
                id: u64::from_le_bytes(ids[lane]),
            }));
        }
    }

    #[inline(always)]
    fn merge_ranks<S: Simd>(&mut self, simd: S, new: impl Iterator<Item = u32>) {
        let mut ranks = simd.load_u32(&self.ranks);
        for rank in new {
            ranks = ranks.lesser(ranks.shift_up().greater(simd.splat_u32(rank)));
        }
        self.ranks = ranks.lanes();
        self.cut_above_rank(self.ranks[self.count.wrapping_sub(1) % LANES]);
    }

    #[inline(always)]
    fn pile_up(&mut self, candidates: impl Iterator<Item = Candidate>) {
        for candidate in candidates {
            self.pile.rows.push(candidate);
        }
        if self.pile.rows.len() >= self.crowded_at {
            self.thin();
        }
    }

    #[inline(always)]
    fn cut_above_rank(&mut self, rank: u32) {
        self.cut_above(f64::from_bits(u64::from(rank) << 32 | u64::from(u32::MAX)));
    }

    /// Lowers the cut-off, given that enough rows have keys up to `key`. NaN changes nothing.
    #[inline(always)]
    fn cut_above(&mut self, key: f64) {
        self.cutoff = self.metric.tie_limit(key).lesser(self.cutoff);
        self.reach = self.metric.reach(self.cutoff);
    }

    /// Makes room on the pile, by the cheapest means that works.
    #[inline(never)]
    fn thin(&mut self) {
        let roomy = self.count + (self.count / 8).max(LANES);
        for key_of in [Pile::rough_key_of, Pile::key_of] {
            let key = key_of(&mut self.pile, self.count);
            self.cut_above(key);
            self.pile.drop_above(self.cutoff);
            if self.held() <= roomy {
                break;
            }
        }
        if self.held() > roomy {
            self.settle();
        }
        self.crowded_at = self.held() + (self.count / 2).max(2 * LANES);
    }

    /// Finds the last row of the answer so far, and drops the ties that come after it.
    pub fn settle(&mut self) {
        let metric = self.metric;
        if (1..=self.pile.rows.len()).contains(&self.count) {
            let order = |a: &Candidate, b: &Candidate| a.measure(metric).order(&b.measure(metric));
            let last = *self
                .pile
                .rows
                .select_nth_unstable_by(self.count - 1, order)
                .1;
            self.pile.rows.truncate(self.count);
            self.last = Some(last.measure(metric));
            self.cut_above(last.key);
        }
    }

    /// Appends the answer, in order of distance and then id.
    #[inline(always)]
    pub fn finish<S: Simd>(&mut self, simd: S, out: &mut Vec<Neighbor>) {
        self.pile.drop_above(self.cutoff);
        let (start, metric) = (out.len(), self.metric);
        if let [only] = self.pile.rows[..] {
            out.push(only.measure(metric));
        } else if !self.place_by_rank(simd, out) {
            out.truncate(start);
            self.pile.sort_into(metric, out);
        }
        out.truncate(start.saturating_add(self.count));
        while out[start..]
            .last()
            .is_some_and(|last| last.distance > self.max_distance)
        {
            out.pop();
        }
    }

    /// Appends the pile in order without sorting it, unless its ranks do not settle the order.
    #[inline(always)]
    fn place_by_rank<S: Simd>(&self, simd: S, out: &mut Vec<Neighbor>) -> bool {
        if self.count > LANES || self.pile.rows.len() > LANES {
            return false;
        }
        let ranks = simd.load_u32(&self.ranks);
        let (mut placed, mut taken) = ([Neighbor::default(); LANES], 0u16);
        for candidate in &self.pile.rows {
            let place = simd
                .splat_u32(candidate.rank())
                .at_most(ranks)
                .trailing_zeros() as usize
                % LANES;
            placed[place] = candidate.measure(self.metric);
            taken |= 1 << place;
        }
        let placed = &placed[..self.pile.rows.len()];
        out.extend_from_slice(placed);
        taken == first_lanes(placed.len()) && placed.is_sorted_by(|a, b| a.distance < b.distance)
    }
}

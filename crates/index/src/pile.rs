//! Rows in no order, and quick ways to cut and sort them.
//!
//! In few dimensions the keys of near rows are spread about evenly up from zero, so counting them
//! into buckets beats comparing them, whose branches cannot be predicted.

use nearfile_geom::Metric;

use crate::{Neighbor, keep};

#[derive(Debug, Clone, Copy)]
pub(crate) struct Candidate {
    pub(crate) key: f64,
    pub(crate) id: u64,
}

impl Candidate {
    /// The upper half of the key, which sorts as the key does.
    #[inline(always)]
    pub(crate) fn rank(self) -> u32 {
        (self.key.to_bits() >> 32) as u32
    }

    #[inline(always)]
    pub(crate) fn measure(self, metric: Metric) -> Neighbor {
        Neighbor::new(self.id, metric.distance(self.key))
    }
}

#[derive(Debug, Default)]
pub(crate) struct Pile {
    pub(crate) rows: Vec<Candidate>,
    counts: Vec<usize>,
}

/// Equal ranges of keys, from zero to a little above the largest.
#[derive(Clone, Copy)]
struct Buckets {
    density: f64,
    last: usize,
}

impl Buckets {
    #[inline(always)]
    fn of(self, row: &Candidate) -> usize {
        ((row.key * self.density) as u32 as usize).min(self.last)
    }
}

impl Pile {
    #[inline(always)]
    pub(crate) fn drop_above(&mut self, cutoff: f64) {
        keep(&mut self.rows, |row| row.key <= cutoff);
    }

    fn count_into(&mut self, buckets: usize) -> Buckets {
        let largest = self.rows.iter().map(|row| row.rank()).max().unwrap_or(0);
        let top = f64::from_bits((u64::from(largest) + 1) << 32).max(1e-200);
        let buckets = Buckets {
            density: buckets as f64 / top,
            last: buckets - 1,
        };
        self.counts.clear();
        self.counts.resize(buckets.last + 1, 0);
        let counts = self.counts.as_mut_slice();
        self.rows
            .iter()
            .for_each(|row| counts[buckets.of(row)] += 1);
        buckets
    }

    /// A key that at least `count` of the rows do not exceed, and usually few more.
    pub(crate) fn rough_key_of(&mut self, count: usize) -> f64 {
        let buckets = self.count_into(64);
        let (mut rows_so_far, mut short) = (0, 0);
        for rows in &self.counts {
            rows_so_far += rows;
            short += u32::from(rows_so_far < count);
        }
        f64::from(short + 1) / buckets.density * (1.0 + 4.0 * f64::EPSILON)
    }

    /// The key of the `count`th row. There must be that many.
    pub(crate) fn key_of(&mut self, count: usize) -> f64 {
        self.rows
            .select_nth_unstable_by_key(count - 1, |row| row.key.to_bits())
            .1
            .key
    }

    /// Appends the rows in order of distance, then id.
    #[inline(never)]
    pub(crate) fn sort_into(&mut self, metric: Metric, out: &mut Vec<Neighbor>) {
        const MOST_IN_A_BUCKET: usize = 12;
        let start = out.len();
        out.resize(start + self.rows.len(), Neighbor::default());
        let sorted = &mut out[start..];

        let buckets = self.count_into((3 * self.rows.len()).clamp(1, 1 << 16));
        let (mut place, mut fullest) = (0, 0);
        for count in &mut self.counts {
            fullest = fullest.max(*count);
            place += std::mem::replace(count, place);
        }
        for row in &self.rows {
            let place = &mut self.counts[buckets.of(row)];
            sorted[*place] = row.measure(metric);
            *place += 1;
        }
        if fullest > MOST_IN_A_BUCKET {
            return sorted.sort_unstable_by(Neighbor::order);
        }
        for next in 1..sorted.len() {
            let mut at = next;
            while at > 0 && sorted[at].order(&sorted[at - 1]).is_lt() {
                sorted.swap(at, at - 1);
                at -= 1;
            }
        }
    }
}

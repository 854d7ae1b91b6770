//! Keeps the closest pairs seen so far, and the cut-off that they imply.

use nearfile_geom::Metric;
use nearfile_index::keep;

use crate::Pair;

/// Pairs go on a pile in any order, which is thinned by selection when it is crowded.
pub(crate) struct Best {
    metric: Metric,
    count: usize,
    pile: Vec<Pair>,
    crowded_at: usize,
    /// Pairs up to this one were given by an earlier pass.
    after: Option<Pair>,
    /// No later pair can be in the answer.
    last: Pair,
    cutoff: f64,
    reach: f64,
}

impl Best {
    /// Looks for the `count` pairs that follow `after`, which is not 0, within `max_distance`.
    pub(crate) fn new(
        metric: Metric,
        count: usize,
        after: Option<Pair>,
        max_distance: f64,
    ) -> Self {
        let cutoff = metric.key_limit(max_distance);
        Self {
            metric,
            count,
            pile: Vec::new(),
            crowded_at: count,
            after,
            last: Pair::new(u64::MAX, u64::MAX, max_distance),
            cutoff,
            reach: metric.reach(cutoff),
        }
    }

    /// The key above which a pair need not be offered.
    #[inline(always)]
    pub(crate) fn cutoff(&self) -> f64 {
        self.cutoff
    }

    /// The gap beyond which two boxes hold no pair that need be offered.
    #[inline(always)]
    pub(crate) fn reach(&self) -> f64 {
        self.reach
    }

    /// No later pair can be in the answer.
    pub(crate) fn last(&self) -> Pair {
        self.last
    }

    /// Whether the answer is known to end before `pair`.
    #[inline(always)]
    pub(crate) fn ends_before(&self, pair: Pair) -> bool {
        self.last.order(&pair).is_lt()
    }

    /// No pair may be offered twice.
    #[inline(always)]
    pub(crate) fn offer(&mut self, pair: Pair) {
        if self.ends_before(pair) || self.after.is_some_and(|after| pair.order(&after).is_le()) {
            return;
        }
        self.pile.push(pair);
        if self.pile.len() >= self.crowded_at {
            self.thin();
        }
    }

    /// Makes room by ranks alone, which is several times quicker unless there are many ties.
    #[inline(never)]
    fn thin(&mut self) {
        let mut ranks: Vec<u32> = self.pile.iter().map(rank).collect();
        let last = *ranks.select_nth_unstable(self.count - 1).1;
        keep(&mut self.pile, |pair| rank(pair) <= last);
        if self.pile.len() > self.count + self.count / 8 || last == 0 {
            return self.settle();
        }
        let beyond = f64::from_bits((u64::from(last) + 1) << 32);
        self.end_at(Pair::new(u64::MAX, u64::MAX, beyond));
    }

    /// Given that the pile holds enough pairs up to `last`.
    fn end_at(&mut self, last: Pair) {
        self.last = std::cmp::min_by(self.last, last, Pair::order);
        self.cutoff = self.metric.key_limit(self.last.distance);
        self.reach = self.metric.reach(self.cutoff);
        self.crowded_at = self.pile.len() + (self.count / 2).max(16);
    }

    /// Drops all but the best, and lowers the cut-off to the last of them.
    pub(crate) fn settle(&mut self) {
        if self.pile.len() >= self.count {
            let (_, &mut last, _) = self
                .pile
                .select_nth_unstable_by(self.count - 1, Pair::order);
            self.pile.truncate(self.count);
            self.end_at(last);
        }
    }

    pub(crate) fn into_sorted(mut self) -> Vec<Pair> {
        if self.pile.len() > self.count {
            self.thin();
        }
        radsort::sort_by_key(&mut self.pile, rank);
        for run in self.pile.chunk_by_mut(|a, b| rank(a) == rank(b)) {
            run.sort_unstable_by(Pair::order);
        }
        self.pile.truncate(self.count);
        self.pile
    }
}

/// The upper half of the distance, which sorts as the distance does.
#[inline(always)]
fn rank(pair: &Pair) -> u32 {
    (pair.distance.to_bits() >> 32) as u32
}

//! Keeps the closest pairs seen so far, and the cut-off that they imply.

use nearfile_geom::Metric;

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
            self.settle();
        }
    }

    /// Drops all but the best, and lowers the cut-off to the last of them.
    #[inline(never)]
    pub(crate) fn settle(&mut self) {
        if self.pile.len() < self.count {
            return;
        }
        self.last = *self
            .pile
            .select_nth_unstable_by(self.count - 1, Pair::order)
            .1;
        self.pile.truncate(self.count);
        self.cutoff = self.metric.key_limit(self.last.distance);
        self.reach = self.metric.reach(self.cutoff);
        self.crowded_at = self.count + (self.count / 2).max(16);
    }

    pub(crate) fn into_sorted(mut self) -> Vec<Pair> {
        self.settle();
        self.pile.sort_unstable_by(Pair::order);
        self.pile
    }
}

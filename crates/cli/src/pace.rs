//! How many queries to take at a time. A large batch is faster, but its queries and its answers
//! must fit in memory together.

use nearfile::{Batch, Snapshot};

const MOST_BYTES: usize = 64 << 20;
/// A neighbour, and its copy while a batch is put in order.
const BYTES_PER_ANSWER: usize = 32;
/// The next queries may lie where rows are far denser than they were for the last ones.
const MOST_ON_TRUST: usize = 2048;

pub(crate) struct Pace {
    queries: usize,
    /// So many fit even if each finds all that it may.
    certain: usize,
    bytes: usize,
    bytes_per_query: usize,
}

impl Pace {
    pub(crate) fn new(
        snapshot: &Snapshot,
        k: Option<usize>,
        attributes: usize,
        memory: Option<usize>,
    ) -> Self {
        let mut pace = Self {
            queries: 0,
            certain: 0,
            bytes: memory.map_or(MOST_BYTES, |budget| (budget / 4).min(MOST_BYTES)),
            bytes_per_query: 8 * snapshot.schema().dimensions() + 64 * (1 + attributes),
        };
        let rows = usize::try_from(snapshot.len()).unwrap_or(usize::MAX);
        pace.certain = pace.fitting(k.map_or(rows, |k| k.min(rows)));
        pace.queries = pace.certain;
        pace
    }

    pub(crate) fn queries(&self) -> usize {
        self.queries
    }

    /// Within a radius, the worst case is every row for every query. That is too cautious to stay
    /// with, so the last batch's longest answer stands in for it.
    pub(crate) fn learn(&mut self, batch: &Batch) {
        let longest = batch.iter().map(<[_]>::len).max().unwrap_or(0);
        let trusted = self
            .fitting(longest)
            .min(2 * self.queries)
            .min(MOST_ON_TRUST);
        self.queries = trusted.max(self.certain);
    }

    fn fitting(&self, answers_each: usize) -> usize {
        let answers = answers_each.saturating_mul(BYTES_PER_ANSWER);
        (self.bytes / answers.saturating_add(self.bytes_per_query)).max(1)
    }
}

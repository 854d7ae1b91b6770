//! The radius join and the nearest join, which give each left row's pairs together.

use nearfile_index::{Batch, Stats};

use super::batches::Batches;
use crate::error::Result;
use crate::pairs::Source;
use crate::{Join, Pair};

/// Few enough to be read while they are cached.
const PAIRS_IN_A_CHUNK: usize = 8192;

pub(crate) struct EachRow {
    join: Join,
    /// `None` for all within the radius.
    count: Option<usize>,
    batches: Batches,
    batch: Option<Batch>,
    /// The rows of the batch whose pairs were given.
    given: usize,
}

impl EachRow {
    pub(crate) fn new(join: Join, count: Option<usize>) -> Self {
        Self {
            batches: Batches::new(&join, 1024),
            join,
            count,
            batch: None,
            given: 0,
        }
    }

    fn give(&mut self, out: &mut Vec<Pair>) {
        let Some(batch) = &self.batch else { return };
        while let Some(&left) = self.batches.ids().get(self.given)
            && out.len() < PAIRS_IN_A_CHUNK
        {
            let pairs = (batch.get(self.given).iter())
                .map(|right| Pair::new(left, right.id, right.distance));
            match self.count {
                _ if !self.join.is_self => out.extend(pairs),
                Some(count) => out.extend(pairs.filter(|pair| pair.right != left).take(count)),
                None => out.extend(pairs.filter(|pair| pair.right > left)),
            }
            self.given += 1;
        }
    }
}

impl Source for EachRow {
    fn refill(&mut self, out: &mut Vec<Pair>, stats: &mut Stats) -> Result<()> {
        // In a self-join one of the nearest may be the row itself.
        let count = (self.count.unwrap_or(usize::MAX)).saturating_add(self.join.is_self.into());
        loop {
            self.give(out);
            if !out.is_empty() {
                return Ok(());
            }
            (self.batch, self.given) = (None, 0);
            let max_distance = self.join.limits.max_distance;
            self.batch = self.batches.next(&self.join, count, max_distance, stats)?;
            if self.batch.is_none() {
                return Ok(());
            }
        }
    }
}

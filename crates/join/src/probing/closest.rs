//! The closest pairs where a side has no tree: each left row's nearest, within a shrinking radius.

use nearfile_index::Stats;

use super::batches::Batches;
use crate::best::Best;
use crate::error::Result;
use crate::passes::{Pass, Stretch};
use crate::{Join, Pair};

pub(crate) struct ClosestByProbes(pub(crate) Join);

impl Pass for ClosestByProbes {
    fn find(&mut self, stretch: Stretch, stats: &mut Stats) -> Result<Vec<Pair>> {
        // Either side's index will do, and any is better than a scan.
        let is_swapped = self.0.right.is_scanned && !self.0.left.is_scanned;
        let join = &mut self.0.clone();
        if is_swapped {
            std::mem::swap(&mut join.left, &mut join.right);
        }
        let (metric, mut radius) = (join.left.rows.schema().metric(), join.limits.max_distance);
        let mut best = Best::new(metric, stretch.count, stretch.after, radius);
        // The rows before its partner in a row's answer make earlier pairs, or are the row itself.
        let count = stretch.end().saturating_add(join.is_self.into());
        // The first rows are asked without a useful radius, so they are few.
        let mut batches = Batches::new(join, 8);
        while radius >= 0.0
            && let Some(batch) = batches.next(join, count, radius, stats)?
        {
            for (&left, rights) in batches.ids().iter().zip(batch.iter()) {
                for right in rights
                    .iter()
                    .filter(|right| !join.is_self || right.id > left)
                {
                    best.offer(match is_swapped {
                        true => Pair::new(right.id, left, right.distance),
                        false => Pair::new(left, right.id, right.distance),
                    });
                }
            }
            best.settle();
            let last = best.last();
            // Later left rows have higher ids, and so lose every tie.
            let ties_lose = !is_swapped && batches.ids().last() >= Some(&last.left);
            radius = if ties_lose {
                last.distance.next_down()
            } else {
                last.distance
            };
        }
        Ok(best.into_sorted())
    }
}

//! Closest pairs by a radius join and a sort.
//!
//! The radius starts at an estimate, and shrinks as pairs pile up. If too few come, the join runs
//! again with a wider one.

mod candidates;
mod leaves;
mod walk;

use nearfile_index::Stats;

use crate::best::Best;
use crate::error::Result;
use crate::estimate::Estimate;
use crate::passes::{Pass, Stretch};
use crate::trees::Trees;
use crate::{ClosestOptions, Pair};

pub(crate) struct SjSort {
    trees: Trees,
    options: ClosestOptions,
}

impl SjSort {
    pub(crate) fn new(trees: Trees, options: &ClosestOptions) -> Self {
        Self {
            trees,
            options: *options,
        }
    }
}

impl Pass for SjSort {
    fn find(&mut self, stretch: Stretch, stats: &mut Stats) -> Result<Vec<Pair>> {
        let Self { trees, options } = self;
        let first = match options.cutoff {
            Some(cutoff) => cutoff,
            None => {
                // Too wide a radius costs a little, and too narrow a one a second run.
                let ample = (stretch.end() as u64).saturating_add(stretch.end() as u64 / 8 + 64);
                Estimate::new(trees, options.estimator, stats)?.cutoff(ample)
            }
        };
        let limit = trees.limits.max_distance;
        let mut within = |radius: f64| -> Result<_> {
            let mut best = Best::new(trees.metric(), stretch.count, stretch.after, radius);
            walk::offer_all(trees, &mut best, stats)?;
            Ok(best.into_sorted())
        };
        // Even a radius that is far too wide soon shrinks, so it is widened boldly.
        for radius in [first, 4.0 * first] {
            if radius < limit && stretch.after.is_none_or(|after| after.distance <= radius) {
                let pairs = within(radius)?;
                if pairs.len() == stretch.count {
                    return Ok(pairs);
                } else if pairs.is_empty() || radius == 0.0 {
                    break;
                }
            }
        }
        within(limit)
    }
}

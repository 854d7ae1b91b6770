//! The estimate at which sweeps stop, the paper's `eDmax`, and how it rises.

use super::agenda::{Agenda, reach_of};
use crate::error::Result;
use crate::estimate::Estimate;
use crate::trees::Trees;
use crate::{ClosestOptions, Estimator};

/// The pairs that the first stage of a streamed answer aims at. Each stage reads most leaves
/// again, so it does not pay to start smaller.
const FIRST_STAGE: usize = 1 << 13;
/// How many times the pairs given so far a later stage aims at.
const GROWTH: usize = 8;

pub(super) struct Stages {
    count: usize,
    estimator: Estimator,
    /// Made when it is first needed.
    estimate: Option<Estimate>,
    /// `None` before the first stage.
    distance: Option<f64>,
    gap: f64,
}

impl Stages {
    /// For a join that ends after `count` pairs.
    pub(super) fn new(trees: &Trees, count: usize, options: &ClosestOptions) -> Self {
        Self {
            count,
            estimator: options.estimator,
            estimate: None,
            distance: options.cutoff,
            gap: reach_of(trees.metric(), options.cutoff.unwrap_or(0.0)),
        }
    }

    /// The gap at which to stop sweeping a pair that is `head` apart, once `given` pairs have left.
    #[inline]
    pub(super) fn gap(
        &mut self,
        trees: &Trees,
        head: f64,
        given: usize,
        agenda: &mut Agenda,
    ) -> Result<f64> {
        // The paper prints this comparison the other way round.
        if self.distance.is_none_or(|distance| head > distance) {
            let distance = self.next_stage(trees, head, given, agenda)?;
            (self.distance, self.gap) = (Some(distance), reach_of(trees.metric(), distance));
        }
        Ok(self.gap)
    }

    fn next_stage(
        &mut self,
        trees: &Trees,
        head: f64,
        given: usize,
        agenda: &mut Agenda,
    ) -> Result<f64> {
        if agenda.has_enough() {
            // The compensation stage proper, which the cut-off alone prunes.
            return Ok(f64::INFINITY);
        }
        let estimate = match &mut self.estimate {
            Some(estimate) => estimate,
            none => none.insert(Estimate::new(trees, self.estimator, &mut agenda.stats)?),
        };
        let aim = match given.saturating_mul(GROWTH).max(FIRST_STAGE) {
            aim if aim < self.count && !agenda.holds_answer() => aim,
            // Aimed at just the count, even a perfect estimate would fall short half the time.
            _ => self.count.saturating_add(4 * self.count.isqrt() + 8),
        };
        // Doubling bounds the number of stages, however wrong the estimator is.
        let least = if self.distance.is_some() {
            2.0 * head
        } else {
            head
        };
        Ok(estimate.cutoff(aim as u64).max(least))
    }
}

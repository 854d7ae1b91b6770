//! The estimate at which sweeps stop, the paper's `eDmax`, and how it rises.

use super::agenda::{Agenda, reach_of};
use super::tally::Tally;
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
    /// The caller's estimate for the first stage.
    first: Option<f64>,
    /// Made when it is first needed.
    estimate: Option<Estimate>,
    /// `None` before the first stage.
    distance: Option<f64>,
    pub(super) first_distance: Option<f64>,
}

impl Stages {
    /// For a join that ends after `count` pairs.
    pub(super) fn new(count: usize, options: &ClosestOptions) -> Self {
        Self {
            count,
            estimator: options.estimator,
            first: options.cutoff,
            estimate: None,
            distance: None,
            first_distance: None,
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
        let enough = agenda.tally.as_ref().map_or(f64::INFINITY, Tally::distance);
        let distance = match self.distance.map(|distance| distance.min(enough)) {
            // The paper prints this comparison the other way round.
            Some(distance) if head <= distance => distance,
            _ => {
                let distance = self.next_stage(trees, head, given, agenda)?;
                self.first_distance.get_or_insert(distance);
                distance
            }
        };
        self.distance = Some(distance);
        Ok(reach_of(trees.metric(), distance))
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
        // Aimed at just the count, even a perfect estimate would fall short half the time.
        let mut aim = self.count.saturating_add(4 * self.count.isqrt() + 8);
        if !agenda.holds_answer() {
            aim = aim.min(given.saturating_mul(GROWTH).max(FIRST_STAGE));
            agenda.tally = Some(Tally::new(aim));
        }
        if let Some(first) = self.first.take() {
            return Ok(first.max(head));
        }
        let estimate = match &mut self.estimate {
            Some(estimate) => estimate,
            none => none.insert(Estimate::new(trees, self.estimator, &mut agenda.stats)?),
        };
        // Doubling bounds the number of stages, however low the estimator is.
        let least = self.distance.map_or(head, |_| 2.0 * head);
        Ok(estimate.cutoff(aim as u64).max(least))
    }
}

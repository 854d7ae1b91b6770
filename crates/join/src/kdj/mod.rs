//! The closest pairs by a best-first walk of two trees: Shin, Moon and Lee's K-distance joins.
//!
//! A main queue holds pairs of subtrees by their least distance. The first is replaced by the pairs
//! below it until none can hold a pair of the answer. The algorithms differ in two things:
//!
//! | | Opens | A sweep stops at |
//! |---|---|---|
//! | `hs-kdj` | one side | |
//! | `b-kdj` | both sides | the cut-off |
//! | `am-kdj`, incremental | both sides | an estimate |
//!
//! A sweep that stops early goes back in the main queue, at the least distance of what it left.
//! So the queue always bounds all pairs that are still to be found, whatever the estimate.

mod agenda;
mod axis;
mod children;
mod expand;
mod meeting;
mod queue;
mod rank;
mod results;
mod stages;
mod sweep;
mod tally;
mod task;

use nearfile_geom::Rect;
use nearfile_index::Stats;

use self::agenda::Agenda;
use self::expand::Expander;
use self::stages::Stages;
use self::task::{Part, Progress};
use crate::error::Result;
use crate::estimate::{extent, pair_count};
use crate::pairs::Source;
use crate::trees::{TreeSide, Trees};
use crate::{Algorithm, ClosestOptions, Pair};

/// The first `count` pairs, and maybe others after them, which the caller must not take.
pub(crate) fn closest(
    trees: Trees,
    count: usize,
    algorithm: Algorithm,
    options: &ClosestOptions,
) -> Result<Box<dyn Source>> {
    let limit = Some(count).filter(|&count| (count as f64) < pair_count(&trees));
    Ok(Box::new(Search {
        agenda: Agenda::new(&trees, limit, options.tie_break),
        expander: Expander::new(&trees, algorithm != Algorithm::HsKdj, options.sweep),
        stages: (algorithm == Algorithm::AmKdj).then(|| Stages::new(count, options)),
        trees,
        has_started: false,
        given: 0,
    }))
}

pub(crate) fn incremental(trees: Trees, options: &ClosestOptions) -> Result<Box<dyn Source>> {
    closest(trees, usize::MAX, Algorithm::AmKdj, options)
}

struct Search {
    trees: Trees,
    agenda: Agenda,
    expander: Expander,
    stages: Option<Stages>,
    has_started: bool,
    given: usize,
}

impl Search {
    fn queue_roots(&mut self) -> Result<()> {
        let (trees, agenda) = (&self.trees, &mut self.agenda);
        let mut root = |side: &TreeSide| -> Result<_> {
            Ok(Part {
                node: side.tree.root(),
                id: 0,
                geometry: extent(side, &mut agenda.stats)?,
            })
        };
        let parts = [root(&trees.left)?, root(&trees.right)?];
        let rects = [0, 1].map(|side| Rect::new(&parts[side].geometry));
        let gap = rects[0].gap(rects[1], trees.metric().norm());
        match agenda.admit_gap(gap, 0.0, [0; 2]) {
            Some(rank) if parts.iter().all(|part| part.node.is_some()) => {
                agenda.add_task(rank, parts.clone(), rects, Progress::Bounded)
            }
            _ => Ok(()),
        }
    }

    fn advance(&mut self, out: &mut Vec<Pair>) -> Result<()> {
        if !std::mem::replace(&mut self.has_started, true) {
            self.queue_roots()?;
        }
        let (trees, agenda) = (&self.trees, &mut self.agenda);
        loop {
            agenda.release(out)?;
            if !out.is_empty() || agenda.horizon().is_none() {
                self.given += out.len();
                return Ok(());
            }
            let Some(task) = agenda.take_task()? else {
                continue;
            };
            let estimate = match &mut self.stages {
                Some(stages) => stages.gap(trees, task.rank.distance(), self.given, agenda)?,
                None => f64::INFINITY,
            };
            self.expander.expand(trees, task, estimate, agenda)?;
        }
    }
}

impl Source for Search {
    fn refill(&mut self, out: &mut Vec<Pair>, stats: &mut Stats) -> Result<()> {
        let outcome = self.advance(out);
        *stats += std::mem::take(&mut self.agenda.stats);
        outcome
    }

    fn estimated_cutoff(&self) -> Option<f64> {
        self.stages.as_ref()?.first_distance
    }
}

impl Trees {
    /// The left is 0, and the right is 1.
    #[inline]
    fn side(&self, side: usize) -> &TreeSide {
        [&self.left, &self.right][side]
    }
}

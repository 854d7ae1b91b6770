//! The main queue, the pairs found, and the cut-off that guards both.

use std::io;
use std::path::PathBuf;

use nearfile_geom::{Metric, Norm, Rect};
use nearfile_index::Stats;
use nearfile_pager::{Error, Pages};

use super::queue::Queue;
use super::rank::Rank;
use super::results::Results;
use super::tally::Tally;
use super::task::{Part, Progress, Task, Work};
use crate::Pair;
use crate::error::{JoinError, Result};
use crate::trees::Trees;

pub(super) struct Agenda {
    tasks: Queue<Task>,
    results: Results,
    /// No pair of the answer comes after this one. Its distance is the paper's `qDmax`.
    cutoff: Rank,
    /// The gap beyond which boxes hold no pair within the cut-off.
    reach: f64,
    metric: Metric,
    is_self: bool,
    tie_break: bool,
    /// How many more tasks with no row, and with one, may be made. Sound trees have no more; a node
    /// with two parents could make the walk endless.
    patience: [u64; 2],
    folder: PathBuf,
    /// Of the current stage, if the answer is streamed.
    pub(super) tally: Option<Tally>,
    pub(super) stats: Stats,
}

impl Agenda {
    /// For the first `count` pairs, which is not 0, or for all.
    pub(super) fn new(trees: &Trees, count: Option<usize>, tie_break: bool) -> Self {
        let (schema, memory) = (trees.side(0).schema(), trees.limits.memory / 2);
        let folder = (trees.limits.scratch_folder.clone()).unwrap_or_else(std::env::temp_dir);
        let results = Results::new(schema.metric(), count, memory, folder.clone());
        let sides = [&trees.left, &trees.right];
        let [left, right] = sides.map(|side| side.pages.page_count());
        let rows_in_leaves = sides.iter().map(|side| side.tree.leaf_capacity() as u64);
        let node_pairs = left.saturating_mul(right);
        let mut agenda = Self {
            tasks: Queue::new(memory, Task::size(schema.axes()), folder.clone()),
            // Streamed ties can only leave early if the queue is in order of ids.
            tie_break: tie_break && matches!(results, Results::Held(_)),
            results,
            cutoff: Rank::last_at(f64::INFINITY),
            reach: f64::INFINITY,
            metric: schema.metric(),
            is_self: trees.is_self,
            patience: [1, rows_in_leaves.sum()].map(|rows| node_pairs.saturating_mul(rows)),
            folder,
            tally: None,
            stats: Stats::default(),
        };
        agenda.lower_cutoff(Rank::last_at(trees.limits.max_distance));
        agenda
    }

    #[inline]
    pub(super) fn reach(&self) -> f64 {
        self.reach
    }

    fn lower_cutoff(&mut self, cutoff: Rank) {
        self.cutoff = self.cutoff.min(cutoff);
        self.reach = reach_of(self.metric, self.cutoff.distance());
    }

    /// Whether the answer is held until the end, and not streamed.
    pub(super) fn holds_answer(&self) -> bool {
        matches!(self.results, Results::Held(_))
    }

    /// Brings the cut-off up to date, and tells whether it stands on as many pairs as are wanted.
    pub(super) fn has_enough(&mut self) -> bool {
        let last = self.results.settle();
        self.lower_cutoff(last);
        last < Rank::last_at(f64::INFINITY)
    }

    /// The place of two rows, or the first of two subtrees with these smallest ids, unless that is
    /// beyond the cut-off.
    #[inline(always)]
    pub(super) fn admit(&self, distance: f64, [left, right]: [u64; 2]) -> Option<Rank> {
        let ids = if self.is_self {
            [left.min(right), left.max(right)]
        } else {
            [left, right]
        };
        let bits = distance.to_bits();
        Some(Rank { bits, ids }).filter(|rank| *rank <= self.cutoff)
    }

    /// The same for boxes that are `gap` apart, within a pair that is `floor` apart.
    #[inline]
    pub(super) fn admit_gap(&self, gap: f64, floor: f64, ids: [u64; 2]) -> Option<Rank> {
        self.admit(self.metric.least_distance(gap).max(floor), ids)
    }

    /// Takes note of two rows.
    #[inline]
    pub(super) fn add_pair(&mut self, key: f64, ids: [u64; 2]) -> Result<()> {
        let Some(pair) = self.admit(self.metric.distance(key), ids) else {
            return Ok(());
        };
        self.stats.queue_inserts += 1;
        if let Some(tally) = &mut self.tally {
            tally.add(pair.distance());
        }
        let lower = self.results.add(pair, self.cutoff);
        let cutoff = lower.map_err(|error| self.scratch_error(error))?;
        if cutoff < self.cutoff {
            self.lower_cutoff(cutoff);
        }
        Ok(())
    }

    /// Queues two parts, whose boxes are `rects`.
    pub(super) fn add_task(
        &mut self,
        rank: Rank,
        parts: [Part; 2],
        rects: [Rect<'_>; 2],
        progress: Progress,
    ) -> Result<()> {
        let mut nodes = parts.iter().filter_map(|part| part.node);
        let page = nodes.next().map_or(0, |node| node.page());
        let patience = &mut self.patience[usize::from(nodes.next().is_none())];
        *patience = (patience.checked_sub(1)).ok_or_else(|| {
            Error::damaged(page, "a tree reaches some node by more than one path")
        })?;
        let farthest = match progress {
            Progress::Bounded if self.tie_break => farthest(rects, self.metric.norm()).to_bits(),
            _ => 0,
        };
        self.requeue(Task {
            rank,
            farthest,
            work: Box::new(Work { parts, progress }),
        })
    }

    pub(super) fn requeue(&mut self, task: Task) -> Result<()> {
        self.stats.queue_inserts += 1;
        let pushed = self.tasks.push(task, |task| task.rank <= self.cutoff);
        pushed.map_err(|error| self.scratch_error(error))
    }

    /// No pair that is still to be found comes before this place. `None` if none is of use.
    #[inline]
    pub(super) fn horizon(&self) -> Option<Rank> {
        let mut first = self.tasks.peek()?.rank;
        if self.tie_break {
            first.ids = [0; 2];
        }
        (first <= self.cutoff).then_some(first)
    }

    /// Takes the first task, unless the cut-off has passed it since it was queued.
    pub(super) fn take_task(&mut self) -> Result<Option<Task>> {
        let task = self.end_tie_break().and_then(|()| self.tasks.pop());
        let task = task.map_err(|error| self.scratch_error(error))?;
        Ok(task.filter(|task| task.rank <= self.cutoff))
    }

    /// The tie-break is there to lower the cut-off's distance. Once that is the first task's, only
    /// ids can prune, and they prune the most if tasks go by them.
    fn end_tie_break(&mut self) -> io::Result<()> {
        let cutoff = self.cutoff;
        let is_tied = |first: &Task| first.rank.bits == cutoff.bits;
        if !(self.tie_break && self.tasks.peek().is_some_and(is_tied)) {
            return Ok(());
        }
        self.tie_break = false;
        let emptied = self.tasks.emptied();
        std::mem::replace(&mut self.tasks, emptied).drain(|task| {
            if task.rank > cutoff {
                return Ok(());
            }
            self.stats.queue_inserts += 1;
            self.tasks.push(
                Task {
                    farthest: 0,
                    ..task
                },
                |_| true,
            )
        })
    }

    /// Moves the next pairs of the answer to `out`, if any are known.
    #[inline]
    pub(super) fn release(&mut self, out: &mut Vec<Pair>) -> Result<()> {
        let released = self.results.release(self.horizon(), out);
        released.map_err(|error| self.scratch_error(error))
    }

    #[cold]
    fn scratch_error(&self, cause: io::Error) -> JoinError {
        let folder = self.folder.clone();
        JoinError::Scratch { folder, cause }
    }
}

/// The gap beyond which boxes hold no pair within `distance`.
pub(super) fn reach_of(metric: Metric, distance: f64) -> f64 {
    metric.reach(metric.key_limit(distance))
}

/// The paper's maximum distance, as a gap.
fn farthest([left, right]: [Rect<'_>; 2], norm: Norm) -> f64 {
    let sides = left.sides().zip(right.sides());
    sides.fold(0.0, |total, (r, s)| {
        norm.add(total, (r.1 - s.0).max(s.1 - r.0))
    })
}

//! Dividing rows into the leaves and nodes of a plan.

use nearfile_tree::Centres;

use crate::plan::{Plan, Run};

/// Fewer rows than this are not worth handing to another thread.
const LEAST_PARALLEL_ROWS: usize = 4096;

/// Centres that take no more bytes than this stay in a core's own cache, once they are gathered.
const CACHED_BYTES: usize = 256 << 10;

/// How some consecutive items were divided.
pub(crate) enum Parts {
    Leaf {
        rows: usize,
    },
    /// One directory node, over all nodes of these parts.
    Directory(Box<Self>),
    Cut {
        axis: usize,
        halves: Box<(Self, Self)>,
    },
}

/// Reorders `items` so that the rows of each node of `run` lie together.
pub(crate) fn partition(plan: Plan, centres: &Centres<'_>, items: &mut [u64], run: Run) -> Parts {
    if run.children == 1 {
        return match run.level {
            0 => Parts::Leaf { rows: run.rows },
            _ => Parts::Directory(Box::new(partition(
                plan,
                centres,
                items,
                plan.children(run),
            ))),
        };
    }
    let (front_run, back_run) = plan.halves(run);
    let axis = centres.bisect(items, front_run.rows);
    let (front, back) = items.split_at_mut(front_run.rows);
    let is_cached = |run: Run| centres.size_of(run.rows) <= CACHED_BYTES;
    let divide = |items: &mut [u64], half: Run| {
        if is_cached(half) && !is_cached(run) {
            centres.with_gathered(items, |centres, items| {
                partition(plan, centres, items, half)
            })
        } else {
            partition(plan, centres, items, half)
        }
    };
    let halves = if run.rows < LEAST_PARALLEL_ROWS {
        (divide(front, front_run), divide(back, back_run))
    } else {
        rayon::join(|| divide(front, front_run), || divide(back, back_run))
    };
    Parts::Cut {
        axis,
        halves: Box::new(halves),
    }
}

impl Parts {
    /// The topmost nodes, in order, each with the axes that were cut to part it from the others.
    pub(crate) fn nodes(&self) -> Vec<(&Self, Vec<usize>)> {
        let Self::Cut { axis, halves } = self else {
            return vec![(self, Vec::new())];
        };
        let mut nodes = halves.0.nodes();
        nodes.extend(halves.1.nodes());
        nodes.iter_mut().for_each(|(_, cuts)| cuts.push(*axis));
        nodes
    }

    pub(crate) fn leaf_rows(&self) -> Option<usize> {
        match self {
            Self::Leaf { rows } => Some(*rows),
            _ => None,
        }
    }
}

//! Dividing rows in memory into the leaves and nodes of a plan.

use nearfile_tree::{Centres, Plane};

use crate::job::Job;
use crate::plan::{Halves, Run};
use crate::siblings::Border;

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
    Cut(Border, Box<(Self, Self)>),
}

/// Reorders `items` so that the rows of each node of `run` lie together. If the job has a curve,
/// they must be in its order already.
pub(crate) fn partition(
    job: &Job<'_>,
    ids: &[u64],
    centres: &Centres<'_>,
    items: &mut [u64],
    run: Run,
) -> Parts {
    if run.children == 1 {
        if run.level == 0 {
            return Parts::Leaf { rows: run.rows };
        }
        let below = partition(job, ids, centres, items, job.plan.children(run));
        return Parts::Directory(Box::new(below));
    }
    let (halves, border) = cut(job, ids, centres, items, run);
    let (front, back) = items.split_at_mut(halves.front.rows);
    let is_cached = |run: Run| job.curve.is_some() || centres.size_of(run.rows) <= CACHED_BYTES;
    let divide = |items: &mut [u64], half: Run| {
        if is_cached(half) && !is_cached(run) {
            centres.with_gathered(items, |centres, items| {
                partition(job, ids, centres, items, half)
            })
        } else {
            partition(job, ids, centres, items, half)
        }
    };
    let parts = if run.rows < LEAST_PARALLEL_ROWS {
        (divide(front, halves.front), divide(back, halves.back))
    } else {
        rayon::join(|| divide(front, halves.front), || divide(back, halves.back))
    };
    Parts::Cut(border, Box::new(parts))
}

fn cut(
    job: &Job<'_>,
    ids: &[u64],
    centres: &Centres<'_>,
    items: &mut [u64],
    run: Run,
) -> (Halves, Border) {
    if job.curve.is_some() {
        return (job.plan.halves(run, || 0), Border::Curve);
    }
    let halves = job.plan.halves(run, || job.quick_axis(centres, items));
    let (axis, count) = (halves.axis, halves.front.rows);
    centres.cut(items, count, axis);
    if !job.tree.partitions() {
        return (halves, Border::Axis(axis));
    }
    let (position, index) = centres.first_on(axis, &items[count..]);
    (
        halves,
        Border::Plane(Plane::new(axis, position, ids[index])),
    )
}

impl Parts {
    /// Appends the items of each leaf, which it takes off the front of `items`.
    pub(crate) fn leaves<'a>(&self, items: &mut &'a [u64], out: &mut Vec<&'a [u64]>) {
        match self {
            Self::Leaf { rows } => out.extend(items.split_off(..*rows)),
            Self::Directory(below) => below.leaves(items, out),
            Self::Cut(_, halves) => {
                halves.0.leaves(items, out);
                halves.1.leaves(items, out);
            }
        }
    }
}

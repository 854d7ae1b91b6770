//! Loading rows that do not fit the budget: cut them on disk until the parts do.

use std::ops::{Range, RangeInclusive};

use nearfile_pager::Transaction;
use nearfile_tree::{Centres, Plane};

use crate::error::Result;
use crate::in_memory;
use crate::job::Job;
use crate::plan::Run;
use crate::siblings::{Border, Siblings};
use crate::spill::{Rank, Spill};

/// Writes the nodes of `run`, whose rows are in `spill` from `start` on.
pub(crate) fn load(
    job: &Job<'_>,
    spill: &mut Spill,
    start: usize,
    run: Run,
    txn: &mut Transaction,
) -> Result<Siblings> {
    let range = start..start + run.rows;
    if run.rows <= job.budget.rows() {
        let table = spill.table(range)?;
        let centres = Centres::of_rows(job.schema, &table.coords);
        let items = centres.items();
        return Ok(in_memory::load(job, &table, centres, items, run, txn)?);
    }
    if run.children == 1 {
        let children = load(job, spill, start, job.plan.children(run), txn)?;
        return Ok(children.into_parents(job.tree, txn)?);
    }

    let mut halves = {
        let sample = spill.sample_coords(range.clone())?;
        let centres = Centres::of_rows(job.schema, &sample);
        job.plan
            .halves(run, || job.axis(&centres, &centres.items()))
    };
    let (axis, leeway) = (
        job.curve.is_none().then_some(halves.axis),
        job.plan.leeway(&halves),
    );
    let wanted = Wanted {
        best: start + halves.front.rows,
        accepted: start + leeway.start()..=start + leeway.end(),
    };
    let (place, border) = cut(job, spill, range, axis, &wanted)?;
    halves.move_to(place - start);
    let front = load(job, spill, start, halves.front, txn)?;
    let back = load(job, spill, place, halves.back, txn)?;
    Ok(Siblings::parted(border, front, back))
}

/// Where in the spill the back of a cut should start.
struct Wanted {
    best: usize,
    accepted: RangeInclusive<usize>,
}

/// Partitions around pivots until one lands where it is wanted, and returns that place.
fn cut(
    job: &Job<'_>,
    spill: &mut Spill,
    mut range: Range<usize>,
    axis: Option<usize>,
    wanted: &Wanted,
) -> Result<(usize, Border)> {
    loop {
        let pivot = pivot(job, spill, range.clone(), axis, wanted.best - range.start)?;
        let (reader, mut position) = (&mut spill.reader, 0.0);
        let place = spill.scratch.partition(range.clone(), |record| {
            let rank = reader.rank(record, axis);
            if rank == pivot
                && let Some(axis) = axis
            {
                position = reader.position(record, axis);
            }
            rank < pivot
        })?;
        if wanted.accepted.contains(&place) {
            let plane = axis.map(|axis| Plane::new(axis, position, pivot.1));
            return Ok((place, plane.map_or(Border::Curve, Border::Plane)));
        } else if place < wanted.best {
            range.start = place;
        } else {
            range.end = place;
        }
    }
}

/// The row of `range` that has `count` before it, or if their ranks do not fit the budget, a
/// sampled one that has about that many. It is never the first, so each partition is a step on.
fn pivot(
    job: &Job<'_>,
    spill: &mut Spill,
    range: Range<usize>,
    axis: Option<usize>,
    count: usize,
) -> Result<Rank> {
    let (len, mut ranks) = (range.len(), Vec::new());
    let index = if len <= job.budget.keys(size_of::<Rank>()) {
        ranks.reserve_exact(len);
        let reader = &mut spill.reader;
        spill
            .scratch
            .for_each(range, |record| ranks.push(reader.rank(record, axis)))?;
        count
    } else {
        spill.sample(range, |reader, record| {
            ranks.push(reader.rank(record, axis))
        })?;
        aim(count as f64 / len as f64, ranks.len())
    };
    Ok(*ranks.select_nth_unstable(index).1)
}

/// Which of a sorted `sample` to cut at, for a front with this `share` of the rows.
///
/// It errs towards the middle by two standard deviations, so that a miss most likely leaves the
/// wanted place in the shorter part.
fn aim(share: f64, sample: usize) -> usize {
    let (exact, middle) = (share * sample as f64, sample as f64 / 2.0);
    let margin = 2.0 * (exact * (1.0 - share)).sqrt() + 1.0;
    (middle.clamp(exact - margin, exact + margin) as usize).clamp(1, sample - 1)
}

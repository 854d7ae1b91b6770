//! Placing the edges of one axis so that its cells share the values evenly.

use std::iter::repeat_n;

/// With fewer edges than this, none can be spared for the ends of the range.
const FEWEST_WITH_ENDS: usize = 15;

/// At most `budget` edges, in order, for `values` that lie in the `range`.
///
/// A value that would fill a cell alone gets a cell of no width, and the edges that this saves go
/// to the values after it.
pub(crate) fn quantiles(mut values: Vec<f64>, range: (f64, f64), budget: usize) -> Vec<f64> {
    let keeps_ends = budget >= FEWEST_WITH_ENDS;
    values.sort_unstable_by(f64::total_cmp);
    let mut edges = Vec::from_iter(keeps_ends.then_some(range.0));
    let inner_budget = budget - usize::from(keeps_ends);
    let (mut left, mut in_cell) = (values.len(), 0);
    for run in values.chunk_by(|a, b| a == b) {
        let spare = inner_budget - edges.len();
        let share = (in_cell + left).div_ceil(spare + 1);
        (left, in_cell) = (left - run.len(), in_cell + run.len());
        if in_cell >= share {
            let wanted = if run.len() >= share.max(2) { 2 } else { 1 };
            let present = usize::from(edges.last() == Some(&run[0]));
            edges.extend(repeat_n(run[0], (wanted - present).min(spare)));
            in_cell = 0;
        }
    }
    if keeps_ends && edges.last() != Some(&range.1) {
        edges.push(range.1);
    }
    edges
}

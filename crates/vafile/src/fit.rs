//! Choosing the basis and the layout from a sample of the rows.

use nearfile_geom::simd::InstructionSet;
use nearfile_geom::{Norm, Schema};
use nearfile_index::scattered;
use nearfile_pager::{Pages, Result};
use nearfile_rows::Rows;

use crate::basis::{Basis, Layout, MOST_EXACT_AXES, Turned};
use crate::matrix::Panels;
use crate::principal;
use crate::rounding::length;

const SAMPLE: usize = 5120;
/// With fewer axes or rows than these, turning a query costs more than it could save.
const LEAST_AXES_TO_TURN: usize = 48;
const LEAST_ROWS_TO_TURN: usize = 1024;
/// An axis so many times wider than most would set the step, and round the others away.
const MUCH_WIDER: f64 = 8.0;
/// Longer rows are shortened to so many times the median, so that outliers choose no direction.
const LONGEST: f64 = 4.0;

/// The layout suits searches for about so many rows.
const NEIGHBORS: f64 = 10.0;
const TRIAL_QUERIES: usize = 96;

pub(crate) struct Fit {
    pub(crate) layout: Layout,
    pub(crate) basis: Vec<u8>,
    /// Nine in ten rows have at least this share of their squared length in the head.
    pub(crate) usual_share: f32,
}

pub(crate) fn fit(rows: &Rows, pages: &dyn Pages, memory: usize) -> Result<Fit> {
    let (schema, axes) = (rows.schema(), rows.schema().axes());
    let count = (memory / (24 * axes)).clamp(64, SAMPLE);
    let (layout, centre, mut centred) = centre(schema, &sample(rows, pages, count)?);
    let count = centred.len() / axes;
    if layout.norm == Norm::Squares && axes >= LEAST_AXES_TO_TURN && count >= LEAST_ROWS_TO_TURN {
        // Directions flatter the rows that they were made from, so others put them to the test.
        let trial = centred.split_off(count / 5 * 4 * axes);
        if let Some(fit) = on_principal_axes(layout, &centre, &centred, trial, rows.len())? {
            return Ok(fit);
        }
    }
    let (order, exact) = widest_first(&centred, axes, axes);
    let mut basis = layout.encode_centre(&centre);
    basis.extend(
        order
            .into_iter()
            .flat_map(|axis| (axis as u16).to_le_bytes()),
    );
    Ok(Fit {
        layout: Layout { exact, ..layout },
        basis,
        usual_share: 0.0,
    })
}

/// Up to `count` rows' places in the index space, in scattered order.
fn sample(rows: &Rows, pages: &dyn Pages, count: usize) -> Result<Vec<f64>> {
    let (schema, total) = (
        rows.schema(),
        usize::try_from(rows.len()).unwrap_or(usize::MAX),
    );
    let mut picks: Vec<usize> = scattered(total, count).collect();
    picks.sort_unstable();
    let (mut picks, mut places) = (picks.into_iter().peekable(), Vec::new());
    let (mut scan, mut seen) = (rows.scan(), 0);
    while let Some((ids, coordinates)) = scan.next_chunk(pages)? {
        while let Some(pick) = picks.next_if(|&pick| pick < seen + ids.len()) {
            schema.centre(
                &coordinates[(pick - seen) * schema.width()..][..schema.width()],
                &mut places,
            );
        }
        seen += ids.len();
    }
    let mut places: Vec<_> = places.chunks_exact(schema.axes()).zip(0u64..).collect();
    places.sort_unstable_by_key(|(_, turn)| turn.wrapping_mul(0x9e37_79b9_7f4a_7c15));
    Ok(places
        .into_iter()
        .flat_map(|(place, _)| place)
        .copied()
        .collect())
}

fn quantile(mut values: Vec<f64>, share: f64) -> f64 {
    let rank = (values.len() as f64 * share) as usize;
    match values.is_empty() {
        true => 0.0,
        false => *values.select_nth_unstable_by(rank, f64::total_cmp).1,
    }
}

/// The middle of `sample`, a scale that suits it, and its rows from there in those units.
fn centre(schema: Schema, sample: &[f64]) -> (Layout, Vec<f64>, Vec<f32>) {
    let (axes, rows) = (schema.axes(), sample.chunks_exact(schema.axes()));
    let median = |axis: usize| quantile(rows.clone().take(512).map(|row| row[axis]).collect(), 0.5);
    let mut centre: Vec<f64> = (0..axes).map(median).collect();
    let length_of =
        |row: &[f64], centre: &[f64]| length(axes, |axis| row[axis] - centre[axis], Norm::Squares);
    let lengths: Vec<f64> = rows.clone().map(|row| length_of(row, &centre)).collect();
    let usual = quantile(
        lengths
            .iter()
            .copied()
            .filter(|&length| length > 0.0)
            .collect(),
        0.5,
    );
    let scale = if usual > 0.0 { usual.max(1e-140) } else { 1.0 };

    // The mean leaves rows shorter than the median does, once outliers cannot drag it.
    let (mut centred, mut mean) = (Vec::with_capacity(sample.len()), vec![0.0; axes]);
    for (row, length) in rows.zip(&lengths) {
        let shrink = (LONGEST / length).min(1.0 / scale);
        for axis in 0..axes {
            let offset = (row[axis] - centre[axis]) * shrink;
            centred.push(offset as f32);
            mean[axis] += offset / lengths.len() as f64;
        }
    }
    (centre.iter_mut().zip(&mean)).for_each(|(at, mean)| *at += mean * scale);
    (centred.iter_mut().zip(mean.iter().cycle())).for_each(|(value, mean)| *value -= *mean as f32);
    (Layout::plain(schema, scale), centre, centred)
}

/// The first `count` coordinates of `rows` from the widest down, and how many are much wider than most.
fn widest_first(rows: &[f32], stride: usize, count: usize) -> (Vec<usize>, usize) {
    let mut squares = vec![0.0; count];
    for row in rows.chunks_exact(stride) {
        (squares.iter_mut().zip(row)).for_each(|(sum, &value)| *sum += f64::from(value).powi(2));
    }
    let mut order: Vec<usize> = (0..count).collect();
    order.sort_by(|&a, &b| squares[b].total_cmp(&squares[a]));
    let usual = squares[order[(count / 2).min(2 * MOST_EXACT_AXES)]];
    let wide = order
        .iter()
        .take_while(|&&axis| squares[axis] > MUCH_WIDER.powi(2) * usual);
    let exact = wide.take(MOST_EXACT_AXES).count();
    (order, exact)
}

/// `None` if scanning all of the rows' own axes costs less.
fn on_principal_axes(
    plain: Layout,
    centre: &[f64],
    sample: &[f32],
    trial: Vec<f32>,
    rows: u64,
) -> Result<Option<Fit>> {
    let (axes, instructions) = (plain.axes, InstructionSet::current());
    let coded = (axes / 2)
        .clamp(384, 768)
        .min(axes)
        .min(sample.len() / axes / 2);
    let directions = principal::directions(sample, axes, coded);
    let in_order = |order: &[usize]| {
        let mut bytes = plain.encode_centre(centre);
        Panels::write(
            coded,
            axes,
            |rank, axis| directions[order[rank] * axes + axis],
            &mut bytes,
        );
        bytes
    };
    let mut layout = Layout {
        is_principal: true,
        coded,
        ..plain
    };
    let unordered = in_order(&Vec::from_iter(0..coded));
    let (panels, mut along) = (Basis::open(layout, &unordered, 0)?.panels(), Vec::new());
    panels.multiply(instructions, sample, &mut along);
    let (order, exact) = widest_first(&along, panels.len(), coded);
    let basis = in_order(&order);

    let mut turned = Turned::of(trial, axes);
    Basis::open(layout, &basis, 0)?.turn(instructions, &mut turned);
    let ends: Vec<usize> = (exact + 16..coded).step_by(16).chain([coded]).collect();
    let passing = passing_shares(&turned, &layout, &ends, rows);
    let refining = passing[ends.len() - 1] * (500.0 + 2.5 * axes as f64);
    let turning = (axes * coded) as f64 / rows as f64;
    let cost = |at: usize| {
        let tails = passing[at] * (40.0 + 0.4 * (coded - ends[at]) as f64);
        cost(ends[at], tails + refining, turning)
    };
    let best = (0..ends.len())
        .min_by(|&a, &b| cost(a).total_cmp(&cost(b)))
        .unwrap_or(0);
    (layout.exact, layout.scanned) = (exact, ends[best]);
    let shares = turned
        .iter(&layout)
        .map(|point| point.share(&layout).into())
        .collect();
    Ok((cost(best) < self::cost(axes, 0.0, 0.0)).then(|| Fit {
        layout,
        basis,
        usual_share: quantile(shares, 0.1) as f32,
    }))
}

/// How long a query takes alone, twice over, times how long it takes in a batch. Alone it waits for
/// memory, and in a batch for arithmetic. The times are rough nanoseconds a row: for the `scanned`
/// axes, for what `follows` the first filter, and for so many multiplications of `turning` the query.
fn cost(scanned: usize, follows: f64, turning: f64) -> f64 {
    let alone = 0.06 * (scanned + 16) as f64 + follows + 0.25 * turning;
    let in_a_batch = 0.006 * (scanned + 64) as f64 + follows + 0.03 * turning;
    alone * alone * in_a_batch
}

/// For a head that ends at each of `ends`, the share of all `rows` that would pass it.
fn passing_shares(trial: &Turned, layout: &Layout, ends: &[usize], rows: u64) -> Vec<f64> {
    let apart =
        |a: &[f32], b: &[f32]| length(a.len(), |axis| (a[axis] - b[axis]).into(), Norm::Squares);
    let places: Vec<&[f32]> = trial.centred.chunks_exact(layout.axes).collect();
    let nearest_of = |query: usize| {
        let mut distances: Vec<f64> = places.iter().map(|row| apart(row, places[query])).collect();
        distances.sort_unstable_by(f64::total_cmp);
        (distances[1], distances[8])
    };
    let nearest: Vec<_> = (0..TRIAL_QUERIES).map(nearest_of).collect();
    // Neighbours are nearer among all rows than among these, by the power that the first eight follow,
    // and a little less: closer in, rows spread over more dimensions.
    let growth = nearest
        .iter()
        .filter(|(first, _)| *first > 0.0)
        .map(|(first, eighth)| libm::log(eighth / first));
    let power = quantile(growth.collect(), 0.5) / libm::log(8.0) * 0.8;
    let shrink = libm::pow(
        (NEIGHBORS * places.len() as f64 / rows as f64).min(NEIGHBORS),
        power,
    );

    let coordinates: Vec<&[f32]> = trial.iter(layout).map(|point| point.values).collect();
    let mut passing = vec![0.0; ends.len()];
    for (query, (first, _)) in nearest.into_iter().enumerate() {
        for row in (0..places.len()).filter(|&row| row != query) {
            let (mut square, mut start) = (0.0, 0);
            for (passing, &end) in passing.iter_mut().zip(ends) {
                square += apart(
                    &coordinates[row][start..end],
                    &coordinates[query][start..end],
                )
                .powi(2);
                if square >= (first * shrink).powi(2) {
                    break;
                }
                *passing += 1.0 / (TRIAL_QUERIES * places.len()) as f64;
                start = end;
            }
        }
    }
    passing
}

//! Shin, Moon and Lee: the K closest pairs of two sets of segments, through a buffer of 512 KB.

use anyhow::{Context, Result, ensure};
use nearfile::{Algorithm, Estimator, Join, Metric, OpenOptions, Shape, Stats, SweepIndex};

use super::sweep::{Plot, Sweep};
use crate::harness::Bench;
use crate::join_data::{self, Files, ROADS_AND_WATER};
use crate::report::Figure;

const ROWS: [usize; 2] = [633_461, 189_642];
const BUFFER: usize = 512 << 10;
const COUNTS: [usize; 5] = [10, 100, 1000, 10_000, 100_000];

/// A join's name, and the join, given K and the true cut-off.
type Rival = (&'static str, fn(usize, f64) -> Join);

const ALGORITHMS: [Rival; 5] = [
    ("hs-kdj", |k, _| by(Algorithm::HsKdj, k)),
    ("b-kdj", |k, _| by(Algorithm::BKdj, k)),
    ("am-kdj", |k, _| am_kdj(k)),
    ("sj-sort", |k, _| by(Algorithm::SjSort, k)),
    ("sj-sort, told", |k, cutoff| {
        by(Algorithm::SjSort, k).cutoff(cutoff)
    }),
];

const OPTIMISATIONS: [Rival; 5] = [
    ("neither", |k, _| {
        am_kdj(k).sweep(SweepIndex::Off).tie_break(false)
    }),
    ("the paper's index", |k, _| {
        am_kdj(k).sweep(SweepIndex::Length).tie_break(false)
    }),
    ("our index", |k, _| am_kdj(k).tie_break(false)),
    ("tie-break", |k, _| am_kdj(k).sweep(SweepIndex::Off)),
    ("ours, tie-break", |k, _| am_kdj(k)),
];

const ESTIMATORS: [Rival; 3] = [
    ("uniform", |k, _| am_kdj(k)),
    ("power law", |k, _| am_kdj(k).estimator(Estimator::PowerLaw)),
    ("told", |k, cutoff| am_kdj(k).cutoff(cutoff)),
];

/// A quantity's name, and where an outcome has it.
type Measure = (&'static str, fn(&Outcome) -> f64);

const TIME: Measure = ("ms", |it| it.seconds * 1e3);
const PAGES: Measure = ("pages", |it| it.stats.pages as f64);
const DISTANCES: Measure = ("distances", |it| it.stats.distances as f64);
const INSERTS: Measure = ("queue inserts", |it| it.stats.queue_inserts as f64);
const ESTIMATE: Measure = ("estimate over the true cut-off", |it| it.estimate);

struct Outcome {
    seconds: f64,
    stats: Stats,
    estimate: f64,
}

pub(super) fn run(bench: &mut Bench) -> Result<Vec<Sweep>> {
    let generated = [0, 1].map(|side| join_data::paths(ROWS[side], side as u64));
    let mut sets = vec![("generated", generated)];
    if ROADS_AND_WATER.is_real(bench) {
        sets.push(("roads × water", ROADS_AND_WATER.load(bench)?));
    }
    let mut sweeps = Vec::new();
    for (at, (name, segments)) in sets.iter().enumerate() {
        let plot = if at + 1 == sets.len() {
            Plot::Logarithmic
        } else {
            Plot::None
        };
        let buffered = OpenOptions::new().threads(1).memory(BUFFER);
        let files = |shape, rows| Files::opened_by(&buffered, bench, shape, Metric::L2, rows);
        let (of_segments, midpoints) = (
            files(Shape::Segment, segments)?,
            segments.each_ref().map(|it| join_data::midpoints(it)),
        );
        // Many segments touch. Midpoints seldom tie, so they show the savings that the paper means.
        let of_points = files(Shape::Point, &midpoints)?;
        let points = format!("{name}, midpoints");
        let table = Plot::None;
        for (rows, files, rivals, measures) in [
            (
                *name,
                &of_segments,
                &ALGORITHMS[..],
                &[
                    (TIME, plot),
                    (PAGES, plot),
                    (DISTANCES, table),
                    (INSERTS, table),
                ][..],
            ),
            (
                &points,
                &of_points,
                &OPTIMISATIONS,
                &[(DISTANCES, plot), (INSERTS, plot), (TIME, table)],
            ),
            (
                &points,
                &of_points,
                &ESTIMATORS,
                &[(ESTIMATE, plot), (TIME, plot)],
            ),
        ] {
            let sweep = |&((quantity, _), plot): &(Measure, Plot)| {
                Sweep::new(format!("{quantity}, {rows}"), "K", plot)
            };
            let mut own = Vec::from_iter(measures.iter().map(sweep));
            for k in COUNTS {
                let outcomes = compare(bench, files, rivals, k)?;
                for (sweep, ((_, measure), _)) in own.iter_mut().zip(measures) {
                    let names = rivals.iter().map(|rival| rival.0);
                    sweep.record(k, names.zip(outcomes.iter().map(measure)));
                }
            }
            sweeps.extend(own);
        }
    }
    Ok(sweeps)
}

/// The buffer is for the trees' pages. The queues have all the memory that they need.
fn by(algorithm: Algorithm, k: usize) -> Join {
    Join::closest(k).algorithm(algorithm).memory(1 << 30)
}

fn am_kdj(k: usize) -> Join {
    by(Algorithm::AmKdj, k)
}

fn compare(bench: &Bench, files: &Files, rivals: &[Rival], k: usize) -> Result<Vec<Outcome>> {
    let (expected, _) = files.answer(&by(Algorithm::SjSort, k))?;
    let cutoff = expected.last().context("no pairs")?.distance;
    let mut sides = Vec::from_iter(
        rivals
            .iter()
            .map(|(name, join)| files.side(name, join(k, cutoff))),
    );
    let times = bench.time_slow(&format!("K = {k}"), &mut sides)?;
    let outcome = |((name, join), time): (&Rival, &Figure)| {
        let (found, pairs) = files.answer(&join(k, cutoff))?;
        ensure!(found == expected, "{name} gives other pairs at K = {k}");
        Ok(Outcome {
            seconds: time.median(),
            stats: pairs.stats(),
            estimate: pairs.estimated_cutoff().unwrap_or(f64::NAN) / cutoff,
        })
    };
    rivals.iter().zip(&times).map(outcome).collect()
}

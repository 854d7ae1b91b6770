//! Distance joins beside SciPy, Shapely and scikit-learn, and the closest-pair algorithms beside
//! each other. Every side has its trees already, and ends with its whole answer in memory.

use std::collections::HashSet;

use anyhow::{Context, Result, ensure};
use nearfile::{Algorithm, Join, Metric, Pair, Shape};
use serde_json::json;

use crate::harness::Bench;
use crate::join_data::{CITIES_AND_AIRPORTS, Files, ROADS_AND_WATER, midpoints, unit_vectors};
use crate::python::Python;
use crate::report::{Figure, Target};

const COUNTS: [usize; 5] = [10, 100, 1000, 10_000, 100_000];
/// In degrees: about 10 m and 100 m.
const RADII: [f64; 2] = [1e-4, 1e-3];
/// The peers round otherwise than the reference does, by less than this share of a distance.
const ROUNDING: f64 = 1e-9;
const EARTH_RADIUS: f64 = 6_371_008.8;

type Cases<T> = Vec<(String, T)>;

pub(crate) fn run(bench: &mut Bench) -> Result<()> {
    let set = ROADS_AND_WATER.name(bench);
    let closest = |shapes| COUNTS.map(|k| (format!("join/{shapes}/{set}/k={k}"), k));
    let of_points = wanted(bench, closest("midpoints"));
    let of_segments = wanted(bench, closest("segments"));
    let radii = wanted(
        bench,
        RADII.map(|r| (format!("join/radius/{set}/r={r}"), r)),
    );

    if !of_points.is_empty() {
        let sides = ROADS_AND_WATER.load(bench)?.map(|rows| midpoints(&rows));
        closest_points(bench, &sides, &of_points)?;
    }
    if !of_segments.is_empty() || !radii.is_empty() {
        let sides = ROADS_AND_WATER.load(bench)?;
        let files = Files::new(bench, Shape::Segment, Metric::L2, &sides)?;
        for (case, k) in &of_segments {
            algorithms(bench, &files, case, *k)?;
        }
        if !radii.is_empty() {
            within(bench, &files, &sides, &radii)?;
        }
    }
    let case = format!("join/nearest/{}/k=3", CITIES_AND_AIRPORTS.name(bench));
    if bench.wants(&case) {
        nearest(bench, &case, 3)?;
    }
    Ok(())
}

fn wanted<T>(bench: &Bench, cases: impl IntoIterator<Item = (String, T)>) -> Cases<T> {
    let cases = cases.into_iter();
    cases.filter(|(case, _)| bench.wants(case)).collect()
}

/// SciPy is told the true cut-off, and nearfile is not.
fn closest_points(bench: &mut Bench, sides: &[Vec<f64>; 2], cases: &Cases<usize>) -> Result<()> {
    let Some(scipy) = Python::start(bench, "sparse_distances", 2, &[&sides[0], &sides[1]])? else {
        return Ok(());
    };
    let files = Files::new(bench, Shape::Point, Metric::L2, sides)?;
    for &(ref case, k) in cases {
        let (ours, _) = files.answer(&Join::closest(k))?;
        let cutoff = ours.last().context("no pairs")?.distance;
        let arguments = json!([k, cutoff * (1.0 + ROUNDING)]);
        let theirs = scipy.answer::<3>("closest", &arguments)?;
        compare_ranks(&ours, theirs.iter().map(|&[.., distance]| distance), 0.0)?;
        let theirs = theirs.iter().map(|&[left, right, _]| [left, right]);
        require_pairs(&ours, &id_set(theirs), cutoff)?;

        let sides = [
            files.side("nearfile", Join::closest(k)),
            scipy.side("SciPy", 1, "closest", || arguments.clone()),
        ];
        let [ours, theirs] = bench.time(case, sides)?;
        let lead = if k <= 10_000 { 5.0 } else { 3.0 };
        (bench.report).compare(case, &ours, &theirs, Target::Speedup(lead));
    }
    Ok(())
}

/// The paper's algorithms, and its yardstick: `sj-sort` that is told the true cut-off.
fn algorithms(bench: &mut Bench, files: &Files, case: &str, k: usize) -> Result<()> {
    use Algorithm::{AmKdj, BKdj, HsKdj, SjSort};

    let by = |algorithm: Algorithm| (algorithm.name(), Join::closest(k).algorithm(algorithm));
    let (expected, _) = files.answer(&Join::closest(k))?;
    let cutoff = expected.last().context("no pairs")?.distance;
    let told = ("sj-sort, told", by(SjSort).1.cutoff(cutoff));
    let joins = [by(AmKdj), by(BKdj), by(HsKdj), by(SjSort), told];

    let mut pages = Vec::new();
    for (name, join) in &joins {
        let (found, pairs) = files.answer(join)?;
        ensure!(found == expected, "{case}: {name} gives other pairs");
        pages.push(Figure::pages(name, pairs.stats().pages as f64));
    }
    let times = bench.time(case, joins.map(|(name, join)| files.side(name, join)))?;

    let report = &mut bench.report;
    for (title, figures) in [("Time a join", &times[..]), ("Pages a join", &pages)] {
        let cells = Vec::from_iter(figures.iter().map(Figure::cell));
        report.tabulate(title, &format!("`{case}`"), &cells);
    }
    report.compare(case, &pages[0], &pages[4], Target::AtMost(2.0));
    for slower in &times[1..3] {
        report.compare(case, &times[0], slower, Target::Speedup(1.0));
    }
    Ok(())
}

/// Shapely gives neither distances nor an order, and nearfile gives both.
fn within(
    bench: &mut Bench,
    files: &Files,
    [left, right]: &[Vec<f64>; 2],
    cases: &Cases<f64>,
) -> Result<()> {
    let Some(shapely) = Python::start(bench, "strtree", 4, &[left, right])? else {
        return Ok(());
    };
    for &(ref case, radius) in cases {
        let (ours, _) = files.answer(&Join::within(radius * (1.0 + ROUNDING)))?;
        let mut theirs = id_set(shapely.answer("within", &json!([radius]))?.into_iter());
        require_pairs(&ours, &theirs, radius)?;
        for pair in &ours {
            theirs.remove(&[pair.left, pair.right]);
        }
        ensure!(theirs.is_empty(), "only Shapely has {theirs:?}");

        let sides = [
            files.side("nearfile", Join::within(radius)),
            shapely.side("Shapely", 1, "within", || json!([radius])),
        ];
        let [ours, theirs] = bench.time(case, sides)?;
        (bench.report).compare(case, &ours, &theirs, Target::Speedup(3.0));
    }
    Ok(())
}

/// The peers get unit vectors and give chords. nearfile turns degrees into metres on the clock.
fn nearest(bench: &mut Bench, case: &str, k: usize) -> Result<()> {
    let places = CITIES_AND_AIRPORTS.load(bench)?;
    let files = Files::new(bench, Shape::Point, Metric::Haversine, &places)?;
    let (ours, _) = files.answer(&Join::nearest(k))?;
    let [queries, rows] = places.map(|places| unit_vectors(&places));
    let arguments = json!([k, 0, files.left.len()]);

    let mut peers = Vec::new();
    for (name, script, lead) in [("cKDTree", "ckdtree", 2.0), ("BallTree", "balltree", 1.0)] {
        if let Some(peer) = Python::start(bench, script, 3, &[&rows, &queries])? {
            let metres = |[_, chord]: [f64; 2]| 2.0 * EARTH_RADIUS * (chord / 2.0).asin();
            let theirs = peer.answer("nearest", &arguments)?;
            compare_ranks(&ours, theirs.into_iter().map(metres), 1e-6)?;
            peers.push((name, peer, lead));
        }
    }
    let mut sides = vec![files.side("nearfile", Join::nearest(k))];
    for (name, peer, _) in &peers {
        sides.push(peer.side(name, 1, "nearest", || arguments.clone()));
    }
    let figures = bench.time_all(case, &mut sides)?;
    for (theirs, &(.., lead)) in figures[1..].iter().zip(&peers) {
        (bench.report).compare(case, &figures[0], theirs, Target::Speedup(lead));
    }
    Ok(())
}

/// Checks that two answers are equally far at each rank. The peers order ties as they please.
fn compare_ranks(
    ours: &[Pair],
    theirs: impl ExactSizeIterator<Item = f64>,
    slack: f64,
) -> Result<()> {
    let count = theirs.len();
    ensure!(ours.len() == count, "{} pairs, but {count}", ours.len());
    for (pair, distance) in ours.iter().zip(theirs) {
        let is_alike = (pair.distance - distance).abs() <= slack + ROUNDING * distance;
        ensure!(is_alike, "{pair:?}, but the peer has {distance}");
    }
    Ok(())
}

/// Checks that the peer has each of our pairs that lies clearly within `limit`.
fn require_pairs(ours: &[Pair], theirs: &HashSet<[u64; 2]>, limit: f64) -> Result<()> {
    let is_clear = |pair: &&Pair| pair.distance < limit * (1.0 - ROUNDING);
    for pair in ours.iter().filter(is_clear) {
        let ids = [pair.left, pair.right];
        ensure!(theirs.contains(&ids), "the peer lacks {pair:?}");
    }
    Ok(())
}

fn id_set(pairs: impl Iterator<Item = [f64; 2]>) -> HashSet<[u64; 2]> {
    pairs.map(|ids| ids.map(|id| id as u64)).collect()
}

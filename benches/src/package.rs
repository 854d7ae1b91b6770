//! The Python package that `python3` imports: beside SciPy's cKDTree and pykdtree, and on Dask.

use anyhow::{Result, ensure};
use serde_json::{Value, json};

use crate::data::{MILLION, Points, uniform};
use crate::harness::{Bench, Side};
use crate::python::Python;
use crate::report::{Figure, Target};

const K: usize = 10;
/// How many calls of one query an iteration makes.
const CALLS: usize = 2_000;

/// Each side's name and script. Ours come first.
const TRIALS: [(&str, &str); 4] = [
    ("nearfile.Index", "trial_index"),
    ("nearfile.KDTree", "trial_kdtree"),
    ("cKDTree", "trial_scipy"),
    ("pykdtree", "trial_pykdtree"),
];

pub(crate) fn run(bench: &mut Bench) -> Result<()> {
    beside_trees(bench)?;
    on_dask(bench)
}

fn beside_trees(bench: &mut Bench) -> Result<()> {
    let [batch, single, build] = ["python/batch", "python/single", "python/build"];
    if ![batch, single, build].iter().any(|case| bench.wants(case)) {
        return Ok(());
    }
    let points = Points::<[f64; 3]>::uniform(MILLION);
    let arrays = [points.rows.as_flattened(), points.queries.as_flattened()];
    let mut trials = Vec::new();
    for (name, script) in TRIALS {
        match Python::start(bench, script, 3, &arrays)? {
            Some(python) => trials.push((name, python)),
            None if name == "pykdtree" => {}
            None => return Ok(()),
        }
    }
    let queries = points.queries.len();
    // This also shows that what `build` times is a whole tree.
    agree(&trials, "batch", &json!([K]), queries * K)?;

    if bench.wants(batch) {
        let sides =
            (trials.iter()).map(|(name, it)| it.side(name, queries, "batch", || json!([K])));
        compare(bench, batch, sides.collect(), 4.0)?;
    }
    if bench.wants(single) {
        // pykdtree takes no single point.
        let trials = &trials[..3];
        agree(trials, "singly", &json!([K, 0, 1]), K)?;
        let sides = trials.iter().map(|(name, it)| {
            let mut firsts = (0..queries).step_by(CALLS).cycle();
            it.side(name, CALLS, "singly", move || {
                json!([K, firsts.next(), CALLS])
            })
        });
        compare(bench, single, sides.collect(), 1.0)?;
    }
    if bench.wants(build) {
        let sides = (trials.iter()).map(|(name, it)| it.side(name, 1, "build", || json!([])));
        compare(bench, build, sides.collect(), 1.0)?;
    }
    Ok(())
}

/// 10M rows in 16 shards. Memory is also taken with a quarter of the rows in shards of the same
/// size, which should need as much, and with all of them in larger shards, which should need more.
fn on_dask(bench: &mut Bench) -> Result<()> {
    let case = "python/dask";
    if !bench.wants(case) {
        return Ok(());
    }
    let queries = uniform::<[f64; 3]>(MILLION, 2);
    let Some(python) = Python::start(bench, "shards", 3, &[queries.as_flattened()])? else {
        return Ok(());
    };
    let mut peaks = Vec::new();
    for (name, rows, shards) in [
        ("2.5M rows in 4 shards", 10 * MILLION / 4, 4),
        ("10M rows in 4 shards", 10 * MILLION, 4),
        ("10M rows in 16 shards", 10 * MILLION, 16),
    ] {
        let bytes = python.answer::<3>("build", &json!([rows, shards]))?[0];
        let cells = (["idle", "building", "searching"].into_iter().zip(bytes))
            .map(|(stage, bytes)| Figure::bytes(stage, bytes as u64).cell());
        (bench.report).tabulate("A worker's peak memory", name, &Vec::from_iter(cells));
        peaks.push(Figure::bytes(name, bytes[1].max(bytes[2]) as u64));
    }
    (bench.report).compare(case, &peaks[2], &peaks[0], Target::AtMost(1.5));

    let [differences, visits] = python.answer::<2>("compare", &json!([]))?[0];
    ensure!(differences == 0.0, "the shards and the one file disagree");
    let visits = Figure::count("a query", visits, &[(1.0, "shards")]);
    let least = Figure::count("the least", 1.0, &[(1.0, "shard")]);
    (bench.report).compare(case, &visits, &least, Target::AtMost(2.0));

    let mut sides = [("two workers", "sharded"), ("one file", "one_file")]
        .map(|(name, method)| python.side(name, MILLION, method, || json!([])));
    let times = bench.time_slow(case, &mut sides)?;
    (bench.report).compare(case, &times[0], &times[1], Target::AtMost(3.0));
    Ok(())
}

/// Uniform points have no ties, so every side must find the same rows.
fn agree(trials: &[(&str, Python)], method: &str, arguments: &Value, rows: usize) -> Result<()> {
    let (first, expected) = (trials[0].0, trials[0].1.answer::<2>(method, arguments)?);
    for (name, python) in &trials[1..] {
        let found = python.answer::<2>(method, arguments)?;
        let is_same = |(a, b): (&[f64; 2], &[f64; 2])| a[0] == b[0] && (a[1] - b[1]).abs() < 1e-12;
        let is_whole = found.len() == rows && expected.len() == rows;
        ensure!(
            is_whole && found.iter().zip(&expected).all(is_same),
            "{name} and {first} disagree"
        );
    }
    Ok(())
}

/// The sides are in the order of [`TRIALS`]. The target is beside cKDTree.
fn compare(bench: &mut Bench, case: &str, mut sides: Vec<Side<'_>>, speedup: f64) -> Result<()> {
    let times = bench.time_slow(case, &mut sides)?;
    let (ours, peers) = times.split_at(2);
    for side in ours {
        (bench.report).compare(case, side, &peers[0], Target::Speedup(speedup));
    }
    if let Some(pykdtree) = peers.get(1) {
        let cells = [ours[0].cell(), pykdtree.cell_with_cost(&ours[0])];
        (bench.report).tabulate("Beside pykdtree", &format!("`{case}`"), &cells);
    }
    Ok(())
}

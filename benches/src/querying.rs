//! The k nearest, singly and in batches, beside kiddo and rstar.

use std::cell::LazyCell;
use std::path::Path;

use anyhow::Result;
use nearfile::Search;
use rstar::RTree;

use crate::data::{self, MILLION, Points};
use crate::engines::{Engine, Ours, Point, numbered};
use crate::harness::{Bench, Side};
use crate::report::Target;

pub(crate) const COUNTS: [usize; 3] = [1, 10, 100];

pub(crate) fn run<P: Point>(bench: &mut Bench) -> Result<()> {
    let uniform = Cases::select::<P>(bench, &format!("uniform-{}d", P::DIMENSIONS));
    if !uniform.single.is_empty() || !uniform.batch.is_empty() {
        uniform.run(bench, &Points::<P>::uniform(MILLION))?;
    }

    let name = if P::DIMENSIONS == 2 {
        "airfoil"
    } else {
        "lidar"
    };
    let real = Cases {
        batch: Vec::new(),
        ..Cases::select::<P>(bench, name)
    };
    if !real.single.is_empty()
        && let Some(path) = bench.data_file(&format!("{name}.npy"))
    {
        real.run(bench, &Points::<P>::held_out(&path)?)?;
    }
    Ok(())
}

/// The selected cases of one data set, each with its k.
struct Cases {
    single: Vec<(String, usize)>,
    batch: Vec<(String, usize)>,
}

impl Cases {
    fn select<P: Point>(bench: &Bench, set: &str) -> Self {
        let select = |work: &str| {
            let cases = COUNTS.map(|k| (format!("{work}/{set}/{}/k={k}", P::SCALAR), k));
            cases
                .into_iter()
                .filter(|(case, _)| bench.wants(case))
                .collect()
        };
        Self {
            single: select("single"),
            batch: select("batch"),
        }
    }

    fn run<P: Point>(&self, bench: &mut Bench, points: &Points<P>) -> Result<()> {
        let folder = bench.folder()?;
        let path = folder.path().join("points.near");
        data::write_points(&path, &points.rows)?;
        let ours = Ours("nearfile", data::open(&path, 1)?);
        // This touches every page, so that no turn pays for a first read.
        ours.1.snapshot().check()?;
        let kiddo = P::kiddo(&points.rows)?;
        let rstar = LazyCell::new(|| RTree::bulk_load(numbered(&points.rows)));

        for (case, k) in &self.single {
            points.compare(&ours, &*kiddo, *k)?;
            points.compare(&ours, &*rstar, *k)?;
            let side = |engine| Engine::side(engine, &points.queries, *k);
            let engines: [&dyn Engine<P>; 3] = [&*kiddo, &ours, &*rstar];
            let [kiddo, ours, rstar] = engines.map(side);
            let [kiddo, ours, rstar] = bench.time(case, [kiddo?, ours?, rstar?])?;
            let lead = if *k == 1 { 1.0 } else { 1.3 };
            bench
                .report
                .compare(case, &ours, &kiddo, Target::Speedup(lead));
            bench
                .report
                .compare(case, &ours, &rstar, Target::Speedup(3.0));
        }
        for (case, k) in &self.batch {
            let batch = |name, threads| batch(name, &path, threads, points, &*kiddo, *k);
            let sides = [
                kiddo.side(&points.queries, *k)?,
                batch("one thread", 1)?,
                batch("two threads", 2)?,
            ];
            let [kiddo, one, two] = bench.time(case, sides)?;
            bench
                .report
                .compare(case, &one, &kiddo, Target::Speedup(2.0));
            bench.report.compare(case, &two, &one, Target::Speedup(1.7));
        }
        Ok(())
    }
}

/// All the queries as one batch. A first run warms the file, and is compared with the peer.
pub(crate) fn batch<'a, P: Point>(
    name: &'static str,
    path: &Path,
    threads: usize,
    points: &'a Points<P>,
    peer: &dyn Engine<P>,
    k: usize,
) -> Result<Side<'a>> {
    let mut searcher = data::open(path, threads)?
        .snapshot()
        .searcher(&Search::nearest(k))?;
    let queries = P::flatten(&points.queries);
    let answers = searcher.batch(queries)?;
    for (at, query) in points.queries.iter().enumerate().step_by(97) {
        let ids: Vec<u64> = answers.get(at).iter().map(|found| found.id).collect();
        points.compare_answers(query, &ids, &peer.nearest(query, k)?)?;
    }
    Ok(Side::new(name, points.queries.len(), move || {
        Ok(searcher.batch(queries)?)
    }))
}

//! Kwon: the nearest site in the plane, beside an R*-tree and beside Voronoi cells' boxes in one.

use std::hint::black_box;
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use nearfile::{Database, Family, IndexOptions, Loader, Search, Stats};

use super::sweep::{DEFAULT, Plot, Sweep};
use super::voronoi::{Cells, VoronoiBoxes};
use crate::data::{self, MILLION, Points};
use crate::engines::{Engine, Ours, query_loop};
use crate::grid;
use crate::harness::{Bench, Side};

type Sites = Points<[f32; 2]>;

const QUERIES: usize = 10_000;

pub(super) fn run(bench: &mut Bench) -> Result<Vec<Sweep>> {
    let mesh = |rows| sites(&grid::mesh(rows, 1), &grid::mesh(QUERIES, 2));
    let mut sets = vec![
        ("500k uniform", 100, skewed(MILLION / 2, 1)),
        ("1M uniform", 100, skewed(MILLION, 1)),
        ("52,510 mesh", 50, mesh(52_510)),
        ("208,688 mesh", 50, mesh(208_688)),
    ];
    if let Some(path) = bench.data_file("airfoil.npy") {
        let mut airfoil = Sites::held_out(&path)?;
        airfoil.queries.truncate(QUERIES);
        sets.push(("airfoil", 50, airfoil));
    }
    let mut rivals = Sweeps::new("sites", [Plot::None; 5]);
    for (name, resolution, sites) in &sets {
        let trials = [
            Trial::new("the paper's grid", sites, grid().resolution(*resolution))?,
            Trial::new("our grid", sites, grid())?,
            Trial::new("inserted R*-tree", sites, rtree().loader(Loader::Insert))?,
            Trial::new("loaded R*-tree", sites, rtree())?,
            Trial::voronoi_boxes(sites)?,
        ];
        rivals.record(name, &measure(bench, name, trials.into())?);
    }

    let plots = [
        Plot::None,
        Plot::None,
        Plot::Linear,
        Plot::None,
        Plot::Linear,
    ];
    let mut sizes = Sweeps::new("cells along an axis", plots);
    let resolutions = Vec::from_iter(
        [25, 50, 100, 200, 400, 800]
            .map(Some)
            .into_iter()
            .chain([None]),
    );
    // The resolutions take turns, or the machine's drift would hide how they differ.
    let mut by_set = Vec::new();
    for (name, _, sites) in [&sets[1], &sets[3]] {
        let index = |cells: &Option<u32>| cells.iter().fold(grid(), |it, &n| it.resolution(n));
        let trials = resolutions
            .iter()
            .map(|cells| Trial::new(name, sites, index(cells)));
        by_set.push(measure(bench, name, trials.collect::<Result<_>>()?)?);
    }
    for (at, resolution) in resolutions.iter().enumerate() {
        let step = resolution.map_or(DEFAULT.into(), |cells| cells.to_string());
        sizes.record(&step, &Vec::from_iter(by_set.iter().map(|set| set[at])));
    }

    let plots = [
        Plot::Linear,
        Plot::None,
        Plot::Linear,
        Plot::None,
        Plot::None,
    ];
    let mut skews = Sweeps::new("skew: the power of each coordinate", plots);
    for power in [1, 2, 4, 8] {
        let sites = skewed(208_688, power);
        let trials = vec![
            Trial::new("our grid", &sites, grid())?,
            Trial::new("loaded R*-tree", &sites, rtree())?,
        ];
        let step = power.to_string();
        skews.record(&step, &measure(bench, &step, trials)?);
    }
    Ok([rivals, sizes, skews]
        .into_iter()
        .flat_map(|it| it.0)
        .collect())
}

fn grid() -> IndexOptions {
    IndexOptions::new(Family::Vdgrid)
}

fn rtree() -> IndexOptions {
    IndexOptions::new(Family::Rtree)
}

/// Uniform coordinates, raised to a power.
fn skewed(rows: usize, power: i32) -> Sites {
    let draw = |count, seed| {
        let uniform = data::uniform::<[f64; 2]>(count, seed).into_iter().flatten();
        Vec::from_iter(uniform.map(|x| x.powi(power)))
    };
    sites(&draw(rows, 1), &draw(QUERIES, 2))
}

fn sites(rows: &[f64], queries: &[f64]) -> Sites {
    let [rows, queries] = [rows, queries]
        .map(|numbers| Vec::from_iter(numbers.as_chunks().0.iter().map(|xy| xy.map(|x| x as f32))));
    Sites { rows, queries }
}

/// An index that has answered every query once, and is ready to be timed.
struct Trial<'a> {
    name: &'static str,
    build_seconds: f64,
    bytes: u64,
    stats: Stats,
    side: Side<'a>,
}

impl<'a> Trial<'a> {
    fn new(name: &'static str, sites: &'a Sites, index: IndexOptions) -> Result<Self> {
        let db = stored(sites, None)?;
        let build_seconds = data::add_index(&db, index)?.as_secs_f64();
        let (mut searcher, reference) = (
            db.snapshot().searcher(&Search::nearest(1))?,
            stored(sites, Some(rtree()))?,
        );
        for query in &sites.queries {
            ensure!(
                searcher.run(query)? == reference.nearest(query, 1)?,
                "{name} errs at {query:?}"
            );
        }
        Ok(Self {
            name,
            build_seconds,
            bytes: index_bytes(&db)?,
            stats: searcher.stats(),
            side: query_loop(name, &sites.queries, move |query| {
                Ok(black_box(searcher.run(query)).map(drop)?)
            }),
        })
    }

    /// It pays for its triangulation, its boxes and its tree.
    fn voronoi_boxes(sites: &'a Sites) -> Result<Self> {
        let (name, start) = ("Voronoi boxes", Instant::now());
        let mut boxes = VoronoiBoxes::new(Cells::of(sites)?)?;
        let build_seconds = start.elapsed().as_secs_f64();
        let reference = Ours("rtree", stored(sites, Some(rtree()))?);
        for query in &sites.queries {
            let found = boxes
                .nearest(query)?
                .with_context(|| format!("{query:?} is in no box"))?;
            sites.compare_answers(query, &[found], &reference.nearest(query, 1)?)?;
        }
        Ok(Self {
            name,
            build_seconds,
            bytes: index_bytes(boxes.database())?,
            stats: boxes.stats(),
            side: query_loop(name, &sites.queries, move |query| {
                black_box(boxes.nearest(query)).map(drop)
            }),
        })
    }
}

fn stored(sites: &Sites, index: Option<IndexOptions>) -> Result<Database> {
    let builder = data::point_builder::<[f32; 2]>()?.no_index();
    let mut build = index
        .into_iter()
        .fold(builder, |it, index| it.index(index))
        .in_memory()?;
    build.extend(sites.rows.as_flattened())?;
    Ok(build.finish()?)
}

fn index_bytes(db: &Database) -> Result<u64> {
    Ok(db
        .snapshot()
        .info()?
        .indexes
        .pop()
        .context("no index")?
        .bytes)
}

struct Sweeps([Sweep; 5]);

impl Sweeps {
    fn new(setting: &'static str, plots: [Plot; 5]) -> Self {
        let names = [
            "pages a query, without the directory",
            "directory pages",
            "ns a query",
            "seconds to build",
            "MB",
        ];
        Self(std::array::from_fn(|at| {
            Sweep::new(names[at], setting, plots[at])
        }))
    }

    fn record(&mut self, step: &str, rivals: &[Measured]) {
        for (at, sweep) in self.0.iter_mut().enumerate() {
            sweep.record(step, rivals.iter().map(|(name, values)| (name, values[at])));
        }
    }
}

/// A trial's name, and its value in each of the [`Sweeps`].
type Measured = (&'static str, [f64; 5]);

/// Times the trials in turns.
fn measure<'a>(bench: &Bench, label: &str, trials: Vec<Trial<'a>>) -> Result<Vec<Measured>> {
    let parts = |it: Trial<'a>| ((it.name, it.build_seconds, it.bytes, it.stats), it.side);
    let (counted, mut sides): (Vec<_>, Vec<_>) = trials.into_iter().map(parts).unzip();
    let timed = counted.into_iter().zip(bench.time_slow(label, &mut sides)?);
    let measured = timed.map(|((name, build_seconds, bytes, stats), time)| {
        let [pages, directory] = [stats.pages - stats.directory_pages, stats.directory_pages]
            .map(|pages| pages as f64 / QUERIES as f64);
        let (nanoseconds, megabytes) = (time.median() * 1e9, bytes as f64 / 1e6);
        (
            name,
            [pages, directory, nanoseconds, build_seconds, megabytes],
        )
    });
    Ok(measured.collect())
}

//! Building a file, its size, and opening it.

use std::fs;
use std::path::Path;

use anyhow::Result;
use fastrand::Rng;
use nearfile::{Builder, Database, Family, Metric, Row, Scalar, Schema, Shape};
use rstar::RTree;

use crate::data::{self, MILLION, Points};
use crate::engines::{Ours, Point, numbered};
use crate::harness::{Bench, Side};
use crate::report::{Figure, Target};

/// With 16 `f32` each, they are eight times the budget.
pub(crate) const VECTORS: usize = 8 * MILLION;
pub(crate) const BUDGET: usize = 64_000_000;

pub(crate) fn run(bench: &mut Bench) -> Result<()> {
    build::<[f32; 2]>(bench)?;
    build::<[f64; 2]>(bench)?;
    build::<[f32; 3]>(bench)?;
    build::<[f64; 3]>(bench)?;
    beyond_memory(bench)?;
    growth(bench)?;
    size(bench)?;
    open(bench)
}

fn build<P: Point>(bench: &mut Bench) -> Result<()> {
    let case = format!("build/uniform-{}d/{}", P::DIMENSIONS, P::SCALAR);
    if !bench.wants(&case) {
        return Ok(());
    }
    let points = Points::<P>::uniform(MILLION);
    let ours = || -> Result<Database> {
        let mut build = data::point_builder::<P>()?.in_memory()?;
        build.extend(P::flatten(&points.rows))?;
        Ok(build.finish()?)
    };
    let elements = || numbered(&points.rows);
    points.compare(
        &Ours("nearfile", ours()?),
        &RTree::bulk_load(elements()),
        10,
    )?;

    let rstar = Side::prepared(
        "rstar",
        1,
        || Ok(elements()),
        |rows| Ok(RTree::bulk_load(rows)),
    );
    let [ours, rstar] = bench.time(&case, [Side::new("nearfile", 1, ours), rstar])?;
    bench
        .report
        .compare(&case, &ours, &rstar, Target::Speedup(1.0));
    Ok(())
}

fn with_memory(builder: Builder, memory: Option<usize>) -> Builder {
    memory.into_iter().fold(builder, Builder::memory)
}

/// Builds a file of uniform vectors on all cores, making them as it goes.
pub(crate) fn write_vectors(path: &Path, memory: Option<usize>) -> Result<()> {
    const BLOCK: usize = 1000;
    let schema = Schema::new(16, Scalar::F32, Shape::Point, Metric::L2)?;
    let builder = Builder::new(schema).index(Family::Rtree);
    let mut build = with_memory(builder, memory).create(path)?;
    let (mut rng, mut block) = (Rng::with_seed(1), vec![0.0; BLOCK * schema.width()]);
    for _ in 0..VECTORS / BLOCK {
        block.fill_with(|| rng.f32());
        build.extend(&block)?;
    }
    build.finish()?;
    Ok(())
}

/// A side that writes a file, which is removed off the clock.
fn writing<'a>(
    name: &'static str,
    folder: &'a Path,
    write: impl Fn(&Path) -> Result<()> + 'a,
) -> Side<'a> {
    let prepare = move || Ok(tempfile::tempdir_in(folder)?);
    Side::prepared(name, 1, prepare, move |own| {
        write(&own.path().join("rows.near"))?;
        Ok(own)
    })
}

fn beyond_memory(bench: &mut Bench) -> Result<()> {
    let case = "build/beyond-memory/time";
    if !bench.wants(case) {
        return Ok(());
    }
    let folder = bench.folder()?;
    let side = |name, memory| writing(name, folder.path(), move |path| write_vectors(path, memory));
    let sides = [side("in 64 MB", Some(BUDGET)), side("in memory", None)];
    let [bounded, free] = bench.time(case, sides)?;
    bench
        .report
        .compare(case, &bounded, &free, Target::AtMost(3.0));
    Ok(())
}

/// Ten times the rows, in memory and in a budget that both sizes exceed.
fn growth(bench: &mut Bench) -> Result<()> {
    type MakeRow = fn(u64, &mut Rng) -> (u64, [f64; 2]);
    let kinds: [(&str, MakeRow); 4] = [
        ("uniform", |turn, rng| (turn, [rng.f64(), rng.f64()])),
        ("sorted", |turn, rng| (turn, [turn as f64, rng.f64()])),
        ("equal", |turn, _| (turn, [1.0, 1.0])),
        ("shuffled-ids", |turn, rng| {
            (
                turn.wrapping_mul(0x9e37_79b9_7f4a_7c15),
                [rng.f64(), rng.f64()],
            )
        }),
    ];
    for (kind, make_row) in kinds {
        for (place, memory) in [("in-memory", None), ("16MB", Some(16_000_000))] {
            let case = &format!("build/growth/{kind}/{place}");
            if !bench.wants(case) {
                continue;
            }
            let folder = bench.folder()?;
            let builder = &with_memory(data::point_builder::<[f64; 2]>()?, memory);
            let side = |name, rows: u64| {
                writing(name, folder.path(), move |path| {
                    let (mut build, mut rng) = (builder.create(path)?, Rng::with_seed(1));
                    for (id, point) in (0..rows).map(|turn| make_row(turn, &mut rng)) {
                        build.insert(Row::new(&point).id(id))?;
                    }
                    build.finish()?;
                    Ok(())
                })
            };
            let sides = [side("5M rows", 5_000_000), side("500k rows", 500_000)];
            let [large, small] = bench.time(case, sides)?;
            // n log n alone gives 11.8, and more of the cuts are made outside the cache, or on disk.
            bench
                .report
                .compare(case, &large, &small, Target::AtMost(15.0));
        }
    }
    Ok(())
}

fn size(bench: &mut Bench) -> Result<()> {
    let case = "size/uniform-2d/f64";
    if !bench.wants(case) {
        return Ok(());
    }
    let folder = bench.folder()?;
    let path = folder.path().join("points.near");
    data::write_points(&path, &data::uniform::<[f64; 2]>(MILLION, 1))?;
    let file = Figure::bytes("file", fs::metadata(path)?.len());
    let raw = Figure::bytes(
        "ids and coordinates",
        (MILLION * size_of::<(u64, [f64; 2])>()) as u64,
    );
    bench.report.compare(case, &file, &raw, Target::AtMost(2.5));
    Ok(())
}

/// Opening a file, answering one query and closing it, with the file in the system's cache.
fn open(bench: &mut Bench) -> Result<()> {
    let case = "open/uniform-2d/f64";
    if !bench.wants(case) {
        return Ok(());
    }
    let folder = bench.folder()?;
    let queries = data::uniform::<[f64; 2]>(10_000, 2);
    let side = |name, rows| -> Result<Side<'_>> {
        let path = folder.path().join(name);
        data::write_points(&path, &data::uniform::<[f64; 2]>(rows, 1))?;
        let mut queries = queries.iter().cycle();
        Ok(Side::new(name, 1, move || {
            Ok(queries
                .next()
                .map(|query| Database::open(&path)?.nearest(query, 10))
                .transpose()?)
        }))
    };
    let sides = [
        side("1M rows", MILLION)?,
        side("100k rows", 100_000)?,
        side("10M rows", 10 * MILLION)?,
    ];
    let [middle, small, large] = bench.time(case, sides)?;
    // A larger file's tree is a level deeper, so "independent of the size" allows for a page more.
    bench
        .report
        .compare(case, &middle, &small, Target::AtMost(1.5));
    bench
        .report
        .compare(case, &large, &small, Target::AtMost(1.5));
    Ok(())
}

//! Building a file, its size, and opening it.

use std::fs;

use anyhow::Result;
use nearfile::Database;
use rstar::RTree;

use crate::data::{self, MILLION, Points};
use crate::engines::{Ours, Point, numbered};
use crate::harness::{Bench, Side};
use crate::report::{Figure, Target};

pub(crate) fn run(bench: &mut Bench) -> Result<()> {
    build::<[f32; 2]>(bench)?;
    build::<[f64; 2]>(bench)?;
    build::<[f32; 3]>(bench)?;
    build::<[f64; 3]>(bench)?;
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

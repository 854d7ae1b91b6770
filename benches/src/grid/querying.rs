//! The time of a query in the grid, singly and in a batch.

use std::hint::black_box;

use anyhow::Result;

use super::files::{File, Files};
use super::sets::Kind;
use crate::engines::{Engine, Point, query_loop};
use crate::harness::{Bench, Side};
use crate::querying;
use crate::report::Target;

pub(super) fn single<P: Point>(bench: &mut Bench, case: &str, files: &Files<P>) -> Result<()> {
    compare(bench, case, files, singly(files)?, 4.0)?;
    if files.set.kind == Kind::Uniform {
        let [floor] = bench.time(case, [one_cell_from_memory(&files.points.queries)])?;
        (bench.report).tabulate(
            "The floor under the grid",
            &format!("`{case}`"),
            &[floor.cell()],
        );
    }
    Ok(())
}

/// For each query, waits for as many bytes as a cell has, from anywhere in as many as a grid has.
fn one_cell_from_memory<P: Point>(queries: &[P]) -> Side<'_> {
    const LINES: usize = 8;
    let (cells, mut place) = (black_box(vec![[[1u8; 64]; LINES]; 100_000]), 1u64);
    query_loop("one cell from memory", queries, move |_| {
        let cell = &cells[(place >> 32) as usize % cells.len()];
        let sum: u64 = cell.iter().map(|line| u64::from(line[0])).sum();
        place = black_box(place.wrapping_mul(0x9e37_79b9_7f4a_7c15).wrapping_add(sum));
        Ok(())
    })
}

pub(super) fn batch<P: Point>(bench: &mut Bench, case: &str, files: &Files<P>) -> Result<()> {
    let (points, k) = (files.points, files.set.order);
    let side = |File { engine, path, .. }: &File| {
        querying::batch(engine.0, path, 1, points, &files.rtree.engine, k)
    };
    let sides = [side(&files.grid)?, side(&files.rtree)?];
    compare(bench, case, files, sides, 8.0)
}

/// The grid's side, and the R-tree's.
fn singly<'a, P: Point>(files: &'a Files<P>) -> Result<[Side<'a>; 2]> {
    let side = |file: &'a File| file.engine.side(&files.points.queries, files.set.order);
    Ok([side(&files.grid)?, side(&files.rtree)?])
}

/// Times the grid's side and the R-tree's, and a loop over kiddo where the target is set by it.
fn compare<P: Point>(
    bench: &mut Bench,
    case: &str,
    files: &Files<P>,
    [grid, rtree]: [Side<'_>; 2],
    lead_over_kiddo: f64,
) -> Result<()> {
    let Files { set, points, .. } = files;
    let [grid, rtree] = if set.kind == Kind::Uniform {
        let kiddo = P::kiddo(&points.rows)?;
        points.compare(&files.grid.engine, &*kiddo, set.order)?;
        let sides = [kiddo.side(&points.queries, set.order)?, grid, rtree];
        let [kiddo, grid, rtree] = bench.time(case, sides)?;
        (bench.report).compare(case, &grid, &kiddo, Target::Speedup(lead_over_kiddo));
        [grid, rtree]
    } else {
        bench.time(case, [grid, rtree])?
    };
    if set.kind == Kind::Skewed {
        (bench.report).compare(case, &grid, &rtree, Target::Speedup(2.0));
    }
    let cells = [grid.cell(), rtree.cell_with_cost(&grid)];
    (bench.report).tabulate("The grid's time a query", &format!("`{case}`"), &cells);
    Ok(())
}

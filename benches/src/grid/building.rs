//! The time to add an index to rows that are stored in memory. The grid's includes its own tree's.

use std::time::Duration;

use anyhow::Result;
use nearfile::{Builder, Coordinate, Family, IndexOptions};

use super::sets::{self, Kind, Set};
use crate::data::{self, MILLION};
use crate::engines::Point;
use crate::harness::{Bench, Side};
use crate::report::Target;

pub(super) fn beside_rtree<P: Point>(
    bench: &mut Bench,
    case: &str,
    set: &Set,
    rows: &[P],
) -> Result<()> {
    let rtree = side("rtree", set, rows, Family::Rtree.into(), 1);
    let grid = side("vdgrid", set, rows, set.grid(), 1);
    let two = side("two threads", set, rows, set.grid(), 2);
    let row = format!("`{case}`");
    let [rtree, grid] = if set.kind == Kind::Uniform {
        let [rtree, grid, two] = bench.time(case, [rtree, grid, two])?;
        (bench.report).compare(case, &grid, &rtree, Target::AtMost(10.0));
        let cells = [two.cell(), ("one thread", grid.cell_with_cost(&two).1)];
        (bench.report).tabulate("The grid's build on two threads", &row, &cells);
        [rtree, grid]
    } else {
        bench.time(case, [rtree, grid])?
    };
    let cells = [rtree.cell(), grid.cell_with_cost(&rtree)];
    (bench.report).tabulate("The grid's build", &row, &cells);
    Ok(())
}

pub(super) fn growth<P: Point>(bench: &mut Bench) -> Result<()> {
    let set = &sets::UNIFORM;
    let case = &format!("grid/growth/{}/{}", set.name(bench), P::SCALAR);
    if !bench.wants(case) {
        return Ok(());
    }
    let rows = data::uniform::<P>(10 * MILLION, 1);
    let sides = [
        side("10M rows", set, &rows, set.grid(), 1),
        side("1M rows", set, &rows[..MILLION], set.grid(), 1),
    ];
    let [large, small] = bench.time(case, sides)?;
    // n log n alone gives 11.7, and the allowance beyond it is that of the R-tree's growth.
    (bench.report).compare(case, &large, &small, Target::AtMost(15.0));
    Ok(())
}

fn side<'a, P: Point>(
    name: &'static str,
    set: &'a Set,
    rows: &'a [P],
    index: IndexOptions,
    threads: usize,
) -> Side<'a> {
    Side::self_timed(name, 1, move || {
        let builder = set.builder::<P>()?.threads(threads);
        time_to_index(builder, P::flatten(rows), index.clone())
    })
}

fn time_to_index<T: Coordinate>(
    builder: Builder,
    rows: &[T],
    index: IndexOptions,
) -> Result<Duration> {
    let mut build = builder.no_index().in_memory()?;
    build.extend(rows)?;
    data::add_index(&build.finish()?, index)
}

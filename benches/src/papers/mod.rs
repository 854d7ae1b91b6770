//! The five papers' experiments, at their own sizes. Run them with `cargo xtask papers`.
//!
//! Counts are the same on every run. Every answer that is counted or timed is first compared with
//! a scan's, or with that of another algorithm.

mod abatree;
mod amkdj;
mod cirtree;
mod comparison;
mod cstree;
mod plot;
mod sweep;
mod trial;
mod vdgrid;
mod voronoi;

use std::fs;
use std::path::Path;

use anyhow::Result;

use self::sweep::Sweep;
use crate::harness::Bench;

/// The variable that asks for the papers, and names the folder for their plots.
pub(crate) const PLOTS: &str = "NEARFILE_BENCH_PLOTS";

type Experiments = fn(&mut Bench) -> Result<Vec<Sweep>>;

const PAPERS: [(&str, Experiments); 5] = [
    ("cstree", cstree::run),
    ("abatree", abatree::run),
    ("cirtree", cirtree::run),
    ("vdgrid", vdgrid::run),
    ("amkdj", amkdj::run),
];

pub(crate) fn run(bench: &mut Bench, plots: &Path) -> Result<()> {
    fs::create_dir_all(plots)?;
    for (paper, experiments) in PAPERS {
        if bench.wants(paper) {
            let sweeps = experiments(bench)?;
            plot::draw(&plots.join(format!("{paper}.svg")), &sweeps)?;
            for (number, sweep) in (1..).zip(&sweeps) {
                sweep.tabulate(&format!("{paper} {number}"), &mut bench.report);
            }
        }
    }
    Ok(())
}

//! Benchmarks of nearfile beside its peers. Run them with `cargo xtask bench`, and the
//! [`papers`]' experiments with `cargo xtask papers`.
//!
//! Every comparison first checks that its sides give the same answers, and then times them in
//! turns (see [`harness`]). Data is made only for the cases that the filter selects.
#![forbid(unsafe_code)]

mod building;
mod command;
mod data;
mod editing;
mod engines;
mod families;
mod grid;
mod harness;
mod join_data;
mod joining;
mod memory;
mod package;
mod papers;
mod python;
mod querying;
mod report;
mod scaling;
mod sqlite;
mod vectors;

use anyhow::Result;

use crate::harness::Bench;

fn main() -> Result<()> {
    if let Some(path) = std::env::var_os(memory::CHILD) {
        return memory::child(path.as_ref());
    }
    let mut bench = Bench::from_env()?;
    if let Some(plots) = std::env::var_os(papers::PLOTS) {
        papers::run(&mut bench, plots.as_ref())?;
        return bench.finish();
    }
    querying::run::<[f32; 2]>(&mut bench)?;
    querying::run::<[f64; 2]>(&mut bench)?;
    querying::run::<[f32; 3]>(&mut bench)?;
    querying::run::<[f64; 3]>(&mut bench)?;
    building::run(&mut bench)?;
    editing::run(&mut bench)?;
    families::run(&mut bench)?;
    joining::run(&mut bench)?;
    grid::run(&mut bench)?;
    vectors::run(&mut bench)?;
    scaling::run(&mut bench)?;
    command::run(&mut bench)?;
    package::run(&mut bench)?;
    memory::run(&mut bench)?;
    bench.finish()
}

//! The commands, grouped by what they do to FILE.

mod change;
mod describe;
mod export;
mod join;
mod search;

use std::io::Write;
use std::time::Instant;

use clap_complete::Shell;
use nearfile::{InstructionSet, Stats};

use crate::args::{self, Arguments, Command};
use crate::failure::{Failure, Result};
use crate::report::{self, Work};
use crate::{output, plot};

pub(crate) fn run(Arguments { command, global }: &Arguments) -> Result {
    InstructionSet::from_env()
        .map_err(|error| Failure::Usage(format!("NEARFILE_SIMD: {error}")))?;
    let started = Instant::now();
    let without_search = |outcome: Result| {
        outcome?;
        let chooses = matches!(
            command,
            Command::Build(_) | Command::Insert(_) | Command::Index(_) | Command::Compact { .. }
        );
        if global.explain && !chooses {
            report::say("plan: this command makes no search");
        }
        Ok(Work {
            index: None,
            stats: Stats::default(),
            time: started.elapsed(),
        })
    };
    let work = match command {
        Command::Knn {
            k,
            max_distance,
            saving,
            target,
            query,
        } => search::nearest(target, query, Some(*k), *max_distance, saving, global),
        Command::Within {
            radius,
            saving,
            target,
            query,
        } => search::nearest(target, query, None, Some(*radius), saving, global),
        Command::Window {
            min,
            max,
            saving,
            target,
        } => search::window(target, &min.0, &max.0, saving, global),
        Command::Join(joining) => join::join(joining, global),
        Command::Plot(plotting) => plot::plot(plotting, global),
        Command::Build(build) => without_search(change::build(build, global)),
        Command::Insert(insert) => without_search(change::insert(insert, global)),
        Command::Delete(delete) => without_search(change::delete(delete, global)),
        Command::Index(index) => without_search(change::index(index, global)),
        Command::Compact { file } => without_search(change::compact(file, global)),
        Command::Info(source) => without_search(describe::info(source, global)),
        Command::Check(source) => without_search(describe::check(source, global)),
        Command::Export(export) => without_search(export::export(export, global)),
        Command::Completions { shell } => without_search(completions(*shell)),
    }?;
    if global.explain {
        report::handing_over(&work);
    }
    if global.stats {
        report::work(&work);
    }
    Ok(())
}

fn completions(shell: Shell) -> Result {
    // The generator would panic on a closed pipe.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut args::command(), "nearfile", &mut script);
    let mut out = output::stdout(true)?;
    out.write_all(&script)?;
    Ok(out.flush()?)
}

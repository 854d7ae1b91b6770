//! Running the benchmarks or the papers' experiments, with everything compiled for this processor.

use std::path::Path;
use std::process::Stdio;
use std::{env, fs};

use crate::{Failure, cargo};

pub(crate) fn papers(options: &[&str]) -> Result<(), Failure> {
    let plots = cargo::target().join("papers");
    run(options, Some(&plots))?;
    println!("\nThe plots are in {}.", plots.display());
    Ok(())
}

/// With a folder for plots, it runs the papers' experiments instead of the benchmarks.
pub(crate) fn run(mut options: &[&str], plots: Option<&Path>) -> Result<(), Failure> {
    // The flags differ from those of every other build, which would otherwise be redone each time.
    let target = cargo::target().join("native");
    let report = target.join("report.md");
    let flags = format!(
        "{} -C target-cpu=native",
        env::var("RUSTFLAGS").unwrap_or_default()
    );

    // The benchmarks repeat each measurement themselves, so criterion's need only be quick.
    let mut command = cargo::command("bench --package nearfile-benches --features peers");
    command.args(["--", "--quick", "--output-format", "bencher"]);
    command
        .env("CARGO_TARGET_DIR", &target)
        .env("RUSTFLAGS", flags);
    command
        .env("NEARFILE_BENCH_REPORT", &report)
        .stdout(Stdio::null());

    command.envs(plots.map(|folder| ("NEARFILE_BENCH_PLOTS", folder)));

    let mut filter = None;
    while !options.is_empty() {
        options = match options {
            ["--data", folder, rest @ ..] => {
                let folder = fs::canonicalize(folder)
                    .map_err(|error| Failure::Chore(format!("{folder}: {error}")))?;
                command.env("NEARFILE_BENCH_DATA", folder);
                rest
            }
            ["--rounds", rounds, rest @ ..] => {
                command.env("NEARFILE_BENCH_ROUNDS", rounds);
                rest
            }
            [word, rest @ ..] if filter.is_none() && !word.starts_with("--") => {
                filter = Some(*word);
                rest
            }
            _ => return Err(Failure::Usage),
        };
    }
    cargo::run(command.env("NEARFILE_BENCH_FILTER", filter.unwrap_or_default()))?;
    print!("\n{}", fs::read_to_string(report)?);
    Ok(())
}

//! The `nearfile` command: arguments in, tables out.
//!
//! ```text
//! nearfile knn airports.csv --lat 48.86 --lon 2.35 -k 3
//! ```
//!
//! It knows neither pages nor the insides of an index: all the work is the library's.
//!
//! - Standard output holds only results. Guesses, progress, plans and errors go to standard error.
//! - The exit status is 0; 1 for bad data or a bad file; 2 for bad usage.
//! - No control code from a user's data reaches a terminal.

#![forbid(unsafe_code)]

mod args;
mod attributes;
mod commands;
mod data_file;
mod failure;
mod interrupt;
mod link;
mod open;
mod output;
mod pace;
mod plot;
mod progress;
mod quantity;
mod queries;
mod report;
mod sides;
mod terminal;

use std::process::ExitCode;

fn main() -> ExitCode {
    match args::parse().and_then(|arguments| commands::run(&arguments)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => failure.report(),
    }
}

//! The `nearfile` command: arguments in, tables out.
//!
//! ```text
//! nearfile knn airports.csv --lat 48.86 --lon 2.35 -k 3
//! ```
//!
//! It knows neither pages nor the insides of an index: all the work is the library's.
//!
//! - Standard output holds only results. Guesses, plans, statistics and errors go to standard error.
//! - The exit status is 0; 1 for bad data or a bad file; 2 for bad usage.
//! - No control code from a user's data reaches a terminal.

#![forbid(unsafe_code)]

mod aligned;
mod args;
mod attributes;
mod commands;
mod failure;
mod index_args;
mod interrupt;
mod join_args;
mod open;
mod output;
mod pace;
mod quantity;
mod queries;
mod report;
mod sides;
mod terminal;

use std::process::ExitCode;

use clap::Parser;

fn main() -> ExitCode {
    match commands::run(&args::Arguments::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => failure.report(),
    }
}

//! The `nearfile` binary, run as a user runs it.

mod changes;
mod documents;
mod export;
mod indexes;
mod inputs;
mod joins;
mod outputs;
mod plot;
mod refusals;
mod sandbox;
mod searches;
#[cfg(unix)]
mod terminal;

//! The `nearfile` binary, run as a user runs it.

mod changes;
mod documents;
mod export;
mod indexes;
mod joins;
mod refusals;
mod sandbox;
mod searches;

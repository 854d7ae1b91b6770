//! Everything that a change must pass, the quickest first.

use crate::python::Environment;
use crate::{Failure, cargo};

pub(crate) fn run() -> Result<(), Failure> {
    cargo::run(&mut cargo::command("fmt --all --check"))?;
    Environment::with("lint")?.lint()?;
    [
        "clippy --workspace --all-targets --all-features --locked -- --deny warnings",
        "doc --workspace --exclude nearfile-benches --no-deps --all-features",
    ]
    .into_iter()
    .try_for_each(|step| cargo::run(cargo::command(step).env("RUSTDOCFLAGS", "--deny warnings")))?;
    test()
}

pub(crate) fn test() -> Result<(), Failure> {
    cargo::run(&mut cargo::command("test --workspace"))?;
    // With a test among the targets, the dependencies get the features that they have just been
    // built with, and only the Python extension is left to build.
    cargo::run(&mut cargo::command("build --workspace --lib --test layers"))?;
    Environment::with("test")?.test()
}

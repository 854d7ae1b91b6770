//! Everything that a change must pass, the quickest first.

use std::{panic, thread};

use crate::python::Environment;
use crate::{Failure, cargo};

pub(crate) fn run() -> Result<(), Failure> {
    cargo::run(&mut cargo::command("fmt --all --check"))?;
    // Python's checks would leave the other cores idle.
    thread::scope(|scope| {
        let python = scope.spawn(|| Environment::with("lint")?.lint());
        lint_rust()?;
        python
            .join()
            .unwrap_or_else(|cause| panic::resume_unwind(cause))
    })?;
    test()
}

fn lint_rust() -> Result<(), Failure> {
    [
        "clippy --workspace --all-targets --all-features --locked -- --deny warnings",
        "doc --workspace --exclude nearfile-benches --no-deps --all-features",
    ]
    .into_iter()
    .try_for_each(|step| cargo::run(cargo::command(step).env("RUSTDOCFLAGS", "--deny warnings")))
}

pub(crate) fn test() -> Result<(), Failure> {
    cargo::run(&mut cargo::command("test --workspace"))?;
    // With a test among the targets, the dependencies get the features that they have just been
    // built with, and only the Python extension is left to build.
    cargo::run(&mut cargo::command("build --workspace --lib --test layers"))?;
    Environment::with("test")?.test()
}

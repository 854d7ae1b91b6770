//! Everything that a change must pass, the quickest first.

use crate::{Failure, cargo};

pub(crate) fn run() -> Result<(), Failure> {
    [
        "fmt --all --check",
        "clippy --workspace --all-targets --all-features --locked -- --deny warnings",
        "doc --workspace --exclude nearfile-benches --no-deps --all-features",
        "test --workspace",
    ]
    .into_iter()
    .try_for_each(|step| cargo::run(cargo::command(step).env("RUSTDOCFLAGS", "--deny warnings")))
}

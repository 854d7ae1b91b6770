//! The project's chores. `cargo xtask` lists them.
//!
//! Each only runs other programs, so this one has no dependencies and builds in a moment.
#![forbid(unsafe_code)]

mod bench;
mod cargo;
mod ci;
mod python;

use std::process::ExitCode;

const USAGE: &str = "\
usage: cargo xtask CHORE

  test     Runs the tests of the crates and of the Python package. For those it
           makes an environment in target/python, with PYTHON or else python3.

  ci       Checks formatting, lints, types and documentation, and runs the tests.

  bench [FILTER] [--data DIR] [--rounds N]
           Runs the benchmarks and prints a table of times, ratios and targets.
           FILTER    a regular expression over the names of the cases:
                       single/SET/SCALAR/k=K   build/SET/SCALAR   edit/insert/roads
                       batch/SET/SCALAR/k=K    size/..  open/..   edit/commit/one-row
                       edit/query/SET/k=K      edit/growth        edit/memory
                       pages/MANY/k=K          load/MANY          fastest/covertype/k=K
                       join/midpoints/TWO/k=K  join/radius/TWO/r=R  join/memory
                       join/segments/TWO/k=K   join/nearest/TWO/k=3
                       grid/WORK/SITES/SCALAR  grid/growth/uniform-2d/SCALAR
                       vafile/single/LONG      vafile/batch/VECTORS
                       vafile/pairs/LONG       vafile/size/VECTORS
                       auto/ANY/single         auto/ANY/batch     auto/ANY/build
                       command/knn/PLACES      command/linear/PLACES/FORMAT
                       command/memory/PLACES/FORMAT
                       python/batch   python/single   python/build   python/dask
                       scale/OPERATION, each at its usual size and at ten times that
                     SET is uniform-2d, uniform-3d, airfoil or lidar
                     MANY is covertype, aloi, uniform-10d, uniform-20d or uniform-32d
                     TWO is roads-water or cities-airports; without them, generated
                     WORK is single, batch, pages, size or build
                     SITES is uniform-2d, uniform-3d, uniform-4d, order-8, airfoil or
                       cities; without the last two, generated-mesh and generated-places
                     LONG is embeddings or fashion-mnist; without them, generated-384d
                       and generated-784d
                     VECTORS is LONG, siftsmall or uniform-64d
                     ANY is VECTORS or any other set of the folder
                     PLACES is cities; without it, generated
                     FORMAT is csv, jsonl or parquet
           --data    the folder with airfoil, aloi, covertype, embeddings, fashion-mnist,
                     lidar, roads and water, as .npy; airports, cities and earthquakes,
                     as .csv; and siftsmall_base.fvecs
           --rounds  how often each side of a comparison is timed (5)

  papers [FILTER] [--data DIR] [--rounds N]
           Repeats the papers' experiments, prints their tables, and draws them in
           target/papers. FILTER picks among cstree, abatree, cirtree, vdgrid and
           amkdj. With --data, real sets run beside the generated ones.

  torture [--cuts N] [--kills N] [--seed N]
           Cuts the power of a simulated disk (100,000 times), kills a real
           writing process (300 times), and checks the file after each.";

/// Why a chore did not succeed.
enum Failure {
    Usage,
    Chore(String),
}

impl From<std::io::Error> for Failure {
    fn from(error: std::io::Error) -> Self {
        Self::Chore(error.to_string())
    }
}

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let arguments: Vec<&str> = arguments.iter().map(String::as_str).collect();
    let outcome = match arguments.as_slice() {
        ["test"] => ci::test(),
        ["ci"] => ci::run(),
        ["bench", options @ ..] => bench::run(options, None),
        ["papers", options @ ..] => bench::papers(options),
        ["torture", options @ ..] => cargo::run(
            cargo::command("run --release --package nearfile-testkit --bin torture --")
                .args(options),
        ),
        _ => Err(Failure::Usage),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(Failure::Usage) => {
            eprintln!("{USAGE}");
            ExitCode::from(2)
        }
        Err(Failure::Chore(message)) => {
            eprintln!("error: {message}");
            ExitCode::FAILURE
        }
    }
}

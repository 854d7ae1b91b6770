//! The front door as its users see it: what each call does, and each error.

mod build;
mod compact;
mod concurrency;
mod custom_family;
mod damage;
mod interrupt;
mod join;
mod options;
mod outline;
mod planner;
mod search;
mod transaction;

use std::path::{Path, PathBuf};
use std::time::Duration;

use nearfile::{
    Builder, Database, Metric, Neighbor, OpenOptions, Scalar, Schema, Search, Shape, Snapshot,
    Using,
};

/// Long enough to be a wait, and short enough for a test that expects it to run out.
const BRIEFLY: Duration = Duration::from_millis(30);

/// Asserts that a call fails with an error that matches a pattern, and gives the message.
macro_rules! fails {
    ($call:expr, $pattern:pat $(if $guard:expr)?) => {{
        let error = $call.map(drop).expect_err(stringify!($call));
        assert!(matches!(&error, $pattern $(if $guard)?), "unexpected error: {error:?}");
        error.to_string()
    }};
}
use fails;

fn plane() -> Schema {
    Schema::new(2, Scalar::F64, Shape::Point, Metric::L2).unwrap()
}

fn points(count: usize, seed: u64) -> Vec<f64> {
    let mut random = fastrand::Rng::with_seed(seed);
    (0..2 * count).map(|_| random.f64()).collect()
}

fn builder() -> Builder {
    Builder::new(plane()).busy_timeout(BRIEFLY)
}

fn impatient() -> OpenOptions {
    OpenOptions::new().busy_timeout(BRIEFLY)
}

fn build_file(builder: Builder, path: &Path, count: usize) -> Database {
    let mut build = builder.create(path).unwrap();
    build.extend(&points(count, 1)).unwrap();
    build.finish().unwrap()
}

fn ids(found: &[Neighbor]) -> Vec<u64> {
    found.iter().map(|neighbor| neighbor.id).collect()
}

fn ask(snapshot: &Snapshot, using: impl Into<Using>) -> nearfile::Result<Vec<Neighbor>> {
    Ok(snapshot
        .searcher(&Search::all().using(using))?
        .run(&[0.3, 0.6])?
        .to_vec())
}

/// The file passes its check, and each of its indexes answers as a scan does.
fn assert_sound(db: &Database) {
    let snapshot = db.snapshot();
    snapshot.check().unwrap();
    let expected = ask(&snapshot, Using::Scan).unwrap();
    assert_eq!(expected.len() as u64, snapshot.len());
    for index in snapshot.info().unwrap().indexes {
        assert_eq!(
            ask(&snapshot, index.name.parse::<Using>().unwrap()).unwrap(),
            expected
        );
    }
}

/// A temporary directory, and a path in it.
struct Folder {
    directory: tempfile::TempDir,
    file: PathBuf,
}

impl Folder {
    fn new() -> Self {
        let directory = tempfile::tempdir().unwrap();
        Self {
            file: directory.path().join("a.near"),
            directory,
        }
    }

    fn entries(&self) -> usize {
        std::fs::read_dir(&self.directory).unwrap().count()
    }

    fn bytes(&self) -> Vec<u8> {
        std::fs::read(&self.file).unwrap()
    }

    fn length(&self) -> u64 {
        std::fs::metadata(&self.file).unwrap().len()
    }
}

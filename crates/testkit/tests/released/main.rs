//! Files that were stored in each released format still open, answer as they did, and can be changed.
//!
//! `fixtures/VERSION/` has each file, compressed, beside its [`transcript`]. They are never rewritten.
//! A new format gets its own with `cargo test --test released -- --ignored`.

mod specimens;
mod transcript;

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use flate2::read::GzDecoder;
use nearfile::{Database, Snapshot, Using};
use nearfile_testkit::{Distribution, Generator, Model, Oracle};

use transcript::transcript;

fn fixtures(version: u32) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/released/fixtures/{version}"))
}

/// The version in a file's first header.
fn version_of(file: &Path) -> Result<u32> {
    Ok(u32::from_le_bytes(fs::read(file)?[8..12].try_into()?))
}

/// Runs `test` on a copy of each fixture, with its transcript.
fn for_each_fixture(test: impl Fn(&Path, &str) -> Result<()>) -> Result<()> {
    let folder = tempfile::tempdir()?;
    let copy = folder.path().join("copy.near");
    specimens::build(&specimens::all()[0], &copy)?;
    for version in 1..=version_of(&copy)? {
        let mut count = 0;
        let entries = fs::read_dir(fixtures(version));
        for entry in entries.with_context(|| format!("the fixtures of format {version}"))? {
            let path = entry?.path();
            if path.extension().is_some_and(|it| it == "txt") {
                let mut stored = GzDecoder::new(File::open(path.with_extension("near.gz"))?);
                io::copy(&mut stored, &mut File::create(&copy)?)?;
                assert_eq!(version_of(&copy)?, version);
                test(&copy, &fs::read_to_string(&path)?).context(path.display().to_string())?;
                count += 1;
            }
        }
        ensure!(count > 0, "format {version} has no fixture");
    }
    Ok(())
}

/// A scan, and each of the file's indexes.
fn answerers(snapshot: &Snapshot) -> Vec<Using> {
    Vec::from_iter(snapshot.families().map(Using::from).chain([Using::Scan]))
}

#[test]
fn they_answer_as_they_did() -> Result<()> {
    for_each_fixture(|file, expected| {
        let before = fs::read(file)?;
        let snapshot = Database::open(file)?.snapshot();
        snapshot.check()?;
        for using in answerers(&snapshot) {
            let found = transcript(&snapshot, using)?;
            ensure!(found.lines().eq(expected.lines()), "by {using:?}:\n{found}");
        }
        ensure!(fs::read(file)? == before, "reading changed the file");
        Ok(())
    })
}

#[test]
fn they_can_be_changed_and_compacted() -> Result<()> {
    for_each_fixture(|file, _| {
        let mut model = Model::read(&Database::open(file)?.snapshot())?;
        let mut generator = Generator::new(model.schema(), Distribution::Uniform, 2);
        // A few changes are made in the old pages. Many may have an index built anew.
        for (changes, compacts) in [(1, false), (30, false), (1, true)] {
            let db = Database::open_writable(file)?;
            let mut transaction = db.begin()?;
            let ids = Vec::from_iter(model.rows().keys().copied().step_by(2).take(changes));
            for id in ids {
                transaction.delete(id)?;
                model.remove(id);
                let record = generator.record();
                model.put(transaction.insert(record.row())?, record);
            }
            transaction.commit()?;
            if compacts {
                db.compact()?;
            }
            drop(db);

            let snapshot = Database::open(file)?.snapshot();
            snapshot.check()?;
            model.verify_rows(&snapshot)?;
            let queries = generator.queries(&model, 4);
            for using in answerers(&snapshot) {
                let oracle = Oracle::new(&model, queries.clone()).using(using);
                oracle.verify_nearest(&snapshot, &[1, 10])?;
                oracle.verify_windows(&snapshot)?;
            }
        }
        Ok(())
    })
}

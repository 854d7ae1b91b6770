//! Real files: locks, permissions and a map that grows.

use crate::store::*;
use fastrand::Rng;
use nearfile_pager::{Error, FileStorage, Options, Pager, Pages, Result};
use std::fs::{self, File};
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

fn create(path: &Path, options: Options) -> Pager {
    let storage = FileStorage::new(File::create_new(path).unwrap()).unwrap();
    Pager::create(Arc::new(storage), small_pages(), options).unwrap()
}

fn open(path: &Path, writable: bool, wait_ms: u64) -> Result<Pager> {
    let options = Options::new().read_only(!writable);
    let storage = FileStorage::open(path, options.busy_timeout(Duration::from_millis(wait_ms)))?;
    Pager::open(Arc::new(storage), Options::new())
}

#[test]
fn snapshots_outlast_the_growth_and_shrinking_of_a_file() {
    for options in both_ways() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("file");
        let (pager, rng) = (create(&path, options), &mut Rng::with_seed(1));
        let mut blobs = Blobs::new();
        advance(&pager, &mut blobs, rng, 20).unwrap();
        let (early, early_blobs) = (pager.snapshot(), blobs.clone());

        // More than the room that the first map has to spare.
        let mut txn = pager.begin().unwrap();
        let large = txn.write(&vec![5; 20 << 20]).unwrap();
        edit(&mut txn, &mut blobs, rng, 20).unwrap();
        assert_eq!(txn.read(large).unwrap()[(20 << 20) - 1], 5);
        commit(txn, &blobs).unwrap();
        assert_eq!(pager.snapshot().read(large).unwrap()[(20 << 20) - 1], 5);

        let mut txn = pager.begin().unwrap();
        txn.free_all_except(&usage_of(txn.base(), &Blobs::new()).unwrap())
            .unwrap();
        blobs.clear();
        commit(txn, &blobs).unwrap();
        advance(&pager, &mut blobs, rng, 20).unwrap();
        assert!(fs::metadata(&path).unwrap().len() < 1 << 20);
        assert!(read_checked(&early).unwrap() == early_blobs);

        drop((pager, early));
        assert!(read_checked(&open(&path, false, 0).unwrap().snapshot()).unwrap() == blobs);
    }
}

#[test]
fn there_are_many_readers_or_one_writer() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("file");
    let last_holder = create(&path, Options::new()).snapshot();
    assert!(matches!(open(&path, false, 10), Err(Error::Busy)));
    assert!(matches!(open(&path, true, 0), Err(Error::Busy)));
    drop(last_holder);

    let readers = [
        open(&path, false, 0).unwrap(),
        open(&path, false, 0).unwrap(),
    ];
    assert!(matches!(readers[0].begin(), Err(Error::ReadOnly)));
    assert!(matches!(open(&path, true, 10), Err(Error::Busy)));
    let writer = std::thread::spawn(move || open(&path, true, 60_000));
    drop(readers);
    writer.join().unwrap().unwrap().begin().unwrap();
}

#[cfg(unix)]
#[test]
fn a_waiting_writer_gets_the_file_that_replaced_the_locked_one() {
    let folder = tempfile::tempdir().unwrap();
    let (path, other) = (folder.path().join("file"), folder.path().join("other"));
    let old = create(&path, Options::new());
    commit(
        create(&other, Options::new()).begin().unwrap(),
        &Blobs::new(),
    )
    .unwrap();
    std::thread::scope(|scope| {
        let waiting = scope.spawn(|| open(&path, true, 60_000));
        std::thread::sleep(Duration::from_millis(20));
        fs::rename(&other, &path).unwrap();
        drop(old);
        assert_eq!(
            waiting.join().unwrap().unwrap().snapshot().commit_number(),
            1
        );
    });
}

#[test]
fn only_a_file_is_opened_and_only_an_empty_one_is_created() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("file");
    assert!(matches!(open(&path, true, 0), Err(Error::Io(_))));
    assert!(matches!(
        open(folder.path(), false, 0),
        Err(Error::NotNearfile)
    ));
    fs::write(&path, "x,y\n").unwrap();
    let storage = FileStorage::open(&path, Options::new()).unwrap();
    assert!(Pager::create(Arc::new(storage), small_pages(), Options::new()).is_err());
    assert_eq!(fs::read(&path).unwrap(), b"x,y\n");
}

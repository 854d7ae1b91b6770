use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;

use nearfile::{Error, Family, Loader, Row};

use crate::*;

/// A file with both indexes, from which all but one row in `keep_one_in` have been deleted.
fn thinned(builder: Builder, folder: &Folder, keep_one_in: u64) -> Database {
    let db = build_file(builder, &folder.file, 6000);
    let mut transaction = db.begin().unwrap();
    transaction.add_index(Family::Xtree).unwrap();
    for id in (0..6000).filter(|id| id % keep_one_in != 0) {
        transaction.delete(id).unwrap();
    }
    transaction
        .replace(Row::new(&[0.5, 0.5]).id(0).attribute("name", "kept"))
        .unwrap();
    transaction.commit().unwrap();
    db
}

#[test]
fn compaction_keeps_everything_but_the_free_space() {
    for page_size in [512, 4096, 16384] {
        let folder = Folder::new();
        let db = thinned(builder().page_size(page_size), &folder, 10);
        let rows = |db: &Database| db.snapshot().rows().map(Result::unwrap).collect::<Vec<_>>();
        let (before, length) = (rows(&db), folder.length());

        let report = db.compact().unwrap();
        assert_eq!(
            (report.bytes_before, report.bytes_after),
            (length, folder.length())
        );
        assert!(report.bytes_after < length / 3, "{report:?}");
        drop(db);
        let db = Database::open_writable(&folder.file).unwrap();
        assert_eq!(rows(&db), before);
        assert_eq!(db.snapshot().info().unwrap().indexes.len(), 2);
        assert_eq!(db.begin().unwrap().insert(&[0.0, 0.0]).unwrap(), 6000);
        assert_sound(&db);
    }
}

#[test]
fn a_file_without_free_space_is_left_as_it_is() {
    for (page_size, rows) in [
        (512, 0),
        (512, 3000),
        (4096, 0),
        (4096, 3000),
        (1 << 16, 3000),
    ] {
        let folder = Folder::new();
        let db = build_file(builder().page_size(page_size), &folder.file, rows);
        let before = folder.bytes();
        let report = db.compact().unwrap();
        assert_eq!(report.bytes_after, report.bytes_before);
        assert!(folder.bytes() == before);
    }
}

#[test]
fn even_a_few_free_pages_are_given_back() {
    for page_size in [512, 4096] {
        let folder = Folder::new();
        let db = build_file(builder().page_size(page_size), &folder.file, 3000);
        let packed = folder.length();
        db.begin().unwrap().commit().unwrap();
        assert!(folder.length() > packed);
        assert_eq!(db.compact().unwrap().bytes_after, packed);
        assert_sound(&db);
    }
}

#[test]
fn an_index_of_inserts_is_packed_if_the_budget_allows() {
    let (folder, packed) = (Folder::new(), Folder::new());
    drop(build_file(
        builder().loader(Loader::Bisect),
        &packed.file,
        3000,
    ));
    let db = build_file(builder().loader(Loader::Insert), &folder.file, 3000);
    db.begin().unwrap().commit().unwrap();
    drop(db);
    let compact = |options: OpenOptions| {
        let db = options.writable(true).open(&folder.file).unwrap();
        db.compact().unwrap();
        assert_sound(&db);
        folder.length()
    };
    assert!(compact(impatient().memory(10_000)) > packed.length());
    assert_eq!(compact(impatient()), packed.length());
}

#[test]
fn a_held_snapshot_stops_compaction_before_the_file_grows() {
    let folder = Folder::new();
    let db = thinned(builder(), &folder, 10);
    let held = db.snapshot();
    let assert_refused = || {
        let before = folder.bytes();
        fails!(db.compact(), Error::SnapshotsHeld);
        assert!(folder.bytes() == before);
    };
    assert_refused();
    assert_refused();
    db.begin().unwrap().commit().unwrap();
    assert_refused();

    held.check().unwrap();
    drop(held);
    let report = db.compact().unwrap();
    assert!(report.bytes_after < report.bytes_before);
}

#[test]
fn queries_go_on_during_compaction() {
    let folder = Folder::new();
    let db = thinned(builder().busy_timeout(Duration::from_secs(60)), &folder, 2);
    let (expected, done) = (
        db.nearest(&[0.5, 0.5], 500).unwrap(),
        AtomicBool::new(false),
    );
    let report = thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| {
                while !done.load(Ordering::Relaxed) {
                    assert_eq!(db.nearest(&[0.5, 0.5], 500).unwrap(), expected);
                }
            });
        }
        let report = scope.spawn(|| db.compact()).join();
        done.store(true, Ordering::Relaxed);
        report.unwrap().unwrap()
    });
    assert!(report.bytes_after < report.bytes_before / 2, "{report:?}");
    assert_sound(&db);
}

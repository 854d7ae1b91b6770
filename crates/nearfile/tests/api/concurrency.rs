use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;

use nearfile::{Build, Error, Row, Searcher, StorageError, Transaction};

use crate::*;

const _: () = {
    const fn shared<T: Send + Sync + 'static>() {}
    const fn sent<T: Send + 'static>() {}
    shared::<(Database, Snapshot, Search, Searcher, Error)>();
    sent::<(Transaction, Build)>();
};

#[test]
fn a_file_has_many_readers_or_one_writer() {
    let folder = Folder::new();
    let open = |writable| impatient().writable(writable).open(&folder.file);
    let built = build_file(builder(), &folder.file, 10);
    fails!(open(false), Error::Storage(StorageError::Busy));
    fails!(open(true), Error::Storage(StorageError::Busy));
    drop(built);

    let (first, second) = (open(false).unwrap(), open(false).unwrap());
    let snapshot = second.snapshot();
    drop((first, second));
    fails!(open(true), Error::Storage(StorageError::Busy));
    drop(snapshot);
    open(true).unwrap();
}

#[test]
fn a_second_transaction_is_busy_but_readers_are_not() {
    let db = builder().in_memory().unwrap().finish().unwrap();
    let first = db.begin().unwrap();
    fails!(db.clone().begin(), Error::Storage(StorageError::Busy));
    assert_sound(&db);
    drop(first);
    db.begin().unwrap().commit().unwrap();
}

#[test]
fn writers_take_turns_and_lose_nothing() {
    let patient = builder().busy_timeout(Duration::from_secs(600));
    let db = patient.in_memory().unwrap().finish().unwrap();
    thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| {
                for point in points(200, 1).chunks(2) {
                    let mut transaction = db.begin().unwrap();
                    transaction.insert(point).unwrap();
                    transaction.commit().unwrap();
                }
            });
        }
    });
    assert_eq!(db.snapshot().len(), 800);
    assert_sound(&db);
}

/// Each commit moves every row to the height of its round, so a mixture of two would show.
#[test]
fn readers_see_whole_commits_beside_a_writer() {
    const ROWS: u32 = 400;
    let move_all = |db: &Database, round: u32| {
        let mut transaction = db.begin().unwrap();
        for id in 0..ROWS {
            let at = [f64::from(id), f64::from(round)];
            transaction.replace(Row::new(&at).id(id.into())).unwrap();
        }
        transaction.commit().unwrap();
    };
    let assert_whole = |snapshot: &Snapshot| {
        let round = snapshot.get(0).unwrap().unwrap().coordinates()[1];
        let mut searcher = snapshot.searcher(&Search::all()).unwrap();
        let level = searcher.window(&[0.0, round], &[1e3, round]).unwrap();
        assert_eq!(level.len(), ROWS as usize);
        snapshot.check().unwrap();
        round
    };
    for builder in [builder(), builder().memory(1 << 16)] {
        let folder = Folder::new();
        let db = build_file(builder.page_size(1024), &folder.file, 0);
        move_all(&db, 0);
        let (first, done) = (db.snapshot(), AtomicBool::new(false));
        thread::scope(|scope| {
            for _ in 0..2 {
                scope.spawn(|| {
                    while !done.load(Ordering::Relaxed) {
                        assert_whole(&db.snapshot());
                    }
                });
            }
            let written = scope
                .spawn(|| (1..=20).for_each(|round| move_all(&db, round)))
                .join();
            done.store(true, Ordering::Relaxed);
            written.unwrap();
        });
        assert_eq!(
            (assert_whole(&first), assert_whole(&db.snapshot())),
            (0.0, 20.0)
        );
    }
}

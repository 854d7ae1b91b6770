//! Work that is told to stop.

use nearfile::{Error, Family, Interrupt, Join, StorageError};

use super::*;

#[test]
fn a_raised_interrupt_stops_every_kind_of_work_and_changes_nothing() {
    let folder = Folder::new();
    let db = build_file(builder(), &folder.file, 3000);
    let mut transaction = db.begin().unwrap();
    transaction.add_index(Family::Vafile).unwrap();
    transaction.add_index(Family::Vdgrid).unwrap();
    transaction.commit().unwrap();
    let before = folder.bytes();

    let interrupt = Interrupt::new();
    let stoppable = db.interrupted_by(&interrupt);
    let mut transaction = stoppable.begin().unwrap();
    transaction.insert(&[0.5, 0.5]).unwrap();
    let snapshot = stoppable.snapshot();
    interrupt.raise();

    let mut outcomes = vec![transaction.commit(), snapshot.check()];
    for using in ["scan", "rtree", "vafile", "vdgrid"] {
        let using = using.parse::<Using>().unwrap();
        let mut searcher = snapshot.searcher(&Search::nearest(1).using(using)).unwrap();
        outcomes.push(searcher.batch(&points(500, 2)).map(drop));
        let pairs = snapshot.self_join(&Join::closest(5).using(using));
        outcomes.push(pairs.and_then(|mut pairs| pairs.next_chunk().map(drop)));
    }
    drop(snapshot);
    outcomes.push(stoppable.compact().map(drop));
    for outcome in outcomes {
        fails!(outcome, Error::Storage(StorageError::Interrupted));
    }
    assert!(folder.bytes() == before);
    assert_sound(&db);
    db.compact().unwrap();
}

#[test]
fn an_interrupted_build_leaves_nothing_and_a_finished_one_is_free() {
    let (folder, interrupt) = (Folder::new(), Interrupt::new());
    let builder = builder().interrupted_by(&interrupt);
    let finished = builder.in_memory().unwrap().finish().unwrap();
    let mut build = builder.create(&folder.file).unwrap();
    build.extend(&points(3000, 1)).unwrap();
    interrupt.raise();
    fails!(build.finish(), Error::Storage(StorageError::Interrupted));
    assert_eq!(folder.entries(), 0);
    assert_sound(&finished);
}

#[test]
fn compaction_waits_for_a_snapshot_that_can_be_interrupted() {
    let folder = Folder::new();
    let db = build_file(builder(), &folder.file, 10);
    let _held = db.interrupted_by(&Interrupt::new()).snapshot();
    fails!(db.compact(), Error::SnapshotsHeld);
}

use nearfile::{Error, Family, Refusal, Row, StorageError, Value};

use crate::*;

fn with_both_indexes(count: usize) -> Database {
    let db = Database::from_points(2, &points(count, 1)).unwrap();
    let mut transaction = db.begin().unwrap();
    transaction.add_index(Family::Xtree).unwrap();
    transaction.commit().unwrap();
    db
}

#[test]
fn rows_and_all_indexes_change_at_the_commit() {
    let db = with_both_indexes(1000);
    let mut transaction = db.begin().unwrap();
    assert_eq!(transaction.insert(&[5.0, 5.0]).unwrap(), 1000);
    assert_eq!(transaction.replace(Row::new(&[6.0, 6.0]).id(3)).unwrap(), 3);
    assert_eq!(
        transaction.replace(Row::new(&[7.0, 7.0]).id(2000)).unwrap(),
        2000
    );
    assert_eq!(transaction.replace(&[8.0, 8.0]).unwrap(), 2001);
    transaction.delete(2001).unwrap();
    (500..900).for_each(|id| transaction.delete(id).unwrap());
    assert!(db.window(&[2.0, 2.0], &[9.0, 9.0]).unwrap().is_empty());
    transaction.commit().unwrap();

    assert_eq!(
        db.window(&[2.0, 2.0], &[9.0, 9.0]).unwrap(),
        [3, 1000, 2000]
    );
    assert_eq!(db.snapshot().len(), 602);
    assert_sound(&db);
    assert_eq!(db.begin().unwrap().insert(&[0.0, 0.0]).unwrap(), 2002);
}

#[test]
fn a_stored_row_can_be_changed_and_put_back() {
    let db = with_both_indexes(1);
    let commit = |row: Row<'_>| {
        let mut transaction = db.begin().unwrap();
        transaction.replace(row).unwrap();
        transaction.commit().unwrap();
        db.snapshot().get(0).unwrap().unwrap()
    };
    let row = commit(
        Row::new(&[1.0, 2.0])
            .id(0)
            .attribute("a", 1)
            .attribute("b", 2),
    );
    let row = commit(Row::from(&row).attribute("a", "one"));
    assert_eq!(row.coordinates(), [1.0, 2.0]);
    assert_eq!(row.attributes(), ["one".into(), Value::Integer(2)]);
    assert_eq!(
        commit(Row::new(&[1.0, 2.0]).id(0)).attributes(),
        [Value::Null, Value::Null]
    );
}

#[test]
fn a_dropped_transaction_stores_nothing() {
    let db = with_both_indexes(100);
    let mut transaction = db.begin().unwrap();
    transaction.extend(&points(1000, 2)).unwrap();
    transaction.drop_index(Family::Rtree).unwrap();
    drop(transaction);
    let info = db.snapshot().info().unwrap();
    assert_eq!((info.rows, info.indexes.len()), (100, 2));
    assert_sound(&db);
}

#[test]
fn one_bad_row_is_named_and_spoils_its_transaction() {
    type Change = fn(&mut nearfile::Transaction) -> nearfile::Result<()>;
    let cases: [(Change, &str); 4] = [
        (
            |t| t.insert(Row::new(&[0.0, 0.0]).id(4)).map(drop),
            "row 2 (id 4): another row already",
        ),
        (
            |t| t.insert(&[0.0, f64::INFINITY]).map(drop),
            "row 2: coordinate 2 is inf",
        ),
        (
            |t| t.replace(Row::new(&[0.0]).id(4)).map(drop),
            "row 2 (id 4): expected 2 coordinates",
        ),
        (|t| t.delete(5), "row 2 (id 5): no row has this id"),
    ];
    let db = with_both_indexes(10);
    let before = ask(&db.snapshot(), Using::Auto).unwrap();
    for (change, expected) in cases {
        let mut transaction = db.begin().unwrap();
        transaction.replace(Row::new(&[1.0, 1.0]).id(0)).unwrap();
        transaction.delete(5).unwrap();
        let message = fails!(change(&mut transaction), Error::Row { position: 2, .. });
        assert!(message.starts_with(expected), "{message}");
        fails!(transaction.insert(&[1.0, 1.0]), Error::Aborted { .. });
        fails!(transaction.commit(), Error::Aborted { reason, .. } if *reason == message);
        assert_eq!(ask(&db.snapshot(), Using::Auto).unwrap(), before);
    }
    assert_sound(&db);
}

#[test]
fn ids_can_run_out() {
    let mut transaction = with_both_indexes(0).begin().unwrap();
    transaction
        .insert(Row::new(&[0.0, 0.0]).id(u64::MAX))
        .unwrap();
    fails!(
        transaction.insert(&[0.0, 0.0]),
        Error::Row {
            cause: Refusal::Limit { .. },
            ..
        }
    );
}

#[test]
fn indexes_come_and_go_between_changes_of_rows() {
    let db = Database::from_points(2, &points(1000, 1)).unwrap();
    let mut transaction = db.begin().unwrap();
    transaction.extend(&points(700, 2)).unwrap();
    transaction.add_index(Family::Xtree).unwrap();
    (0..300).for_each(|id| transaction.delete(id).unwrap());
    transaction.drop_index(Family::Rtree).unwrap();
    transaction.extend(&points(700, 3)).unwrap();
    transaction.add_index(Family::Rtree).unwrap();
    transaction.drop_index(Family::Xtree).unwrap();
    transaction.delete(2000).unwrap();
    transaction.commit().unwrap();
    assert_sound(&db);

    fails!(
        db.begin().unwrap().add_index(Family::Auto),
        Error::IndexExists {
            family: Family::Rtree,
            ..
        }
    );
    fails!(
        db.begin().unwrap().drop_index(Family::Xtree),
        Error::NoSuchIndex { .. }
    );
    let mut transaction = db.begin().unwrap();
    transaction.drop_index(Family::Rtree).unwrap();
    transaction.commit().unwrap();
    assert_sound(&db);
    let message = fails!(
        ask(&db.snapshot(), Family::Rtree),
        Error::NoSuchIndex { .. }
    );
    assert_eq!(message, "the file has no rtree index; it has none");
}

#[test]
fn a_transaction_works_in_any_budget() {
    for memory in [0, 64 << 10] {
        let folder = Folder::new();
        drop(build_file(builder(), &folder.file, 1000));
        let db = impatient()
            .writable(true)
            .memory(memory)
            .open(&folder.file)
            .unwrap();
        let mut transaction = db.begin().unwrap();
        transaction.extend(&points(1500, 2)).unwrap();
        (0..2500)
            .step_by(5)
            .for_each(|id| transaction.delete(id).unwrap());
        transaction.commit().unwrap();
        assert_eq!(db.snapshot().len(), 2000);
        assert_sound(&db);
    }
}

#[test]
fn a_file_that_is_open_for_reading_is_never_written() {
    let folder = Folder::new();
    drop(build_file(builder(), &folder.file, 500));
    let mut permissions = std::fs::metadata(&folder.file).unwrap().permissions();
    permissions.set_readonly(true);
    std::fs::set_permissions(&folder.file, permissions).unwrap();
    let before = folder.bytes();
    let db = Database::open(&folder.file).unwrap();
    assert_sound(&db);
    fails!(db.begin(), Error::Storage(StorageError::ReadOnly));
    fails!(db.compact(), Error::Storage(StorageError::ReadOnly));
    assert!(folder.bytes() == before);
}

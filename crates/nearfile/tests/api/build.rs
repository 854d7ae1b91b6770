use std::fs;
use std::sync::Arc;

use nearfile::{Error, Family, Loader, MemoryStorage, Refusal, Row, StorageError, Value};

use crate::*;

#[test]
fn a_file_appears_whole_when_its_build_finishes() {
    let folder = Folder::new();
    let mut build = builder().create(&folder.file).unwrap();
    assert_eq!(build.insert(&[1.0, 2.0]).unwrap(), 0);
    let last = Row::new(&[3.0f32, 4.0])
        .id(u64::MAX)
        .attribute("name", "last");
    assert_eq!(build.insert(last).unwrap(), u64::MAX);
    assert!(!folder.file.exists());
    drop(build.finish().unwrap());

    assert_eq!(folder.entries(), 1);
    let db = Database::open(&folder.file).unwrap();
    let row = db.snapshot().get(u64::MAX).unwrap().unwrap();
    assert_eq!(row.coordinates(), [3.0, 4.0]);
    assert_eq!(
        (row.attribute("name"), row.attribute("size")),
        (Some(&"last".into()), None)
    );
    assert_eq!(db.snapshot().attributes(0).unwrap(), [Value::Null]);
    assert_sound(&db);
}

#[test]
fn settings_reach_the_file_in_any_order() {
    let folder = Folder::new();
    let builder = || builder().page_size(1024).overwrite(true).threads(1);
    let image = |builder| {
        drop(build_file(builder, &folder.file, 2000));
        folder.bytes()
    };
    let bisected = image(builder().index(Family::Xtree));
    let inserted = image(builder().loader(Loader::Insert).index(Family::Xtree));
    assert!(inserted != bisected);
    assert!(inserted == image(builder().index(Family::Xtree).loader(Loader::Insert)));

    let info = Database::open(&folder.file)
        .unwrap()
        .snapshot()
        .info()
        .unwrap();
    assert_eq!(
        (info.schema, info.rows, info.page_size),
        (plane(), 2000, 1024)
    );
    assert_eq!(info.bytes, folder.length());
    assert_eq!(info.indexes[0].name, "xtree");
    assert!((1..info.pages).contains(&info.indexes[0].pages));
}

#[test]
fn points_keep_their_scalar() {
    let db = Database::from_points(1, &[0.1f32]).unwrap();
    assert_eq!(db.snapshot().schema().scalar(), Scalar::F32);
    assert_eq!(db.nearest(&[0.1f64], 1).unwrap()[0].distance, 0.0);
    fails!(Database::from_points(0, &[0.0]), Error::Schema(_));
}

#[test]
fn an_empty_build_keeps_its_columns_and_takes_rows_later() {
    let mut build = builder().in_memory().unwrap();
    build.add_column("name").unwrap();
    let db = build.finish().unwrap();
    assert_eq!(db.snapshot().columns(), ["name"]);
    assert!(db.snapshot().is_empty() && db.nearest(&[0.0, 0.0], 3).unwrap().is_empty());
    let mut transaction = db.begin().unwrap();
    transaction.extend(&points(500, 2)).unwrap();
    transaction.commit().unwrap();
    assert_sound(&db);
}

#[test]
fn a_build_that_is_dropped_or_fails_leaves_nothing() {
    let folder = Folder::new();
    builder()
        .create(&folder.file)
        .unwrap()
        .extend(&points(10, 1))
        .unwrap();
    assert_eq!(folder.entries(), 0);

    let mut coordinates = points(5000, 1);
    coordinates[2 * 4321 + 1] = f64::NAN;
    let mut build = builder().create(&folder.file).unwrap();
    fails!(
        build.extend(&coordinates),
        Error::Row {
            position: 4321,
            id: None,
            ..
        }
    );
    fails!(build.finish(), Error::Aborted { .. });
    assert_eq!(folder.entries(), 0);

    fails!(
        builder().page_size(1000).create(&folder.file),
        Error::Storage(StorageError::PageSize(_))
    );
    assert_eq!(folder.entries(), 0);
}

#[test]
fn a_last_row_that_is_cut_short_is_refused() {
    let cut = Database::from_points(2, &[1.0, 2.0, 3.0]);
    let message = fails!(
        cut,
        Error::Row {
            cause: Refusal::Geometry(_),
            ..
        }
    );
    assert_eq!(message, "row 1: expected 2 coordinates, found 1");
}

#[test]
fn a_file_is_not_replaced_unasked_even_if_it_appears_during_the_build() {
    let folder = Folder::new();
    let build = builder().create(&folder.file).unwrap();
    fs::write(&folder.file, "precious").unwrap();
    fails!(builder().create(&folder.file), Error::Exists { path, .. } if *path == folder.file);
    fails!(build.finish(), Error::Exists { .. });
    assert_eq!(
        (folder.bytes(), folder.entries()),
        (b"precious".to_vec(), 1)
    );
}

#[test]
fn a_reader_of_a_replaced_file_goes_on_reading_it() {
    let folder = Folder::new();
    drop(build_file(builder(), &folder.file, 300));
    let old = Database::open(&folder.file).unwrap();
    drop(build_file(builder().overwrite(true), &folder.file, 20));
    assert_sound(&old);
    assert_eq!(old.snapshot().len(), 300);
    assert_eq!(Database::open(&folder.file).unwrap().snapshot().len(), 20);
}

#[test]
fn a_file_that_is_being_written_is_not_replaced() {
    let folder = Folder::new();
    let overwriting = builder().overwrite(true);
    let late = overwriting.create(&folder.file).unwrap();
    let _writer = build_file(builder(), &folder.file, 10);
    let before = folder.bytes();
    fails!(
        overwriting.create(&folder.file),
        Error::Storage(StorageError::Busy)
    );
    fails!(late.finish(), Error::Storage(StorageError::Busy));
    assert_eq!((folder.bytes(), folder.entries()), (before, 1));
}

#[test]
fn a_place_that_cannot_take_a_file_is_named() {
    let folder = Folder::new();
    let overwriting = builder().overwrite(true);
    let message = fails!(
        overwriting.create(folder.file.join("b.near")),
        Error::Create { .. }
    );
    assert!(message.contains("b.near"), "{message}");
    fails!(overwriting.create(&folder.directory), Error::Create { .. });
    fails!(overwriting.create(""), Error::Create { .. });
}

#[cfg(unix)]
#[test]
fn a_new_file_has_ordinary_permissions_and_a_replaced_one_keeps_its_own() {
    use std::os::unix::fs::PermissionsExt;
    let mode = |path: &Path| fs::metadata(path).unwrap().permissions().mode() & 0o777;
    let folder = Folder::new();
    let (plain, link) = (
        folder.file.with_file_name("plain"),
        folder.file.with_file_name("link"),
    );
    fs::write(&plain, "").unwrap();
    drop(build_file(builder(), &folder.file, 1));
    assert_eq!(mode(&folder.file), mode(&plain));

    fs::set_permissions(&folder.file, fs::Permissions::from_mode(0o600)).unwrap();
    std::os::unix::fs::symlink(&folder.file, &link).unwrap();
    drop(build_file(builder().overwrite(true), &link, 2));
    assert!(link.is_symlink());
    assert_eq!(mode(&folder.file), 0o600);
    assert_eq!(Database::open(&folder.file).unwrap().snapshot().len(), 2);
}

#[test]
fn a_storage_whose_build_never_finished_says_so() {
    let storage = Arc::new(MemoryStorage::new());
    drop(builder().create_storage(storage.clone()).unwrap());
    fails!(OpenOptions::new().open_storage(storage), Error::Unfinished);
}

#[test]
fn the_names_of_the_coordinates_outlive_commits_and_compaction() {
    let folder = Folder::new();
    let named = builder().coordinate_names(["east", "höhe"]);
    let db = build_file(named, &folder.file, 2000);
    let mut transaction = db.begin().unwrap();
    (5..2000).for_each(|id| transaction.delete(id).unwrap());
    assert_eq!(transaction.insert(&[0.0, 0.0]).unwrap(), 2000);
    let present = [4, 5, 2000, 2001].map(|id| transaction.contains(id).unwrap());
    assert_eq!(present, [true, false, true, false]);
    assert_eq!(transaction.next_id(), Some(2001));
    transaction.commit().unwrap();
    let compaction = db.compact().unwrap();
    assert!(compaction.bytes_after < compaction.bytes_before);
    drop(db);
    let snapshot = Database::open(&folder.file).unwrap().snapshot();
    assert_eq!(snapshot.coordinate_names(), ["east", "höhe"]);

    let too_few = builder().coordinate_names(["x"]).in_memory();
    fails!(too_few, nearfile::Error::CoordinateNames { found: 1, .. });
}

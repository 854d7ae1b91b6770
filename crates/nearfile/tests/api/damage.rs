use std::fs;
use std::ops::Range;

use nearfile::{Error, Family, StorageError};
use nearfile_pager::{FileStorage, Options, Pager, Pages};

use crate::*;

const PAGE: u64 = 4096;

/// A file with both indexes, and a page from the middle of the rows and of each index.
fn two_indexes(folder: &Folder) -> [u64; 3] {
    let db = build_file(builder().no_index(), &folder.file, 5000);
    let mut start = 0;
    let mut middle_of_growth = || {
        let grown = Range {
            start,
            end: folder.length() / PAGE,
        };
        start = grown.end;
        grown.start.midpoint(grown.end)
    };
    let rows = middle_of_growth();
    let [rtree, xtree] = [Family::Rtree, Family::Xtree].map(|family| {
        let mut transaction = db.begin().unwrap();
        transaction.add_index(family).unwrap();
        transaction.commit().unwrap();
        middle_of_growth()
    });
    [rows, rtree, xtree]
}

fn spoil(folder: &Folder, page: u64) {
    let mut bytes = folder.bytes();
    bytes[(page * PAGE) as usize + 100] ^= 1;
    fs::write(&folder.file, bytes).unwrap();
}

/// Commits a changed catalog, under a checksum that matches.
fn edit_catalog(folder: &Folder, edit: impl FnOnce(&mut Vec<u8>)) {
    let storage = FileStorage::open(&folder.file, Options::new().busy_timeout(BRIEFLY)).unwrap();
    let pager = Pager::open(std::sync::Arc::new(storage), Options::new()).unwrap();
    let mut transaction = pager.begin().unwrap();
    let old = transaction.root().unwrap();
    let mut bytes = transaction.read(old).unwrap().to_vec();
    edit(&mut bytes);
    transaction.free(old).unwrap();
    let root = transaction.write(&bytes).unwrap();
    transaction.commit(root).unwrap();
}

/// Where an index's name and its record are in a catalog.
fn locate(catalog: &[u8], name: &str) -> (Range<usize>, Range<usize>) {
    let start = catalog
        .windows(name.len())
        .position(|bytes| bytes == name.as_bytes())
        .unwrap();
    let end = start + name.len();
    let length = u32::from_le_bytes(catalog[end..end + 4].try_into().unwrap()) as usize;
    (start..end, end + 4..end + 4 + length)
}

fn spoil_record(folder: &Folder, name: &str) {
    edit_catalog(folder, |catalog| {
        let (_, record) = locate(catalog, name);
        catalog[record].fill(0xff);
    });
}

fn rebuild(db: &Database, family: Family) {
    let mut transaction = db.begin().unwrap();
    transaction.drop_index(family).unwrap();
    transaction.add_index(family).unwrap();
    transaction.commit().unwrap();
}

fn assert_only_rtree_is_damaged_and_mend(folder: &Folder) {
    let db = Database::open_writable(&folder.file).unwrap();
    let snapshot = db.snapshot();
    let message = fails!(
        snapshot.check(),
        Error::DamagedIndex {
            family: Family::Rtree,
            ..
        }
    );
    assert!(
        message.contains("page") && message.contains("drop the index"),
        "{message}"
    );
    assert!(ask(&snapshot, Using::Auto).is_err());
    assert_eq!(
        ask(&snapshot, Using::Scan).unwrap(),
        ask(&snapshot, Family::Xtree).unwrap()
    );
    assert_eq!(snapshot.info().unwrap().indexes[1].problem, None);

    let mut transaction = db.begin().unwrap();
    let emptied = (0..5000).try_for_each(|id| transaction.delete(id));
    fails!(
        emptied,
        Error::DamagedIndex {
            family: Family::Rtree,
            ..
        }
    );
    fails!(transaction.commit(), Error::Aborted { .. });

    rebuild(&db, Family::Rtree);
    assert_sound(&db);
}

#[test]
fn an_index_with_a_damaged_page_can_be_mended() {
    let folder = Folder::new();
    let [_, rtree, _] = two_indexes(&folder);
    spoil(&folder, rtree);
    assert_only_rtree_is_damaged_and_mend(&folder);
}

#[test]
fn an_index_with_a_damaged_record_can_be_mended() {
    let folder = Folder::new();
    two_indexes(&folder);
    spoil_record(&folder, "rtree");
    let info = Database::open(&folder.file)
        .unwrap()
        .snapshot()
        .info()
        .unwrap();
    assert!(info.indexes[0].problem.is_some());
    assert_only_rtree_is_damaged_and_mend(&folder);
}

#[test]
fn two_damaged_indexes_can_be_mended_one_at_a_time() {
    let folder = Folder::new();
    two_indexes(&folder);
    spoil_record(&folder, "rtree");
    spoil_record(&folder, "xtree");
    let db = Database::open_writable(&folder.file).unwrap();
    rebuild(&db, Family::Rtree);
    fails!(
        db.snapshot().check(),
        Error::DamagedIndex {
            family: Family::Xtree,
            ..
        }
    );
    rebuild(&db, Family::Xtree);
    assert_sound(&db);
}

#[test]
fn damaged_rows_are_not_blamed_on_an_index() {
    let folder = Folder::new();
    let [rows, ..] = two_indexes(&folder);
    spoil(&folder, rows);
    let db = Database::open_writable(&folder.file).unwrap();
    fails!(db.snapshot().check(), Error::Storage(StorageError::Damaged { page, .. }) if *page == rows);
    fails!(db.compact(), Error::Storage(StorageError::Damaged { .. }));
    let read: Vec<_> = db.snapshot().rows().collect();
    assert_eq!(read.iter().position(Result::is_err), Some(read.len() - 1));
}

#[test]
fn a_catalog_that_makes_no_sense_is_damage() {
    let edits: [fn(&mut Vec<u8>); 4] = [
        |catalog| catalog[..4].fill(0xff),
        |catalog| {
            let (name, _) = locate(catalog, "rtree");
            catalog[name.start - 8] = 3;
        },
        |catalog| {
            let (name, _) = locate(catalog, "rtree");
            catalog[name.start - 8..name.start - 4].fill(0xff);
        },
        |catalog| {
            let (name, _) = locate(catalog, "xtree");
            catalog[name].copy_from_slice(b"rtree");
        },
    ];
    for edit in edits {
        let folder = Folder::new();
        two_indexes(&folder);
        edit_catalog(&folder, edit);
        fails!(
            Database::open(&folder.file),
            Error::Storage(StorageError::Damaged { .. })
        );
    }
}

#[test]
fn a_file_with_an_index_from_a_later_version_is_searched_but_not_changed() {
    let folder = Folder::new();
    two_indexes(&folder);
    edit_catalog(&folder, |catalog| {
        let (name, _) = locate(catalog, "rtree");
        catalog[name].copy_from_slice(b"ztree");
    });
    let db = Database::open_writable(&folder.file).unwrap();
    assert_eq!(ask(&db.snapshot(), Using::Auto).unwrap().len(), 5000);
    assert!(db.snapshot().info().unwrap().indexes[0].problem.is_some());
    fails!(db.begin(), Error::UnknownFamily { name, .. } if name == "ztree");
    fails!(db.compact(), Error::UnknownFamily { .. });
    fails!(db.snapshot().check(), Error::UnknownFamily { .. });
}

#[test]
fn missing_foreign_and_newer_files_are_told_apart() {
    let folder = Folder::new();
    fails!(
        Database::open(&folder.file),
        Error::Storage(StorageError::Io(_))
    );
    for foreign in [String::new(), "x,y\n1,2\n".repeat(5000)] {
        fs::write(&folder.file, &foreign).unwrap();
        fails!(
            Database::open_writable(&folder.file),
            Error::Storage(StorageError::NotNearfile)
        );
        assert_eq!(folder.bytes(), foreign.as_bytes());
    }

    drop(build_file(builder().overwrite(true), &folder.file, 10));
    let mut bytes = folder.bytes();
    for header in bytes.chunks_mut(4096).take(2) {
        header[nearfile_pager::MAGIC.len()] += 1;
    }
    fs::write(&folder.file, bytes).unwrap();
    fails!(
        Database::open(&folder.file),
        Error::Storage(StorageError::NewerFormat { .. })
    );
}

use nearfile::{Error, Family, IndexOptions, Loader};

use crate::*;

#[test]
fn a_build_that_cannot_be_indexed_does_not_start() {
    let folder = Folder::new();
    let create = |builder: Builder| builder.create(&folder.file);
    let foreign = IndexOptions::default().active_axes(3);
    let message = fails!(
        create(builder().index(foreign.clone())),
        Error::IndexOptions { .. }
    );
    assert_eq!(message, "active axes is an option of cirtree, not of rtree");

    let segments = Schema::new(2, Scalar::F64, Shape::Segment, Metric::L2).unwrap();
    fails!(
        create(Builder::new(segments).index(Family::Cirtree)),
        Error::Shape {
            family: Family::Cirtree,
            shape: Shape::Segment,
            ..
        }
    );

    let Err(Error::Memory { least, .. }) = create(builder().memory(100)) else {
        panic!("a hundred bytes were taken");
    };
    fails!(create(builder().memory(least - 1)), Error::Memory { .. });
    assert_eq!(folder.entries(), 0);

    drop(create(builder().index(foreign).memory(100).no_index()).unwrap());
    assert_sound(&build_file(builder().memory(least), &folder.file, 5000));
    assert_eq!(folder.entries(), 1);
}

#[test]
fn a_build_knows_its_temporary_file() {
    let folder = Folder::new();
    let build = builder().create(&folder.file).unwrap();
    let temporary = build.temporary_path().unwrap().to_owned();
    assert!(temporary.is_file() && folder.entries() == 1);
    build.finish().unwrap();
    assert!(!temporary.exists());
    assert_eq!(builder().in_memory().unwrap().temporary_path(), None);
}

#[test]
fn options_outlast_commits_an_empty_file_and_reopening() {
    let folder = Folder::new();
    let options = IndexOptions::new(Family::Cirtree).active_axes(1).fill(0.75);
    drop(build_file(
        builder().loader(Loader::Str).index(options),
        &folder.file,
        0,
    ));
    let db = Database::open_writable(&folder.file).unwrap();
    let mut transaction = db.begin().unwrap();
    transaction.extend(&points(1000, 2)).unwrap();
    transaction.commit().unwrap();

    let facts = db.snapshot().info().unwrap().indexes.remove(0).facts;
    for (name, value) in [("active axes", "1"), ("loader", "str"), ("fill", "0.75")] {
        assert!(facts.contains(&(name, value.to_owned())), "{facts:?}");
    }
    assert_sound(&db);
}

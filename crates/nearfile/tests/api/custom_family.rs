use std::sync::Arc;

use nearfile::{Error, Family};
use nearfile_rtree::RTree;
use nearfile_tree::{BoxCodec, Codec, Policy};

use crate::*;

/// An R*-tree by another name.
struct Named(&'static str, RTree);

impl nearfile_tree::Family for Named {
    fn name(&self) -> &'static str {
        self.0
    }

    fn codec(&self) -> &dyn Codec {
        const { &BoxCodec::new() }
    }

    fn policy(&self) -> &dyn Policy {
        &self.1
    }
}

#[test]
fn its_name_needs_a_dot() {
    let family = Family::custom(|| Arc::new(Named("rtree", RTree::default())));
    let message = fails!(
        builder().index(family).in_memory(),
        Error::IndexOptions { .. }
    );
    assert!(message.contains("`example.rtree`"), "{message}");
}

#[test]
fn without_it_a_file_can_only_be_searched() {
    let family = Family::custom(|| Arc::new(Named("test.tree", RTree::default())));
    let folder = Folder::new();
    drop(build_file(builder().index(family), &folder.file, 500));

    let unknowing = impatient().writable(true).open(&folder.file).unwrap();
    let scanned = ask(&unknowing.snapshot(), Using::Auto).unwrap();
    let message = fails!(unknowing.begin(), Error::UnknownFamily { .. });
    assert!(message.contains("custom family"), "{message}");
    drop(unknowing);

    let options = impatient().writable(true).custom_family(family);
    let db = options.open(&folder.file).unwrap();
    assert_eq!(ask(&db.snapshot(), family).unwrap(), scanned);
    db.compact().unwrap();
    db.snapshot().check().unwrap();
}

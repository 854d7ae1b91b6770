use std::sync::Arc;

use nearfile_abatree::AbaTree;
use nearfile_geom::{Metric, Scalar, Schema, Shape};
use nearfile_pager::{MemoryStorage, Options, PageSize, Pager};
use nearfile_tree::{Editor, Tree};

#[test]
fn a_tree_of_boxes_refuses_its_first_row() {
    let schema = Schema::new(1, Scalar::F64, Shape::Box, Metric::L2).unwrap();
    let (storage, page_size) = (Arc::new(MemoryStorage::new()), PageSize::default());
    let pager = Pager::create(storage, page_size, Options::new()).unwrap();
    let tree = Tree::empty(Arc::new(AbaTree::default()), schema, page_size);
    let outcome = Editor::new(tree, usize::MAX).insert(&mut pager.begin().unwrap(), 0, &[0.0, 1.0]);
    let message = outcome.unwrap_err().to_string();
    assert!(message.contains("abatree does not take these rows, of shape box"));
}

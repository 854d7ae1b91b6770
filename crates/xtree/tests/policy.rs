//! When the X-tree splits by its history, and when it makes a supernode.

use std::sync::Arc;

use nearfile_geom::{Metric, Rect, Scalar, Schema, Shape};
use nearfile_index::Index;
use nearfile_pager::{MemoryStorage, Options, PageSize, Pager};
use nearfile_tree::{Editor, Entries, Family, History, Overflow, Policy, Remedy, Tree, rules};
use nearfile_xtree::XTree;

/// Two layers with a thin gap on axis 1. Their boxes slide along axis 0, which is far longer, so
/// that is where the R*-tree cuts, through much overlap.
fn layers(below: u32, above: u32, history: History) -> Entries {
    let mut node = Entries::new(1, 2);
    for (count, bottom) in [(below, 0.0), (above, 1.1)] {
        for left in (0..count).map(|step| f64::from(100 * step / count)) {
            node.push(
                Rect::new(&[left, bottom, left + 200.0, bottom + 1.0]),
                node.len() as u64,
                history,
            );
        }
    }
    node
}

fn remedy(node: &Entries, span: u32) -> Remedy {
    let mut overflow = Overflow::default();
    overflow.span = span;
    XTree::default().overflow(node, overflow)
}

#[test]
fn an_overlapping_split_gives_way_to_one_along_the_common_history() {
    let node = layers(5, 5, History::default().with(1));
    let topological = rules::topological_split(&node, 0.4);
    assert!(topological.axis() == 0 && topological.overlap() > 0.5);
    let Remedy::Split(split) = remedy(&node, 1) else {
        panic!("no split")
    };
    assert_eq!(
        (split.axis(), split.moved(), split.overlap()),
        (1, &[5, 6, 7, 8, 9][..], 0.0)
    );
}

#[test]
fn without_an_even_cut_in_the_history_the_node_grows_but_not_for_ever() {
    assert!(matches!(
        remedy(&layers(5, 5, History::default().with(0)), 1),
        Remedy::Grow
    ));
    let lopsided = layers(9, 1, History::default().with(1));
    assert!(matches!(remedy(&lopsided, 1), Remedy::Grow));
    assert!(matches!(remedy(&lopsided, 64), Remedy::Split(_)));
}

#[test]
fn the_codec_keeps_the_histories() {
    let (family, node, mut bytes) = (
        XTree::default(),
        layers(2, 1, History::default().with(1)),
        Vec::new(),
    );
    family.codec().encode(&node, &mut bytes);
    assert_eq!(family.codec().histories(&bytes, 2, 3), node.histories());
}

#[test]
fn supernodes_appear_in_many_dimensions_and_not_in_two() {
    let supernodes = |dimensions: usize| {
        let schema = Schema::new(dimensions, Scalar::F64, Shape::Point, Metric::L2).unwrap();
        let pager = Pager::create(
            Arc::new(MemoryStorage::new()),
            PageSize::new(1024).unwrap(),
            Options::new(),
        )
        .unwrap();
        let (mut txn, mut rng) = (pager.begin().unwrap(), fastrand::Rng::with_seed(1));
        let mut editor = Editor::new(
            Tree::empty(Arc::new(XTree::default()), schema, pager.page_size()),
            usize::MAX,
        );
        for id in 0..4000 {
            let row: Vec<f64> = (0..dimensions).map(|_| rng.f64()).collect();
            editor.insert(&mut txn, id, &row).unwrap();
        }
        let (tree, root) = (editor.finish(&mut txn).unwrap(), txn.write(&[]).unwrap());
        txn.commit(root).unwrap();
        let description = tree.describe(&pager.snapshot()).unwrap();
        description
            .facts()
            .iter()
            .find(|fact| fact.0 == "supernodes")
            .unwrap()
            .1
            .parse::<u32>()
            .unwrap()
    };
    assert_eq!(supernodes(2), 0);
    assert!(supernodes(24) > 0);
}

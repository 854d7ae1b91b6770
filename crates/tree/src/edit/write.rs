//! Writing the nodes that an edit has changed.

use nearfile_geom::{Coords, Rect};
use nearfile_pager::{Result, Transaction};

use super::node::{Child, Node};
use crate::link::Link;
use crate::{Centres, Draft, Entries, History, Subtree, Tree};

impl Node {
    /// Writes the node and its open descendants, as far as they have changed.
    pub(super) fn write(self, tree: &Tree, txn: &mut Transaction) -> Result<Subtree> {
        let entries = self.entries;
        match self.unchanged_at {
            Some(link) => Ok(Subtree {
                link,
                level: entries.level,
                bounds: entries.boxes.union(),
                smallest_id: entries.smallest_id(),
                history: History::default(),
                cut: None,
            }),
            None if entries.level == 0 => Draft::leaf(tree, &entries.ids, &self.coords).write(txn),
            None => write_directory(tree, txn, entries, self.children),
        }
    }
}

fn write_directory(
    tree: &Tree,
    txn: &mut Transaction,
    mut entries: Entries,
    children: Vec<Child>,
) -> Result<Subtree> {
    let level = entries.level - 1;
    let (mut links, mut unopened) = (Vec::<Link>::with_capacity(children.len()), Vec::new());
    for (index, child) in children.into_iter().enumerate() {
        links.push(match child {
            Child::Open(node) => {
                let written = node.write(tree, txn)?;
                entries.set(index, Rect::new(&written.bounds), written.smallest_id);
                written.link
            }
            Child::Stored(link) => {
                unopened.push(index);
                link
            }
        });
    }
    // Rounding decoded boxes outward in one basis after another would make them creep.
    if !tree.family.codec().suits_basis(&entries) {
        entries.basis.clear();
        for index in unopened {
            let real = Node::read(tree, txn, links[index], level)?.entries.boxes;
            entries.set(index, Rect::new(&real.union()), entries.ids[index]);
        }
    }
    let subtree = |index: usize| Subtree {
        link: links[index],
        level,
        bounds: Coords::from_slice(entries.boxes.get(index).corners()),
        smallest_id: entries.ids[index],
        history: entries.histories[index],
        cut: entries.cut_before(index),
    };
    let subtrees: Vec<Subtree> = if tree.needs_planes() {
        (0..links.len()).map(subtree).collect()
    } else {
        let order = Centres::of_boxes(&entries.boxes).in_blocks();
        order.into_iter().map(subtree).collect()
    };
    Draft::directory_with_basis(tree, txn, &subtrees, entries.basis)?.write(txn)
}

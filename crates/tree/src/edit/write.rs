//! Writing the nodes that an edit has changed.

use nearfile_geom::{Coords, Rect};
use nearfile_pager::{Result, Transaction};

use super::node::{Child, Node};
use crate::{Centres, Draft, History, Subtree, Tree};

impl Node {
    /// Writes the node and its open descendants, as far as they have changed.
    pub(super) fn write(self, tree: &Tree, txn: &mut Transaction) -> Result<Subtree> {
        let entries = &self.entries;
        match self.unchanged_at {
            Some(link) => Ok(Subtree {
                link,
                level: entries.level,
                bounds: entries.boxes.union(),
                smallest_id: entries.smallest_id(),
                history: History::default(),
                summary: tree.summarise(entries),
                cut: None,
            }),
            None if entries.level == 0 => Draft::leaf(tree, &entries.ids, &self.coords).write(txn),
            None => self.write_directory(tree, txn),
        }
    }

    fn write_directory(mut self, tree: &Tree, txn: &mut Transaction) -> Result<Subtree> {
        let mut links = Vec::with_capacity(self.len());
        for (index, child) in std::mem::take(&mut self.children).into_iter().enumerate() {
            links.push(match child {
                Child::Stored(link) => link,
                Child::Open(node) => {
                    let written = node.write(tree, txn)?;
                    let rect = Rect::new(&written.bounds);
                    self.entries.set(index, rect, written.smallest_id);
                    self.entries.set_summary(index, written.summary);
                    written.link
                }
            });
        }
        self.children = links.iter().copied().map(Child::Stored).collect();
        self.sharpen(tree, txn)?;

        let entries = self.entries;
        let subtree = |index: usize| Subtree {
            link: links[index],
            level: entries.level - 1,
            bounds: Coords::from_slice(entries.boxes.get(index).corners()),
            smallest_id: entries.ids[index],
            history: entries.histories[index],
            summary: entries.summaries.get(index).cloned(),
            cut: entries.cut_before(index),
        };
        let subtrees: Vec<Subtree> = if tree.partitions() {
            (0..links.len()).map(subtree).collect()
        } else {
            let order = Centres::of_boxes(&entries.boxes).in_blocks();
            order.into_iter().map(subtree).collect()
        };
        Draft::revised_directory(tree, txn, &subtrees, entries.basis, self.span)?.write(txn)
    }
}

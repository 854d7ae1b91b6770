//! Keeping a node's cuts in step with its entries, in a tree that partitions space.

use nearfile_pager::{Result, Transaction};

use super::Editor;
use super::insert::Outcome;
use super::node::{Child, Entry, Node};
use crate::{Plane, Spans, cut};

impl Editor {
    /// Makes two nodes of one along `plane`. If that would cut an entry, it repartitions instead.
    pub(super) fn cut(
        &mut self,
        txn: &mut Transaction,
        node: &mut Node,
        plane: Plane,
    ) -> Result<Outcome> {
        let Some([before, beyond]) = Spans::sides(&node.entries, plane) else {
            return self.repartition(txn, node);
        };
        let mut sibling = Node::new(&self.tree, node.level());
        if node.level() > 0 {
            sibling.entries.cuts = cut::among(node.entries.cuts(), &beyond);
            node.entries.cuts = cut::among(node.entries.cuts(), &before);
        }
        let mut entries = node.take_all(&[&before[..], &beyond].concat());
        sibling.extend(entries.split_off(before.len()));
        node.extend(entries);
        Ok(self.parted(node, plane, sibling))
    }

    /// The outcome for a `node` that has given all beyond `plane` to a new `sibling`.
    pub(super) fn parted(&mut self, node: &mut Node, plane: Plane, mut sibling: Node) -> Outcome {
        node.shrink_span(&self.tree);
        sibling.shrink_span(&self.tree);
        let sibling = self.hold(sibling);
        Outcome::Cut { sibling, plane }
    }

    /// Makes orphans of the entries of an orphaned `child` at `level`: a subtree would straddle
    /// the cuts anywhere else, so only rows find a new place. Returns the root.
    pub(super) fn dissolve(
        &mut self,
        txn: &mut Transaction,
        mut root: Box<Node>,
        mut child: Child,
        level: u8,
    ) -> Result<Box<Node>> {
        // The rows of one subtree can open more nodes than the budget holds.
        if self.memory > self.memory_budget {
            self.write_root(txn, *root)?;
            root = self.take_root(txn)?;
        }
        let node = self.open(txn, &mut child, level)?;
        node.touch(txn)?;
        self.orphans
            .extend((0..node.len()).rev().map(|index| node.take(index)));
        Ok(root)
    }
}

impl Node {
    fn extend(&mut self, entries: impl IntoIterator<Item = Entry>) {
        entries.into_iter().for_each(|entry| self.push(entry));
    }

    fn take_from(&mut self, first: usize) -> Vec<Entry> {
        self.take_all(&Vec::from_iter(first..self.len()))
    }

    /// Gives `entry` the part beyond `plane` of the region of the entry at `index`.
    pub(super) fn insert_beyond(&mut self, index: usize, plane: Plane, entry: Entry) {
        cut::insert(&mut self.entries.cuts, index, plane);
        let later = self.take_from(index + 1);
        self.push(entry);
        self.extend(later);
    }

    /// Takes an entry out with the innermost cut around it, so that its region falls to those
    /// across that cut. The others keep their order.
    pub(super) fn take_with_cut(&mut self, index: usize) -> Entry {
        let kept = Vec::from_iter((0..self.len()).filter(|&other| other != index));
        self.entries.cuts = cut::among(self.entries.cuts(), &kept);
        let later = self.take_from(index + 1);
        let entry = self.take(index);
        self.extend(later);
        entry
    }
}

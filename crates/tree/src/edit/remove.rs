//! Taking a row out of the tree, and condensing the nodes that this leaves too empty.

use std::cmp::Reverse;

use nearfile_geom::Rect;
use nearfile_pager::{Pages, Result, Transaction};
use smallvec::{SmallVec, smallvec};

use super::Editor;
use super::node::{Child, Content, Node};

/// The row to remove.
struct Target<'a> {
    id: u64,
    rect: Rect<'a>,
    /// The nodes that the search may still enter: in a damaged tree, paths can multiply.
    visits_left: u64,
}

impl Editor {
    /// Removes a row with these `bounds`. Returns the root, which may be new.
    pub(super) fn remove_from_root(
        &mut self,
        txn: &mut Transaction,
        root: Box<Node>,
        id: u64,
        bounds: &[f64],
    ) -> Result<Box<Node>> {
        // Condensing takes at most one child from the root, and orphans need another to go to.
        let mut root = self.lower(txn, root)?;
        let visits_left = txn
            .page_count()
            .saturating_add(self.memory as u64 / size_of::<Node>() as u64);
        if !self.remove_below(
            txn,
            &mut root,
            &mut Target {
                id,
                rect: Rect::new(bounds),
                visits_left,
            },
        )? {
            return Err(self.damaged(format!("the {} lacks row {id}", self.tree.family.name())));
        }
        let root = self.adopt_orphans(txn, root)?;
        self.lower(txn, root)
    }

    /// Replaces a root that has one child by that child.
    fn lower(&mut self, txn: &mut Transaction, mut root: Box<Node>) -> Result<Box<Node>> {
        while root.level() > 0 && root.len() == 1 {
            root.touch(txn)?;
            let level = root.level() - 1;
            let child = self.open(txn, &mut root.children[0], level)?;
            root = std::mem::replace(child, Box::new(Node::new(&self.tree, level)));
        }
        Ok(root)
    }

    fn remove_below(
        &mut self,
        txn: &mut Transaction,
        node: &mut Node,
        target: &mut Target<'_>,
    ) -> Result<bool> {
        if node.level() == 0 {
            // A backlog may insert a row at its new place before it removes it from its old one.
            let is_target = |(&id, rect)| id == target.id && rect == target.rect;
            let Some(index) = node
                .entries
                .ids
                .iter()
                .zip(node.entries.boxes.iter())
                .position(is_target)
            else {
                return Ok(false);
            };
            node.touch(txn)?;
            node.take(index);
            return Ok(true);
        }
        let level = node.level() - 1;
        for index in candidates(node, target) {
            let Some(visits_left) = target.visits_left.checked_sub(1) else {
                break;
            };
            target.visits_left = visits_left;
            let was_stored = match node.children[index] {
                Child::Stored(link) => Some(link),
                Child::Open(_) => None,
            };
            let child = self.open(txn, &mut node.children[index], level)?;
            if self.remove_below(txn, child, target)? {
                let too_empty = child.len() < self.least_entries(level);
                node.touch(txn)?;
                self.condense(node, index, too_empty, target);
                return Ok(true);
            }
            // One search through overlapping nodes must not open more than the budget holds.
            if let Some(link) = was_stored.filter(|_| self.memory > self.memory_budget) {
                node.children[index] = Child::Stored(link);
            }
        }
        Ok(false)
    }

    fn least_entries(&self, level: u8) -> usize {
        let policy = self.tree.family.policy();
        // A directory node with one child would only keep the tree high.
        let (share, fewest) = match level {
            0 => (policy.min_fill(), 1),
            _ => (policy.min_directory_fill(), 2),
        };
        ((share * self.tree.capacity(level).entries as f64) as usize).max(fewest)
    }

    /// Updates the entry of a child that lost the target, or makes orphans of its entries.
    fn condense(&mut self, node: &mut Node, index: usize, too_empty: bool, target: &Target<'_>) {
        if !too_empty {
            // Boxes are made exact when they are written; until then a loose one only misleads.
            if node.level() == 1 || node.entries.ids[index] == target.id {
                node.tighten(index);
            }
        } else if self.tree.partitions() {
            self.orphans.push(node.take_with_cut(index));
        } else if let Content::Child(Child::Open(mut child)) = node.take(index).content {
            self.orphans
                .extend((0..child.len()).rev().map(|index| child.take(index)));
        }
    }
}

/// The entries that could hold the target. Where rows coincide they are filed by id, so the
/// entry whose smallest id is closest comes first.
fn candidates(node: &Node, target: &Target<'_>) -> SmallVec<[usize; 8]> {
    if !node.entries.cuts().is_empty() {
        return smallvec![node.entries.route(target.rect.low(), target.id)];
    }
    let mut indices = SmallVec::<[usize; 8]>::new();
    node.entries.boxes.unrolled(
        target.rect,
        #[inline(always)]
        |entries, rect| {
            for (index, entry) in entries.iter().enumerate() {
                if entry.contains(rect) && node.entries.ids[index] <= target.id {
                    indices.push(index);
                }
            }
        },
    );
    indices.sort_unstable_by_key(|&index| Reverse(node.entries.ids[index]));
    indices
}

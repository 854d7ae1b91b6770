//! Putting entries into the tree, and carrying out the policy's answer to an overflow.

use nearfile_geom::Rect;
use nearfile_pager::{Result, Transaction};

use super::Editor;
use super::node::{Content, Entry, Node};
use crate::tree::HIGHEST_LEVEL;
use crate::{History, Overflow, Plane, Remedy, Split, Tree, rules};

/// What an insert did to a node, as far as its parent must know.
pub(super) enum Outcome {
    /// It only gained the entry.
    Grew,
    /// Entries left it, or a node below it.
    Shrank,
    /// Entries left it for a new sibling.
    Split { sibling: Box<Node>, axis: usize },
    /// The entries beyond a plane left it for a new sibling.
    Cut { sibling: Box<Node>, plane: Plane },
}

impl Editor {
    /// Inserts all orphans, and those that this evicts in turn. Returns the root, which may be new.
    pub(super) fn adopt_orphans(
        &mut self,
        txn: &mut Transaction,
        mut root: Box<Node>,
    ) -> Result<Box<Node>> {
        self.reinserted = 0;
        while let Some(entry) = self.orphans.pop() {
            if self.tree.partitions()
                && let Content::Child(child) = entry.content
            {
                root = self.dissolve(txn, root, child, entry.level - 1)?;
                continue;
            }
            let outcome = self.insert_below(txn, &mut root, entry, true)?;
            if !matches!(outcome, Outcome::Grew | Outcome::Shrank) {
                if root.level() == HIGHEST_LEVEL {
                    return Err(self.damaged("the tree is impossibly high"));
                }
                let mut parent = self.hold(Node::new(&self.tree, root.level() + 1));
                parent.push(root.into_entry(&self.tree, History::default()));
                parent.add_sibling(&self.tree, 0, outcome);
                root = parent;
            }
        }
        Ok(root)
    }

    fn insert_below(
        &mut self,
        txn: &mut Transaction,
        node: &mut Node,
        entry: Entry,
        is_root: bool,
    ) -> Result<Outcome> {
        node.touch(txn)?;
        if node.level() == entry.level {
            node.push(entry);
            return self.fit(txn, node, is_root);
        }
        let rect = Rect::new(&entry.bounds);
        let index = if self.tree.partitions() {
            node.entries.route(rect.low(), entry.id)
        } else {
            let policy = self.tree.family.policy();
            policy
                .choose(&node.entries, rect, entry.id)
                .min(node.len() - 1)
        };
        rect.add_to(node.entries.boxes.get_mut(index));
        node.entries.ids[index] = node.entries.ids[index].min(entry.id);

        let level = node.level() - 1;
        let child = self.open(txn, &mut node.children[index], level)?;
        let outcome = self.insert_below(txn, child, entry, false)?;
        node.resummarise(&self.tree, index);
        match outcome {
            Outcome::Grew => Ok(Outcome::Grew),
            Outcome::Shrank => {
                node.tighten(index);
                Ok(Outcome::Shrank)
            }
            parted => {
                node.tighten(index);
                node.add_sibling(&self.tree, index, parted);
                node.sharpen(&self.tree, txn)?;
                self.fit(txn, node, is_root)
            }
        }
    }

    /// Deals with the overflow of a node that has gained an entry, if there is one.
    #[inline]
    fn fit(&mut self, txn: &mut Transaction, node: &mut Node, is_root: bool) -> Result<Outcome> {
        // In a partition a supernode is only a makeshift, so each entry is a chance to part it.
        let span = node.needed_span(&self.tree);
        if span == 1 || (span <= node.span && !self.tree.partitions()) {
            return Ok(Outcome::Grew);
        }
        self.relieve(txn, node, is_root)
    }

    fn relieve(
        &mut self,
        txn: &mut Transaction,
        node: &mut Node,
        is_root: bool,
    ) -> Result<Outcome> {
        let (policy, level_bit) = (self.tree.family.policy(), 1 << node.level());
        let may_reinsert = !is_root && self.reinserted & level_bit == 0;
        let split = match policy.overflow(
            &node.entries,
            Overflow {
                may_reinsert,
                span: node.span,
            },
        ) {
            Remedy::Grow if node.level() > 0 => return Ok(self.grow(node)),
            Remedy::Cut(plane) if self.tree.partitions() => return self.cut(txn, node, plane),
            _ if self.tree.partitions() => return self.repartition(txn, node),
            Remedy::Reinsert(evicted) if may_reinsert && is_proper_part(&evicted, node.len()) => {
                self.reinserted |= level_bit;
                self.orphans
                    .extend(node.take_all(&evicted).into_iter().rev());
                return Ok(Outcome::Shrank);
            }
            Remedy::Split(split) if is_proper_part(split.moved(), node.len()) => split,
            _ => rules::topological_split(&node.entries, policy.min_fill()),
        };
        Ok(self.split(node, &split))
    }

    pub(super) fn grow(&mut self, node: &mut Node) -> Outcome {
        node.span = node.needed_span(&self.tree);
        self.memory += Node::footprint(&self.tree, node.level());
        Outcome::Grew
    }

    fn split(&mut self, node: &mut Node, split: &Split) -> Outcome {
        let mut sibling = Node::new(&self.tree, node.level());
        node.take_all(split.moved())
            .into_iter()
            .for_each(|entry| sibling.push(entry));
        node.shrink_span(&self.tree);
        sibling.shrink_span(&self.tree);
        Outcome::Split {
            sibling: self.hold(sibling),
            axis: split.axis(),
        }
    }
}

impl Node {
    /// Takes in the sibling that the child at `index` has gained, if it has.
    fn add_sibling(&mut self, tree: &Tree, index: usize, outcome: Outcome) {
        match outcome {
            Outcome::Grew | Outcome::Shrank => {}
            Outcome::Split { sibling, axis } => {
                let history = self.entries.histories[index].with(axis);
                self.entries.histories[index] = history;
                self.push(sibling.into_entry(tree, history));
            }
            Outcome::Cut { sibling, plane } => {
                self.insert_beyond(index, plane, sibling.into_entry(tree, History::default()));
            }
        }
    }
}

/// Whether `indices` name some of `count` entries but not all, and none twice.
fn is_proper_part(indices: &[usize], count: usize) -> bool {
    let mut unnamed = vec![true; count];
    let mut name = |&index: &usize| unnamed.get_mut(index).is_some_and(std::mem::take);
    (1..count).contains(&indices.len()) && indices.iter().all(&mut name)
}

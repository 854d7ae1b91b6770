//! Putting entries into the tree, and carrying out the policy's answer to an overflow.

use nearfile_geom::Rect;
use nearfile_pager::{Error, Result, Transaction};

use super::Editor;
use super::node::{Entry, Node};
use crate::tree::HIGHEST_LEVEL;
use crate::{History, Overflow, Remedy, Split, rules};

/// What an insert did to a node, as far as its parent must know.
enum Outcome {
    /// It only gained the entry.
    Grew,
    /// Entries left it, or a node below it.
    Shrank,
    /// Entries left it for a new sibling.
    Split { sibling: Box<Node>, axis: usize },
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
            if let Outcome::Split { sibling, axis } =
                self.insert_below(txn, &mut root, entry, true)?
            {
                if root.level() == HIGHEST_LEVEL {
                    let page = self.tree.root.map_or(0, |(link, _)| link.page());
                    return Err(Error::damaged(page, "the tree is impossibly high"));
                }
                let mut parent = self.hold(Node::new(&self.tree, root.level() + 1));
                parent.push(root.into_entry(History::default().with(axis)));
                parent.push(sibling.into_entry(History::default().with(axis)));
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
            return Ok(self.relieve(node, is_root).unwrap_or(Outcome::Grew));
        }
        let rect = Rect::new(&entry.bounds);
        let index = self
            .tree
            .family
            .policy()
            .choose(&node.entries, rect, entry.id)
            .min(node.len() - 1);
        rect.add_to(node.entries.boxes.get_mut(index));
        node.entries.ids[index] = node.entries.ids[index].min(entry.id);

        let level = node.level() - 1;
        let child = self.open(txn, &mut node.children[index], level)?;
        match self.insert_below(txn, child, entry, false)? {
            Outcome::Grew => Ok(Outcome::Grew),
            Outcome::Shrank => {
                node.tighten(index);
                Ok(Outcome::Shrank)
            }
            Outcome::Split { sibling, axis } => {
                node.tighten(index);
                let history = node.entries.histories[index].with(axis);
                node.entries.histories[index] = history;
                node.push(sibling.into_entry(history));
                Ok(self.relieve(node, is_root).unwrap_or(Outcome::Grew))
            }
        }
    }

    /// Deals with an overflow, if there is one. Returns `None` if the node keeps its entries.
    fn relieve(&mut self, node: &mut Node, is_root: bool) -> Option<Outcome> {
        if node.needed_span(&self.tree) <= node.span {
            return None;
        }
        let (policy, level_bit) = (self.tree.family.policy(), 1 << node.level());
        let may_reinsert = !is_root && self.reinserted & level_bit == 0;
        let split = match policy.overflow(
            &node.entries,
            Overflow {
                may_reinsert,
                span: node.span,
            },
        ) {
            Remedy::Grow if node.level() > 0 => {
                node.span = node.needed_span(&self.tree);
                self.memory += Node::footprint(&self.tree, node.level());
                return None;
            }
            Remedy::Reinsert(evicted) if may_reinsert && is_proper_part(&evicted, node.len()) => {
                self.reinserted |= level_bit;
                self.orphans
                    .extend(node.take_all(&evicted).into_iter().rev());
                return Some(Outcome::Shrank);
            }
            Remedy::Split(split) if is_proper_part(split.moved(), node.len()) => split,
            _ => rules::topological_split(&node.entries, policy.min_fill()),
        };
        Some(self.split(node, &split))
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

/// Whether `indices` name some of `count` entries but not all, and none twice.
fn is_proper_part(indices: &[usize], count: usize) -> bool {
    let mut unnamed = vec![true; count];
    let mut name = |&index: &usize| unnamed.get_mut(index).is_some_and(std::mem::take);
    (1..count).contains(&indices.len()) && indices.iter().all(&mut name)
}

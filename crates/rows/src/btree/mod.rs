//! A copy-on-write B+tree from ids to byte strings that are not empty.
//!
//! It is never edited a key at a time. [`BTree::merge`] streams sorted changes and the nodes that
//! they touch through a [`Packer`], which adopts the untouched subtrees unread.

mod absorb;
mod draft;
mod leaves;
mod merge;
mod node;
mod packer;
mod spread;

pub(crate) use leaves::Leaves;
pub(crate) use node::Node;

use nearfile_pager::{Extent, Pages, Result, Transaction, Usage};
use node::Link;
use packer::Packer;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct BTree {
    /// `None` if the tree is empty.
    pub(crate) root: Option<Extent>,
}

impl BTree {
    /// Calls `read` with the value of `id` and the page that holds it, if there is one.
    #[inline]
    pub(crate) fn get<T>(
        self,
        pages: &dyn Pages,
        id: u64,
        read: impl FnOnce(&[u8], u64) -> Result<T>,
    ) -> Result<Option<T>> {
        let Some(mut link) = self.root.map(Link::root) else {
            return Ok(None);
        };
        loop {
            let bytes = pages.read(link.extent)?;
            let node = Node::parse(&bytes, link)?;
            let Some(entry) = node.last_up_to(id) else {
                return Ok(None);
            };
            if !node.is_leaf() {
                link = node.child(entry);
            } else if node.id(entry) == id {
                return read(node.value(entry)?, node.page()).map(Some);
            } else {
                return Ok(None);
            }
        }
    }

    /// Marks every node. Below the root, leaves are not read.
    pub(crate) fn mark(self, pages: &dyn Pages, usage: &mut Usage) -> Result<()> {
        let mut waiting = Vec::from_iter(self.root.map(Link::root));
        while let Some(link) = waiting.pop() {
            usage.mark(link.extent)?;
            if link.is_known_leaf() {
                continue;
            }
            let bytes = pages.read(link.extent)?;
            let node = Node::parse(&bytes, link)?;
            if !node.is_leaf() {
                waiting.extend((0..node.len()).map(|entry| node.child(entry)));
            }
        }
        Ok(())
    }

    /// Calls `visit` with each entry's leaf, its position there and its id, in order.
    pub(crate) fn each_entry(
        self,
        pages: &dyn Pages,
        mut visit: impl FnMut(&Node<'_>, usize, u64) -> Result<()>,
    ) -> Result<()> {
        let mut leaves = Leaves::new(self);
        while leaves.visit_next(pages, |leaf, ids| {
            (ids.iter().enumerate()).try_for_each(|(entry, &id)| visit(&leaf, entry, id))
        })? {}
        Ok(())
    }

    /// Writes the same entries into new, full nodes.
    pub(crate) fn copy(self, from: &dyn Pages, txn: &mut Transaction) -> Result<Self> {
        let mut packer = Packer::new(txn.page_size());
        self.each_entry(from, |leaf, entry, id| {
            packer.push(txn, id, leaf.value(entry)?)
        })?;
        packer.finish(txn)
    }
}

//! Applies sorted changes to a tree, rewriting only the nodes that they touch.

use super::node::{Link, Node};
use super::{BTree, Packer};
use nearfile_pager::{Error, Pages, Result, Transaction};
use std::iter::Peekable;

impl BTree {
    /// Sets each id's value, or removes the id if the value is empty. The ids must ascend.
    pub(crate) fn merge<'v>(
        self,
        txn: &mut Transaction,
        changes: impl Iterator<Item = (u64, &'v [u8])>,
    ) -> Result<Self> {
        let mut changes = changes.peekable();
        if changes.peek().is_none() {
            return Ok(self);
        }
        self.start_merge(txn, changes)?.packer.finish(txn)
    }

    /// Adds values of `width` bytes each, with consecutive ids that are above all others.
    pub(crate) fn append(
        self,
        txn: &mut Transaction,
        first_id: u64,
        width: usize,
        values: &[u8],
    ) -> Result<Self> {
        let Some((first, rest)) = values.split_at_checked(width) else {
            return Ok(self);
        };
        // Merging the first value opens the tree's right edge.
        let mut merge = self.start_merge(txn, std::iter::once((first_id, first)).peekable())?;
        if merge.last_id != Some(first_id) {
            return Err(Error::damaged(
                merge.page,
                "an id is above the highest on record",
            ));
        }
        merge.packer.push_run(merge.txn, first_id, width, rest)?;
        merge.packer.finish(txn)
    }

    /// Feeds the whole tree and all changes to a packer.
    fn start_merge<'t, 'v, I: Iterator<Item = (u64, &'v [u8])>>(
        self,
        txn: &'t mut Transaction,
        changes: Peekable<I>,
    ) -> Result<Merge<'t, I>> {
        let packer = Packer::new(txn.page_size());
        let mut merge = Merge {
            txn,
            changes,
            packer,
            last_id: None,
            page: 0,
        };
        match self.root {
            Some(root) => merge.rewrite(Link::root(root), None)?,
            None => merge.apply_changes_below(None)?,
        }
        Ok(merge)
    }
}

/// In its methods, a `limit` of `None` is above every id.
struct Merge<'t, I: Iterator> {
    txn: &'t mut Transaction,
    changes: Peekable<I>,
    packer: Packer,
    /// The last id given to the packer.
    last_id: Option<u64>,
    /// The node that was read last, which is blamed if the ids do not ascend.
    page: u64,
}

fn is_below(id: u64, limit: Option<u64>) -> bool {
    limit.is_none_or(|limit| id < limit)
}

impl<'v, I: Iterator<Item = (u64, &'v [u8])>> Merge<'_, I> {
    /// Frees a node, and feeds the packer its contents with the changes below `limit`.
    fn rewrite(&mut self, link: Link, limit: Option<u64>) -> Result<()> {
        let bytes = self.txn.read(link.extent)?.to_vec();
        let node = Node::parse(&bytes, link)?;
        self.txn.free(link.extent)?;
        self.page = node.page();
        if node.is_leaf() {
            self.rewrite_leaf(&node, limit)
        } else {
            self.rewrite_branch(&node, limit)
        }
    }

    fn rewrite_leaf(&mut self, leaf: &Node<'_>, limit: Option<u64>) -> Result<()> {
        for entry in 0..leaf.len() {
            let id = leaf.id(entry);
            self.apply_changes_below(Some(id))?;
            match self.changes.next_if(|(changed, _)| *changed == id) {
                Some((_, value)) => self.put(id, value)?,
                None => self.put(id, leaf.value(entry)?)?,
            }
        }
        self.apply_changes_below(limit)
    }

    fn rewrite_branch(&mut self, branch: &Node<'_>, limit: Option<u64>) -> Result<()> {
        for entry in 0..branch.len() {
            let (first_id, child) = (branch.id(entry), branch.child(entry));
            let limit = if entry + 1 < branch.len() {
                Some(branch.id(entry + 1))
            } else {
                limit
            };
            let is_touched = self
                .changes
                .peek()
                .is_some_and(|(id, _)| is_below(*id, limit));
            self.page = branch.page();
            if !is_touched {
                self.require_next(first_id)?;
                if self
                    .packer
                    .adopt(self.txn, branch.level() - 1, first_id, child.extent)?
                {
                    self.last_id = Some(first_id);
                    continue;
                }
            }
            self.rewrite(child, limit)?;
        }
        Ok(())
    }

    #[inline]
    fn apply_changes_below(&mut self, limit: Option<u64>) -> Result<()> {
        while let Some((id, value)) = self.changes.next_if(|(id, _)| is_below(*id, limit)) {
            self.put(id, value)?;
        }
        Ok(())
    }

    #[inline]
    fn put(&mut self, id: u64, value: &[u8]) -> Result<()> {
        if value.is_empty() {
            return Ok(());
        }
        self.require_next(id)?;
        self.last_id = Some(id);
        self.packer.push(self.txn, id, value)
    }

    #[inline]
    fn require_next(&self, id: u64) -> Result<()> {
        if self.last_id >= Some(id) {
            return Err(Error::damaged(
                self.page,
                format!("id {id} is out of order"),
            ));
        }
        Ok(())
    }
}

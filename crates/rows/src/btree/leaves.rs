//! A walk over a tree's leaves, in id order.

use super::BTree;
use super::node::{Link, Node};
use nearfile_pager::{Bytes, Pages, Result};

/// It insists that ids ascend, so it also ends on a damaged tree that reaches a node twice.
pub(crate) struct Leaves<'a> {
    pages: &'a dyn Pages,
    /// The nodes still to visit, the next one last.
    waiting: Vec<Link>,
    leaf: Option<Bytes<'a>>,
    ids: Vec<u64>,
}

/// How far a walk has come.
pub(crate) struct Position {
    waiting: Vec<Link>,
    ids: Vec<u64>,
}

impl<'a> Leaves<'a> {
    pub(crate) fn into_position(self) -> Position {
        let Self { waiting, ids, .. } = self;
        Position { waiting, ids }
    }

    pub(crate) fn at(Position { waiting, ids }: Position, pages: &'a dyn Pages) -> Self {
        Self {
            pages,
            waiting,
            leaf: None,
            ids,
        }
    }

    pub(crate) fn new(tree: BTree, pages: &'a dyn Pages) -> Self {
        let waiting = Vec::from_iter(tree.root.map(Link::root));
        Self {
            pages,
            waiting,
            leaf: None,
            ids: Vec::new(),
        }
    }

    /// The next leaf, and its ids. It must not be called again after an error.
    pub(crate) fn next_leaf(&mut self) -> Result<Option<(Node<'_>, &[u64])>> {
        let (link, bytes) = loop {
            let Some(link) = self.waiting.pop() else {
                return Ok(None);
            };
            let bytes = self.pages.read(link.extent)?;
            let node = Node::parse(&bytes, link)?;
            if node.is_leaf() {
                break (link, bytes);
            }
            self.waiting
                .extend((0..node.len()).rev().map(|entry| node.child(entry)));
        };
        let leaf = Node::parse(self.leaf.insert(bytes), link)?;
        if self.ids.last() >= Some(&leaf.id(0)) {
            return Err(leaf.damaged(0, "is out of order"));
        }
        self.ids.clear();
        self.ids.extend((0..leaf.len()).map(|entry| leaf.id(entry)));
        match self.ids.windows(2).position(|pair| pair[0] >= pair[1]) {
            Some(before) => Err(leaf.damaged(before + 1, "is out of order")),
            None => Ok(Some((leaf, &self.ids))),
        }
    }
}

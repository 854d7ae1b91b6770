//! A walk over a tree's leaves, in id order.

use super::BTree;
use super::node::{Link, Node};
use nearfile_pager::{Pages, Result};

/// It insists that ids ascend, so it also ends on a damaged tree that reaches a node twice.
pub(crate) struct Leaves {
    /// The nodes still to visit, the next one last.
    waiting: Vec<Link>,
    ids: Vec<u64>,
}

impl Leaves {
    pub(crate) fn new(tree: BTree) -> Self {
        Self {
            waiting: Vec::from_iter(tree.root.map(Link::root)),
            ids: Vec::new(),
        }
    }

    /// Starts again, on any tree, without allocating.
    pub(crate) fn restart(&mut self, tree: BTree) {
        self.waiting.clear();
        self.waiting.extend(tree.root.map(Link::root));
        self.ids.clear();
    }

    /// The ids in the last leaf.
    pub(crate) fn ids(&self) -> &[u64] {
        &self.ids
    }

    /// Shows the next leaf and its ids to `visit`, and says whether there was one. It must not be
    /// called again after an error.
    pub(crate) fn visit_next(
        &mut self,
        pages: &dyn Pages,
        visit: impl FnOnce(Node<'_>, &[u64]) -> Result<()>,
    ) -> Result<bool> {
        let (link, bytes) = loop {
            let Some(link) = self.waiting.pop() else {
                return Ok(false);
            };
            let bytes = pages.read(link.extent)?;
            let node = Node::parse(&bytes, link)?;
            if node.is_leaf() {
                break (link, bytes);
            }
            self.waiting
                .extend((0..node.len()).rev().map(|entry| node.child(entry)));
        };
        let leaf = Node::parse(&bytes, link)?;
        if self.ids.last() >= Some(&leaf.id(0)) {
            return Err(leaf.damaged(0, "is out of order"));
        }
        self.ids.clear();
        self.ids.extend((0..leaf.len()).map(|entry| leaf.id(entry)));
        match self.ids.windows(2).position(|pair| pair[0] >= pair[1]) {
            Some(before) => Err(leaf.damaged(before + 1, "is out of order")),
            None => visit(leaf, &self.ids).map(|()| true),
        }
    }
}

//! One of the two inputs of a join.

use std::sync::Arc;

use nearfile_index::Index;
use nearfile_pager::Snapshot;
use nearfile_rows::Rows;
use nearfile_tree::Tree;

/// The rows of one commit, and the ways to search them.
#[derive(Clone)]
pub struct Side {
    pub(crate) pages: Snapshot,
    pub(crate) rows: Rows,
    pub(crate) index: Arc<dyn Index>,
    pub(crate) tree: Option<Tree>,
}

impl Side {
    /// `rows`, and an `index` of them, both found in `pages`.
    pub fn new(pages: Snapshot, rows: Rows, index: Arc<dyn Index>) -> Self {
        Self {
            pages,
            rows,
            index,
            tree: None,
        }
    }

    /// Adds a tree of the same rows. Closest pairs are found far sooner if both sides have one.
    #[must_use]
    pub fn tree(self, tree: Tree) -> Self {
        Self {
            tree: Some(tree),
            ..self
        }
    }
}

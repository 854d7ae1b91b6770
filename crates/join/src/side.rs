//! One of the two inputs of a join.

use std::sync::Arc;

use nearfile_index::{Index, ScanIndex};
use nearfile_pager::Snapshot;
use nearfile_rows::Rows;
use nearfile_tree::Tree;

/// The rows of one commit, and the ways to search them.
#[derive(Clone)]
pub struct Side {
    pub(crate) pages: Snapshot,
    pub(crate) rows: Rows,
    pub(crate) index: Arc<dyn Index>,
    pub(crate) is_scanned: bool,
    pub(crate) tree: Option<Tree>,
}

impl Side {
    /// `rows`, which are found in `pages`. Without an index they are scanned.
    pub fn new(pages: Snapshot, rows: Rows) -> Self {
        Self {
            pages,
            index: Arc::new(ScanIndex::new(rows.clone())),
            rows,
            is_scanned: true,
            tree: None,
        }
    }

    /// Adds an index of the rows, to be asked about the other side's.
    #[must_use]
    pub fn index(self, index: Arc<dyn Index>) -> Self {
        Self {
            index,
            is_scanned: false,
            ..self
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

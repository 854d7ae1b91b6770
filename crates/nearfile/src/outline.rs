//! The nodes and cells of an index, for those who draw it.

use std::collections::HashSet;

use nearfile_pager::Result as PageResult;
use nearfile_tree::{Node, Tree};

use crate::{Error, Family, Result, Snapshot, Stats, StorageError};

/// A part of an index, from [`Snapshot::outline`]. Its page is as in a
/// [trace](crate::Searcher::trace).
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Region<'a> {
    /// A tree's node of level 0.
    #[non_exhaustive]
    Leaf {
        /// Its first page.
        page: u64,
        /// The coordinates of its rows, one row after another.
        rows: &'a [f64],
    },
    /// A node above the leaves. It follows its children, which are the nodes of the level below
    /// that have not had their parent yet.
    #[non_exhaustive]
    Branch {
        /// Its first page.
        page: u64,
        /// Its height above the leaves.
        level: u8,
    },
    /// A grid's cell.
    #[non_exhaustive]
    Cell {
        /// Its first page, which it may share with other cells.
        page: u64,
        /// Its lowest and its highest corner; under haversine, a ring of points around it.
        border: &'a [f64],
    },
}

impl Snapshot {
    /// Shows `visit` each node and cell of an index. A grid has both, since it contains a tree,
    /// and a VA-file has neither.
    ///
    /// ```
    /// use nearfile::{Database, Family, Region};
    ///
    /// let db = Database::from_points(1, &Vec::from_iter((0..5000).map(f64::from)))?;
    /// let mut in_leaves = 0;
    /// db.snapshot().outline(Family::Rtree, |region| {
    ///     if let Region::Leaf { rows, .. } = region {
    ///         in_leaves += rows.len();
    ///     }
    /// })?;
    /// assert_eq!(in_leaves, 5000);
    /// # Ok::<(), nearfile::Error>(())
    /// ```
    pub fn outline(&self, family: Family, mut visit: impl FnMut(Region<'_>)) -> Result<()> {
        let (family, index) = self.catalog().find(family.resolved())?.open()?;
        let blame = |cause| Error::in_index(family, cause);
        if let Some(grid) = index.grid() {
            let visit = |page, border: &[f64]| visit(Region::Cell { page, border });
            grid.outline(self.pages(), visit).map_err(blame)?;
        }
        if let Some((tree, root)) = index.tree().and_then(|tree| Some((tree, tree.root()?))) {
            (self.descend(tree, root, &mut HashSet::new(), &mut visit)).map_err(blame)?;
        }
        Ok(())
    }

    fn descend(
        &self,
        tree: &Tree,
        node: Node,
        seen: &mut HashSet<u64>,
        visit: &mut dyn FnMut(Region<'_>),
    ) -> PageResult<()> {
        let (page, level, stats) = (node.page(), node.level(), &mut Stats::default());
        if !seen.insert(page) {
            return Err(StorageError::damaged(page, "two entries lead to this node"));
        }
        if level == 0 {
            let (_, rows) = &tree.leaf(self.pages(), node, stats)?.rows();
            visit(Region::Leaf { page, rows });
        } else {
            for child in tree.children(self.pages(), node, stats)?.0 {
                self.descend(tree, child, seen, visit)?;
            }
            visit(Region::Branch { page, level });
        }
        Ok(())
    }
}

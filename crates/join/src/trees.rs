//! Two trees to be walked together, and what their nodes say about the pairs below them.

use nearfile_geom::{Boxes, Metric, Probe, Schema};
use nearfile_index::Stats;
use nearfile_pager::Snapshot;
use nearfile_tree::{LeafPage, Node, Tree};

use crate::Pair;
use crate::error::Result;
use crate::join::Limits;

#[derive(Clone)]
pub(crate) struct TreeSide {
    pub(crate) tree: Tree,
    pub(crate) pages: Snapshot,
}

impl TreeSide {
    pub(crate) fn new(tree: Tree, pages: Snapshot) -> Self {
        Self { tree, pages }
    }

    #[inline]
    pub(crate) fn schema(&self) -> Schema {
        self.tree.schema()
    }

    pub(crate) fn children(&self, node: Node, stats: &mut Stats) -> Result<(Vec<Node>, Boxes)> {
        Ok(self.tree.children(&self.pages, node, stats)?)
    }

    #[inline]
    pub(crate) fn leaf(&self, node: Node, stats: &mut Stats) -> Result<LeafPage<'_>> {
        Ok(self.tree.leaf(&self.pages, node, stats)?)
    }
}

/// An algorithm is only started on trees that have at least one pair to give.
#[derive(Clone)]
pub(crate) struct Trees {
    pub(crate) left: TreeSide,
    pub(crate) right: TreeSide,
    pub(crate) is_self: bool,
    pub(crate) limits: Limits,
}

impl Trees {
    #[inline]
    pub(crate) fn metric(&self) -> Metric {
        self.left.schema().metric()
    }

    /// The pair as it is reported: in a self-join, with the smaller id on the left.
    #[inline(always)]
    pub(crate) fn pair(&self, left: u64, right: u64, distance: f64) -> Pair {
        if self.is_self {
            Pair::new(left.min(right), left.max(right), distance)
        } else {
            Pair::new(left, right, distance)
        }
    }

    /// No pair of rows below two nodes comes before this one, if none is nearer than `distance`.
    #[inline]
    pub(crate) fn least_pair(&self, left: Node, right: Node, distance: f64) -> Pair {
        self.pair(left.smallest_id(), right.smallest_id(), distance)
    }

    /// The distance of every pair below two nodes, if both are coincident. A bound with a margin
    /// never equals a tie above 0, so only this lets ids prune them.
    pub(crate) fn coincident_distance(
        &self,
        left: Node,
        right: Node,
        stats: &mut Stats,
    ) -> Result<Option<f64>> {
        if !(left.is_coincident() && right.is_coincident()) {
            return Ok(None);
        }
        let mut row = |side: &TreeSide, node| side.tree.any_row(&side.pages, node, stats);
        let (left, right) = (row(&self.left, left)?, row(&self.right, right)?);
        let mut probe = Probe::new(self.right.schema());
        probe.set_row(self.left.schema(), &left);
        stats.distances += 1;
        Ok(Some(probe.distance(&right)))
    }
}

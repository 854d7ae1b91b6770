//! How a family decides where entries go.

use nearfile_geom::Rect;

use crate::{Entries, Plane};

/// Decides the shape of a tree. It sees whole nodes, and cannot make an answer wrong.
pub trait Policy: Send + Sync {
    /// The entry of a directory node under which a box, with `id` as its smallest, should go.
    fn choose(&self, node: &Entries, rect: Rect<'_>, id: u64) -> usize;

    /// What to do with a node that no longer fits its pages.
    fn overflow(&self, node: &Entries, overflow: Overflow) -> Remedy;

    /// The share of its capacity under which a node is dissolved after a delete.
    fn min_fill(&self) -> f64 {
        0.4
    }

    /// The same for a directory node.
    fn min_directory_fill(&self) -> f64 {
        self.min_fill()
    }

    /// Whether the tree partitions space: each directory node keeps the [cuts](crate::Cut) that
    /// part its entries, and every row lies on its own side of them.
    ///
    /// Its rows must be points. They follow the cuts, whatever [`choose`](Self::choose) says,
    /// and an overflow is answered with a [cut](Remedy::Cut) rather than a split.
    fn partitions(&self) -> bool {
        false
    }
}

/// The circumstances of an overflow.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Overflow {
    /// Whether the node is not the root, and this insert has not reinserted at its level yet.
    /// Otherwise [`Remedy::Reinsert`] is not followed.
    pub may_reinsert: bool,
    /// How many ordinary nodes' pages the node has: more than one for a supernode.
    pub span: u32,
}

impl Default for Overflow {
    /// An ordinary node that may reinsert, for trying a policy outside a tree.
    fn default() -> Self {
        Self {
            may_reinsert: true,
            span: 1,
        }
    }
}

/// A policy's answer to an overflow.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Remedy {
    /// Make two nodes of it.
    Split(Split),
    /// Take these entries out, and insert them again in this order.
    Reinsert(Vec<usize>),
    /// Give a directory node more pages, making it a supernode.
    Grow,
    /// In a tree that partitions space, make two nodes of it along a plane that cuts no entry.
    Cut(Plane),
    /// In a tree that partitions space, make two even subtrees of all rows below it. Where they
    /// would not fit the editor's memory, the node grows instead.
    Repartition,
}

/// A division of a node's entries in two.
#[derive(Debug, Clone, PartialEq)]
pub struct Split {
    pub(crate) axis: usize,
    pub(crate) moved: Vec<usize>,
    pub(crate) overlap: f64,
}

impl Split {
    /// Moves these entries, which lie beyond the others on `axis`, to a new node.
    pub fn new(axis: usize, moved: Vec<usize>) -> Self {
        Self {
            axis,
            moved,
            overlap: 0.0,
        }
    }

    /// The axis that was cut.
    pub fn axis(&self) -> usize {
        self.axis
    }

    /// The entries that go to the new node.
    pub fn moved(&self) -> &[usize] {
        &self.moved
    }

    /// The share of the two nodes' volume that lies in both, as the [rules](crate::rules) found it.
    #[doc(hidden)]
    pub fn overlap(&self) -> f64 {
        self.overlap
    }
}

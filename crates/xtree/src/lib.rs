//! The X-tree: an R\*-tree that would rather read a long node than two that overlap.
//!
//! Berchtold, Keim and Kriegel, "The X-tree: An Index Structure for High-Dimensional Data" (1996).
//! Each directory entry keeps the history of the axes along which its node was split. Where the
//! R\*-tree's split of a directory node overlaps too much, the X-tree cuts along an axis that is
//! in every entry's history. Where no such cut is even enough, the node becomes a supernode.
//!
//! ```
//! use std::sync::Arc;
//!
//! use nearfile_geom::{Metric, Scalar, Schema, Shape};
//! use nearfile_pager::PageSize;
//! use nearfile_tree::Tree;
//! use nearfile_xtree::XTree;
//!
//! let schema = Schema::new(16, Scalar::F32, Shape::Point, Metric::L2)?;
//! let tree = Tree::empty(Arc::new(XTree::default()), schema, PageSize::default());
//! assert_eq!(tree.directory_capacity(), 24);
//! # Ok::<(), nearfile_geom::SchemaError>(())
//! ```

#![forbid(unsafe_code)]

use nearfile_geom::Rect;
use nearfile_tree::{BoxCodec, Codec, Entries, Family, Overflow, Policy, Remedy, Split, rules};

/// The most that the halves of a directory node may overlap, the paper's `MAX_OVERLAP`.
const MAX_OVERLAP: f64 = 0.2;

/// The least share of the entries that each half must get, the paper's `MIN_FANOUT`.
const MIN_FANOUT: f64 = 0.35;

/// The share of an overflowing leaf's rows that is reinserted, as in the R\*-tree.
const REINSERTED_SHARE: f64 = 0.3;

/// The paper lets supernodes grow without end. A commit rewrites each node on its path whole, so
/// here one that spans this many ordinary nodes is split after all.
const MAX_SPAN: u32 = 64;

/// The X-tree family.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct XTree;

impl Family for XTree {
    fn name(&self) -> &'static str {
        "xtree"
    }

    fn codec(&self) -> &dyn Codec {
        const { &BoxCodec::with_histories() }
    }

    fn policy(&self) -> &dyn Policy {
        self
    }
}

impl Policy for XTree {
    fn choose(&self, node: &Entries, rect: Rect<'_>, id: u64) -> usize {
        rules::choose_subtree(node, rect, id)
    }

    fn overflow(&self, node: &Entries, overflow: Overflow) -> Remedy {
        // Directory entries are never reinserted: that would mix up the split histories.
        if node.level() == 0 && overflow.may_reinsert {
            return Remedy::Reinsert(rules::farthest_from_centre(node, REINSERTED_SHARE));
        }
        let topological = rules::topological_split(node, self.min_fill());
        if node.level() == 0 || topological.overlap() <= MAX_OVERLAP {
            return Remedy::Split(topological);
        }
        match overlap_minimal_split(node) {
            Some(split) if split.overlap() <= MAX_OVERLAP => Remedy::Split(split),
            _ if overflow.span < MAX_SPAN => Remedy::Grow,
            _ => Remedy::Split(topological),
        }
    }
}

/// The best even cut along an axis that every entry was once split along. Only there can the
/// halves be free of overlap.
fn overlap_minimal_split(node: &Entries) -> Option<Split> {
    let is_common = |&axis: &usize| node.histories().iter().all(|history| history.has(axis));
    rules::least_overlap_split(node, (0..node.boxes().axes()).filter(is_common), MIN_FANOUT)
}

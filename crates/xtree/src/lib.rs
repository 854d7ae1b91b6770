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
//!
//! # Invariants
//!
//! - An entry's box is rounded outward, and so contains every row below it.
//! - Only directory nodes become supernodes, and only leaves reinsert.

#![forbid(unsafe_code)]

use nearfile_geom::Rect;
use nearfile_tree::{BoxCodec, Codec, Entries, Family, Overflow, Policy, Remedy, rules};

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
            return Remedy::Reinsert(rules::farthest_from_centre(node));
        }
        // Only along an axis that every entry was once split along can the halves be free of overlap.
        let is_common = |&axis: &usize| node.histories().iter().all(|history| history.has(axis));
        let axes = (0..node.boxes().axes()).filter(is_common);
        rules::split_unless_overlapping(node, overflow, self.min_fill(), axes)
            .map_or(Remedy::Grow, Remedy::Split)
    }
}

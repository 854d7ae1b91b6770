//! The R\*-tree: the family for points, boxes and segments in few dimensions.
//!
//! Beckmann, Kriegel, Schneider and Seeger, "The R\*-tree: An Efficient and Robust Access Method
//! for Points and Rectangles" (1990). Directory entries hold whole boxes, which may overlap. An
//! overflowing node first sends its outermost entries elsewhere, and splits only if that fails.
//!
//! ```
//! use std::sync::Arc;
//!
//! use nearfile_geom::{Metric, Scalar, Schema, Shape};
//! use nearfile_pager::PageSize;
//! use nearfile_rtree::RTree;
//! use nearfile_tree::Tree;
//!
//! let schema = Schema::new(2, Scalar::F64, Shape::Point, Metric::L2)?;
//! let tree = Tree::empty(Arc::new(RTree::default()), schema, PageSize::default());
//! assert_eq!((tree.leaf_capacity(), tree.directory_capacity()), (160, 120));
//! # Ok::<(), nearfile_geom::SchemaError>(())
//! ```
//!
//! # Invariants
//!
//! - An entry's box is rounded outward, and so contains every row below it.
//! - A node that overflows is never grown, and each half of a split gets two fifths of its entries.

#![forbid(unsafe_code)]

use nearfile_geom::Rect;
use nearfile_tree::{BoxCodec, Codec, Entries, Family, Overflow, Policy, Remedy, rules};

/// The R\*-tree family.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct RTree;

impl Family for RTree {
    fn name(&self) -> &'static str {
        "rtree"
    }

    fn codec(&self) -> &dyn Codec {
        const { &BoxCodec::new() }
    }

    fn policy(&self) -> &dyn Policy {
        self
    }
}

impl Policy for RTree {
    fn choose(&self, node: &Entries, rect: Rect<'_>, id: u64) -> usize {
        rules::choose_subtree(node, rect, id)
    }

    fn overflow(&self, node: &Entries, overflow: Overflow) -> Remedy {
        if overflow.may_reinsert {
            Remedy::Reinsert(rules::farthest_from_centre(node))
        } else {
            Remedy::Split(rules::topological_split(node, self.min_fill()))
        }
    }
}

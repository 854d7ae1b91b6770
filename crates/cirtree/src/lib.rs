//! The CIR-tree: a tree of points whose directory stores only the axes that tell them apart.
//!
//! Pee, Song and Yoo, "Design of an Efficient Bulk Loading Algorithm for CIR-Tree on MiDAS-III".
//! The axes are ranked by variance. An entry has one value for each leading axis on which all its
//! rows agree (*inactive*), bounds on the next `α` (*active*), and nothing on the rest. A node thus
//! holds as many entries in 500 dimensions as in `α`.
//!
//! ```
//! use std::sync::Arc;
//!
//! use nearfile_cirtree::CirTree;
//! use nearfile_geom::{Metric, Scalar, Schema, Shape};
//! use nearfile_pager::PageSize;
//! use nearfile_tree::Tree;
//!
//! let schema = Schema::new(500, Scalar::F32, Shape::Point, Metric::L2)?;
//! let family = CirTree::default().with_active_axes(5)?;
//! let tree = Tree::empty(Arc::new(family), schema, PageSize::default());
//! assert_eq!(tree.directory_capacity(), 69);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Invariants
//!
//! - An inactive axis's value is exact, and an active axis's bounds are rounded outward.
//! - A decoded entry is unbounded on the axes that it does not store. No rule looks at those.
//! - All nodes of one version of a tree share one order of the axes.

#![forbid(unsafe_code)]

mod choose;
mod codec;
mod overflow;
mod telescope;

use std::sync::Arc;

use nearfile_geom::{Boxes, MAX_DIMENSIONS, Rect, Schema, Shape};
use nearfile_index::Description;
use nearfile_tree::{ActiveAxes, Codec, Entries, Family, NodeFacts, Overflow, Policy, Remedy};

use crate::telescope::Telescope;

const DEFAULT_ACTIVE_AXES: usize = 8;

/// Enough rows to rank variances that differ by a few percent.
const SAMPLE_SIZE: usize = 4096;

/// The CIR-tree family, with its option and its order of the axes.
#[derive(Debug, Clone)]
pub struct CirTree(Telescope);

/// An option that is out of range.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[error("the number of active axes must be from 1 to {MAX_DIMENSIONS}, not {0}")]
pub struct OptionError(usize);

impl CirTree {
    /// Sets how many axes an entry bounds, from 1 to 4,096. This is the paper's `α`, and 8 by default.
    pub fn with_active_axes(self, active_axes: usize) -> Result<Self, OptionError> {
        let telescope = Telescope::new(active_axes);
        telescope.map(Self).ok_or(OptionError(active_axes))
    }
}

impl Default for CirTree {
    fn default() -> Self {
        Self(Telescope::new(DEFAULT_ACTIVE_AXES).expect("the default is in range"))
    }
}

impl Family for CirTree {
    fn name(&self) -> &'static str {
        "cirtree"
    }

    fn codec(&self) -> &dyn Codec {
        &self.0
    }

    fn policy(&self) -> &dyn Policy {
        self
    }

    fn takes(&self, schema: Schema) -> bool {
        schema.shape() == Shape::Point
    }

    fn state(&self) -> Vec<u8> {
        self.0.to_bytes()
    }

    fn restore(&self, schema: Schema, state: &[u8]) -> Option<Arc<dyn Family>> {
        Some(Arc::new(Self(Telescope::from_bytes(state, schema.axes())?)))
    }

    fn sample_size(&self) -> usize {
        SAMPLE_SIZE
    }

    fn fit(&self, sample: &Boxes, _whole: Rect<'_>) -> Option<Arc<dyn Family>> {
        let fitted = self.0.fitted(sample);
        (fitted != self.0).then(|| Arc::new(Self(fitted)) as _)
    }

    fn describe(
        &self,
        nodes: &mut dyn Iterator<Item = NodeFacts>,
        description: Description,
    ) -> Description {
        let (mut entries, mut with_inactive, mut most) = (0u64, 0, 0);
        for node in nodes {
            for &inactive in codec::stored_counts(&node.bounds, node.count) {
                entries += 1;
                with_inactive += u64::from(inactive > 0);
                most = inactive.max(most);
            }
        }
        (self.0.describe(description))
            .with("directory entries", entries)
            .with("entries with inactive axes", with_inactive)
            .with("most inactive axes", most)
    }

    fn active_axes(&self) -> Option<&dyn ActiveAxes> {
        Some(&self.0)
    }
}

impl Policy for CirTree {
    fn choose(&self, node: &Entries, rect: Rect<'_>, id: u64) -> usize {
        choose::choose(&self.0, node, rect, id)
    }

    fn overflow(&self, node: &Entries, overflow: Overflow) -> Remedy {
        overflow::remedy(&self.0, node, overflow, self.min_fill())
    }
}

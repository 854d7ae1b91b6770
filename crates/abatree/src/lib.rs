//! The ABA-tree: a balanced partition of space, whose nodes code boxes in as many bits as they need.
//!
//! Bok, Kim and Yoo, "An Index Structure based on Space Partitions and Adaptive Bit Allocations for
//! Multi-Dimensional Data" (2005). Rows find their leaf by the planes that split it, as in a
//! KDB-tree, so no two nodes of a level overlap. Searches go by the box of each child's real data,
//! which a directory node codes relative to its own region. It takes points.
//!
//! ```
//! use std::sync::Arc;
//!
//! use nearfile_abatree::AbaTree;
//! use nearfile_geom::{Metric, Scalar, Schema, Shape};
//! use nearfile_pager::PageSize;
//! use nearfile_tree::Tree;
//!
//! let schema = Schema::new(16, Scalar::F32, Shape::Point, Metric::L2)?;
//! let tree = |family| Tree::empty(Arc::new(family), schema, PageSize::default());
//! let (usual, precise) = (tree(AbaTree::default()), tree(AbaTree::default().with_max_waste(2.0)?));
//! assert!(precise.directory_capacity() < usual.directory_capacity());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Invariants
//!
//! - Every row lies on its own side of each cut above it. A row on a plane goes by its id.
//! - A split never cuts a child, and so never cascades.
//! - A box is rounded outward once: a node keeps its region and bits, or is coded from real boxes.

#![forbid(unsafe_code)]

mod allocation;
mod codec;
mod history;
mod split;

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::sync::Arc;

use nearfile_geom::Schema;
use nearfile_index::Description;
use nearfile_tree::{Codec, Family, NodeFacts, Policy};

use allocation::Threshold;
use codec::RelativeCodec;
use split::PlanePolicy;

const DEFAULT_WASTE: f64 = 30.0;
const WASTES: RangeInclusive<f64> = 1.0..=99.0;

/// The ABA-tree family, with its option.
#[derive(Debug, Clone)]
pub struct AbaTree {
    codec: RelativeCodec,
}

/// An option that is out of range.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[error("an abatree takes a max waste from 1 to 99 percent, not {0}")]
pub struct OptionError(f64);

impl Default for AbaTree {
    fn default() -> Self {
        Self::wasting(DEFAULT_WASTE)
    }
}

impl AbaTree {
    fn wasting(percent: f64) -> Self {
        let threshold = Threshold { percent };
        Self {
            codec: RelativeCodec { threshold },
        }
    }

    /// Sets the percentage of a coded box's volume that may lie outside the real box, from 1 to 99.
    /// This is the paper's `D`, and 30 by default. A lower one takes more bits.
    pub fn with_max_waste(self, percent: f64) -> Result<Self, OptionError> {
        let allowed = WASTES.contains(&percent).then(|| Self::wasting(percent));
        allowed.ok_or(OptionError(percent))
    }
}

impl Family for AbaTree {
    fn name(&self) -> &'static str {
        "abatree"
    }

    fn codec(&self) -> &dyn Codec {
        &self.codec
    }

    fn policy(&self) -> &dyn Policy {
        &PlanePolicy
    }

    fn state(&self) -> Vec<u8> {
        self.codec.threshold.percent.to_le_bytes().to_vec()
    }

    fn restore(&self, _: Schema, state: &[u8]) -> Option<Arc<dyn Family>> {
        let percent = f64::from_le_bytes(state.try_into().ok()?);
        Some(Arc::new(self.clone().with_max_waste(percent).ok()?))
    }

    fn describe(
        &self,
        nodes: &mut dyn Iterator<Item = NodeFacts>,
        description: Description,
    ) -> Description {
        let mut counts = BTreeMap::new();
        for bits in nodes.filter_map(|node| codec::bits_of(&node.bounds, node.axes)) {
            *counts.entry(bits.count()).or_insert(0u64) += 1;
        }
        let counts = Vec::from_iter(
            counts
                .iter()
                .map(|(bits, nodes)| format!("{bits} in {nodes}")),
        );
        let counts = if counts.is_empty() {
            "none".to_owned()
        } else {
            counts.join(", ")
        };
        description
            .with("max waste", format!("{}%", self.codec.threshold.percent))
            .with("bit counts", counts)
    }
}

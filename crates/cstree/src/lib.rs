//! The CS-tree: an R\*-tree whose directory stores boxes as the numbers of cells.
//!
//! Song and Chang, "CS-Tree: Cell-based Signature Index Structure for Similarity Search in
//! High-Dimensional Data" (2001). A bound takes a few bits where a number takes 32, so a directory
//! node has several times the entries. One grid serves the whole tree; leaves hold exact rows.
//!
//! ```
//! use std::sync::Arc;
//!
//! use nearfile_cstree::{CsTree, Edges};
//! use nearfile_geom::{Metric, Scalar, Schema, Shape};
//! use nearfile_pager::PageSize;
//! use nearfile_tree::Tree;
//!
//! let schema = Schema::new(16, Scalar::F32, Shape::Point, Metric::L2)?;
//! let capacity = |family| Tree::empty(Arc::new(family), schema, PageSize::default()).directory_capacity();
//! assert_eq!(capacity(CsTree::default()), 84);
//! assert_eq!(capacity(CsTree::default().with_bits(4)?.with_edges(Edges::Equal)), 126);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Invariants
//!
//! - Every face of the box around a subtree's rows lies in the cell that its entry names. The
//!   search relies on that to rule subtrees out before it has seen a row.
//! - The grid changes only together with the whole directory.

#![forbid(unsafe_code)]

mod codec;
mod options;
mod policy;

use std::sync::Arc;

use nearfile_geom::{Boxes, Rect, Schema};
use nearfile_index::Description;
use nearfile_signature::{Bits, Grid};
use nearfile_tree::{Codec, Family, NodeFacts, Policy};

use codec::CellCodec;
pub use options::{Edges, OptionError};
use policy::CellPolicy;

/// The paper's `b`.
const DEFAULT_BITS: Bits = Bits::new(8).unwrap();

/// Each further bit doubles the tables of edges that a search reads.
const MOST_BITS: u8 = 12;

/// Enough for the cells' shares to differ by about a fifth.
const SAMPLED_ROWS_A_CELL: usize = 32;

/// The CS-tree family, with its options and its grid.
#[derive(Debug, Clone)]
pub struct CsTree {
    edges: Edges,
    codec: CellCodec,
}

impl Default for CsTree {
    fn default() -> Self {
        Self::on(Grid::undivided(DEFAULT_BITS), Edges::default())
    }
}

impl CsTree {
    fn on(grid: Grid, edges: Edges) -> Self {
        let codec = CellCodec { grid };
        Self { edges, codec }
    }

    /// Sets the bits of each bound, from 1 to 12. The default is 8.
    pub fn with_bits(self, bits: u32) -> Result<Self, OptionError> {
        let allowed = u8::try_from(bits).ok().filter(|&bits| bits <= MOST_BITS);
        let bits = allowed.and_then(Bits::new).ok_or(OptionError(bits))?;
        Ok(Self::on(Grid::undivided(bits), self.edges))
    }

    /// Sets where the edges of the cells go.
    #[must_use]
    pub fn with_edges(self, edges: Edges) -> Self {
        Self { edges, ..self }
    }

    fn bits(&self) -> Bits {
        self.codec.grid.bits()
    }
}

impl Family for CsTree {
    fn name(&self) -> &'static str {
        "cstree"
    }

    fn codec(&self) -> &dyn Codec {
        &self.codec
    }

    fn policy(&self) -> &dyn Policy {
        &CellPolicy
    }

    fn state(&self) -> Vec<u8> {
        let mut state = vec![self.edges.code()];
        self.codec.grid.encode(&mut state);
        state
    }

    fn restore(&self, schema: Schema, state: &[u8]) -> Option<Arc<dyn Family>> {
        let (&code, grid) = state.split_first()?;
        let edges = Edges::from_code(code)?;
        let grid =
            Grid::decode(grid, schema.axes()).filter(|grid| grid.bits().count() <= MOST_BITS)?;
        Some(Arc::new(Self::on(grid, edges)))
    }

    fn sample_size(&self) -> usize {
        SAMPLED_ROWS_A_CELL * self.bits().max(DEFAULT_BITS).codes() as usize
    }

    fn fit(&self, sample: &Boxes, whole: Rect<'_>) -> Option<Arc<dyn Family>> {
        let grid = match self.edges {
            Edges::Quantiles => Grid::quantiles(self.bits(), sample, whole),
            Edges::Equal => Grid::equal(self.bits(), whole),
        };
        Some(Arc::new(Self::on(grid, self.edges)))
    }

    fn describe(
        &self,
        nodes: &mut dyn Iterator<Item = NodeFacts>,
        description: Description,
    ) -> Description {
        let (mut entries, mut unbounded) = (0, 0);
        for node in nodes {
            entries += node.count;
            if let Some(boxes) = self.codec.decode(&node.bounds, node.axes, node.count) {
                unbounded += boxes
                    .iter()
                    .filter(|&rect| policy::is_unbounded(rect))
                    .count();
            }
        }
        description
            .with("bits", self.bits().count())
            .with("cell edges", self.edges)
            .with("unbounded entries", format!("{unbounded} of {entries}"))
    }
}

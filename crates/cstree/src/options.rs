//! The choices that a CS-tree offers.

use std::fmt;

use crate::MOST_BITS;

/// Where the edges of the cells go.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Edges {
    /// So that the cells of an axis hold equally many rows.
    #[default]
    Quantiles = 1,
    /// At equal steps between the least and the greatest coordinate, as in the paper.
    Equal = 2,
}

impl fmt::Display for Edges {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Quantiles => "quantiles",
            Self::Equal => "equal",
        })
    }
}

/// A number of bits that a CS-tree does not take.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("a cstree takes 1 to {MOST_BITS} bits a bound, not {0}")]
pub struct BitsError(pub(crate) u32);

//! The choices that a CS-tree offers.

use nearfile_geom::named;

use crate::MOST_BITS;

/// Where the edges of the cells go.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Edges {
    /// So that the cells of an axis hold equally many rows.
    #[default]
    Quantiles,
    /// At equal steps between the least and the greatest coordinate, as in the paper.
    Equal,
}

named!(Edges, "placing of edges", {
    Quantiles = ("quantiles", 1),
    Equal = ("equal", 2),
});

/// An option that is out of range.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[error("a cstree takes 1 to {MOST_BITS} bits a bound, not {0}")]
pub struct OptionError(pub(crate) u32);

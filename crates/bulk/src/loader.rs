//! The choice of loader.

use nearfile_geom::named;

/// How a tree is first filled. All loaders give the same answers to queries.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[non_exhaustive]
pub enum Loader {
    /// From the top down, cutting the rows in two along their longest axis again and again.
    #[default]
    Bisect,
    /// Sort-tile-recursive: slabs along the longest axis, tiles of them along the next, and so on.
    Str,
    /// In the order of a Hilbert curve.
    Hilbert,
    /// One row at a time, as a transaction would. It is much slower.
    Insert,
}

named!(Loader, "loader", {
    Bisect = "bisect",
    Str = "str",
    Hilbert = "hilbert",
    Insert = "insert",
});

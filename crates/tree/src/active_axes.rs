//! What loaders must know of a family whose entries bound only some axes.

use nearfile_geom::Rect;

/// The axes that directory entries bound, where those depend on the rows below an entry.
pub trait ActiveAxes: Sync {
    /// Those of an entry whose rows have this box. A cut along any other would not show in it.
    fn of(&self, bounds: Rect<'_>) -> Vec<usize>;

    /// As [`Codec::size`](crate::Codec::size), for entries that each have just this box.
    fn size_with(&self, bounds: Rect<'_>, count: usize) -> usize;
}

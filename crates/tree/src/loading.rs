//! What a loader may ask about the nodes that it is to make.

use nearfile_geom::Rect;

use crate::{Tree, directory};

/// However long the entries, a directory node is planned with this many.
const LEAST_FAN_OUT: usize = 4;

impl Tree {
    /// As [`directory_capacity`](Self::directory_capacity), for entries that are as long as one
    /// with these `bounds`.
    #[doc(hidden)]
    pub fn directory_capacity_with(&self, bounds: Rect<'_>) -> usize {
        let Some(axes) = self.family.active_axes() else {
            return self.directory_capacity();
        };
        let fits = |&count: &usize| {
            directory::size(count, axes.size_with(bounds, count)) <= self.ordinary_bytes(1)
        };
        let counts = (LEAST_FAN_OUT..).take_while(fits);
        counts.last().unwrap_or(LEAST_FAN_OUT)
    }

    /// The bytes that a node at `level` holds without being a supernode.
    pub(crate) fn ordinary_bytes(&self, level: u8) -> usize {
        self.page_size.payload_len(self.capacity(level).pages)
    }
}

//! The way from a parent to a child.

use nearfile_pager::Extent;

/// A child's extent and, in the top bit, whether all rows below it have the same geometry.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Link(pub(crate) u64);

impl Link {
    pub(crate) fn new(extent: Extent, coincident: bool) -> Self {
        Self(extent.to_bits() | u64::from(coincident) << 63)
    }

    #[inline(always)]
    pub(crate) fn extent(self) -> Extent {
        Extent::from_bits(self.0)
    }

    #[inline(always)]
    pub(crate) fn page(self) -> u64 {
        self.extent().page()
    }

    #[inline(always)]
    pub(crate) fn is_coincident(self) -> bool {
        self.0 >> 63 == 1
    }
}

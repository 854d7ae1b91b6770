//! What snapshots and transactions have in common: reading.

use crate::{EXTENT_HEADER, Extent, PageSize, Result, Snapshot, Transaction};
use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

/// Somewhere to read extents from: a [`Snapshot`] or a [`Transaction`], and nothing else.
pub trait Pages: sealed::Sealed {
    /// The payload of `extent`. Anything but an intact extent at that address is damage.
    fn read(&self, extent: Extent) -> Result<Bytes<'_>>;

    /// The size of every page.
    fn page_size(&self) -> PageSize;

    /// A bound on page numbers: every extent ends at or before it.
    fn page_count(&self) -> u64;
}

mod sealed {
    pub trait Sealed {}
}

impl sealed::Sealed for Snapshot {}
impl sealed::Sealed for Transaction {}

/// An extent's whole payload, zero-padded to the end of its last page.
#[derive(Clone)]
pub struct Bytes<'a>(Source<'a>);

#[derive(Clone)]
enum Source<'a> {
    Payload(&'a [u8]),
    Pooled(Arc<[u8]>),
}

impl<'a> Bytes<'a> {
    #[inline]
    pub(crate) fn borrowed(image: &'a [u8]) -> Self {
        Self(Source::Payload(&image[EXTENT_HEADER..]))
    }

    pub(crate) fn pooled(image: Arc<[u8]>) -> Self {
        Self(Source::Pooled(image))
    }
}

impl Deref for Bytes<'_> {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        match &self.0 {
            Source::Payload(payload) => payload,
            Source::Pooled(image) => &image[EXTENT_HEADER..],
        }
    }
}

impl fmt::Debug for Bytes<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Bytes({} bytes)", self.len())
    }
}

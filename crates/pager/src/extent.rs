//! Runs of pages: how they are named, measured and checksummed.
//!
//! ```text
//! 0          4           8            16
//! | crc: u32 | pages: u32 | commit: u64 | payload, zero-padded to the last page's end |
//! ```

use crate::le::{U32, U64};
use crate::{Error, Result};
use bytemuck::{Pod, Zeroable};
use std::fmt;
use std::ops::Range;

/// The bytes before an extent's payload. Mapped pages are aligned in memory, so offset 48 of
/// their payload starts a cache line.
pub const EXTENT_HEADER: usize = size_of::<ExtentHeader>();

/// The address of a run of pages that is written, checksummed and read as one.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Extent(u64);

impl Extent {
    const LENGTH_BITS: u32 = 23;
    pub(crate) const MAX_PAGES: u32 = (1 << Self::LENGTH_BITS) - 1;
    pub(crate) const PAGE_LIMIT: u64 = 1 << 40;

    pub(crate) fn new(page: u64, pages: u32) -> Self {
        debug_assert!(page < Self::PAGE_LIMIT && pages <= Self::MAX_PAGES);
        Self(page << Self::LENGTH_BITS | u64::from(pages))
    }

    /// The first page.
    #[inline]
    pub const fn page(self) -> u64 {
        self.0 >> Self::LENGTH_BITS
    }

    /// The number of pages.
    #[inline]
    pub const fn pages(self) -> u32 {
        self.0 as u32 & Self::MAX_PAGES
    }

    /// The stored form: below 2^63, and never 0 for an extent that was written.
    #[inline]
    pub const fn to_bits(self) -> u64 {
        self.0
    }

    /// The inverse of [`to_bits`](Self::to_bits). Bit 63 is the caller's, and is ignored. Any
    /// value is accepted here, and judged when it is read.
    #[inline]
    pub const fn from_bits(bits: u64) -> Self {
        Self(bits & (u64::MAX >> 1))
    }

    /// Like [`from_bits`](Self::from_bits), for a field in which 0 stands for no extent.
    #[inline]
    pub fn from_optional_bits(bits: u64) -> Option<Self> {
        (bits != 0).then_some(Self::from_bits(bits))
    }

    #[inline]
    pub(crate) fn range(self) -> Range<u64> {
        self.page()..self.page() + u64::from(self.pages())
    }

    /// Refuses an empty extent, and one that is not within `pages`.
    pub(crate) fn require_within(self, pages: Range<u64>) -> Result<()> {
        let own = self.range();
        if own.is_empty() || own.start < pages.start || own.end > pages.end {
            let what = format!("{self:?} is referred to, but the file's extents lie in {pages:?}");
            return Err(Error::damaged(own.start, what));
        }
        Ok(())
    }
}

impl fmt::Debug for Extent {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "pages {:?}", self.range())
    }
}

/// The size of a file's pages: a power of two from 512 bytes to 1 MiB, and 4 KiB by default.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PageSize {
    shift: u32,
}

impl PageSize {
    /// Refuses a size that the format does not allow.
    pub fn new(bytes: usize) -> Result<Self> {
        if !bytes.is_power_of_two() || !(512..=1 << 20).contains(&bytes) {
            return Err(Error::PageSize(bytes));
        }
        Ok(Self {
            shift: bytes.trailing_zeros(),
        })
    }

    /// The bytes in one page.
    #[inline]
    pub const fn bytes(self) -> usize {
        1 << self.shift
    }

    /// The fewest pages that hold a payload of this length.
    pub fn pages_for(self, payload_len: usize) -> u32 {
        let bytes = payload_len.saturating_add(EXTENT_HEADER);
        u32::try_from(bytes.div_ceil(self.bytes())).unwrap_or(u32::MAX)
    }

    /// The longest payload that this many pages hold.
    #[inline]
    pub const fn payload_len(self, pages: u32) -> usize {
        self.span(pages).saturating_sub(EXTENT_HEADER)
    }

    #[inline]
    pub(crate) const fn span(self, pages: u32) -> usize {
        match self.offset(pages as u64) {
            bytes if bytes <= usize::MAX as u64 => bytes as usize,
            _ => usize::MAX,
        }
    }

    #[inline]
    pub(crate) const fn offset(self, page: u64) -> u64 {
        page << self.shift
    }
}

impl Default for PageSize {
    fn default() -> Self {
        Self { shift: 12 }
    }
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct ExtentHeader {
    crc: U32,
    pages: U32,
    commit: U64,
}

impl ExtentHeader {
    /// The header of `image`, which is at least one page long.
    #[inline]
    pub(crate) fn of(image: &[u8]) -> &Self {
        bytemuck::from_bytes(&image[..EXTENT_HEADER])
    }

    #[inline]
    pub(crate) fn pages(&self) -> u32 {
        self.pages.get()
    }

    /// Checks that this starts `extent`, as a reader of commit `newest` may see it.
    pub(crate) fn require(&self, extent: Extent, newest: u64) -> Result<()> {
        let (pages, commit) = (self.pages(), self.commit.get());
        let what = if pages != extent.pages() {
            format!("the extent has {pages} pages, not {}", extent.pages())
        } else if commit > newest {
            format!("the extent was written by commit {commit}, but is reached from {newest}")
        } else {
            return Ok(());
        };
        Err(Error::damaged(extent.page(), what))
    }
}

/// Covers the position too, so that a misdirected write is noticed.
fn checksum(page: u64, image: &[u8]) -> u32 {
    let mut hasher = crc32fast::Hasher::new();
    hasher.update(&page.to_le_bytes());
    hasher.update(&image[size_of::<U32>()..]);
    hasher.finalize()
}

/// Fills `image`, all the pages of `extent`, with a header and `payload`.
pub(crate) fn seal(image: &mut [u8], extent: Extent, commit: u64, payload: &[u8]) {
    let (header, rest) = image.split_at_mut(EXTENT_HEADER);
    *bytemuck::from_bytes_mut(header) = ExtentHeader {
        crc: U32::default(),
        pages: U32::new(extent.pages()),
        commit: U64::new(commit),
    };
    let (body, padding) = rest.split_at_mut(payload.len());
    body.copy_from_slice(payload);
    padding.fill(0);
    mend_checksum(extent.page(), image);
}

/// Checks the checksum and the header of `image`, all the pages of `extent`.
pub(crate) fn verify(image: &[u8], extent: Extent, newest: u64) -> Result<()> {
    let header = ExtentHeader::of(image);
    if header.crc.get() != checksum(extent.page(), image) {
        return Err(Error::damaged(extent.page(), "the checksum does not match"));
    }
    header.require(extent, newest)
}

/// Rewrites the checksum of `image`, the header and payload of the extent at `page`, so that a
/// fuzzer's changes reach the decoders behind it. It is for nearfile's own tests.
///
/// # Panics
///
/// If `image` is shorter than [`EXTENT_HEADER`].
#[doc(hidden)]
pub fn mend_checksum(page: u64, image: &mut [u8]) {
    let crc = U32::new(checksum(page, image));
    bytemuck::from_bytes_mut::<ExtentHeader>(&mut image[..EXTENT_HEADER]).crc = crc;
}

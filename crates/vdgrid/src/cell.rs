//! A cell's list of sites.
//!
//! ```text
//! | n: u16 | for each of the 16 sub-cells, a bit for each site, in whole bytes | n entries |
//!
//! entry: | the site's place | its id: u64 |
//! ```
//!
//! A site's sixteen bits are its signature. They are stored by sub-cell, so that one load gives a
//! query its candidates. A place is in the file's scalar, or on the sphere a unit vector of `f64`.

use nearfile_geom::{Metric, Scalar, Schema};
use nearfile_pager::{Error, Extent, Result};

use crate::contest::Site;
use crate::region::SUB_CELLS;

const COUNT_SIZE: usize = size_of::<u16>();

/// How a grid stores its places.
#[derive(Clone, Copy)]
pub(crate) struct EntryFormat {
    axes: usize,
    scalar: Scalar,
}

impl EntryFormat {
    pub(crate) fn of(schema: Schema) -> Self {
        match schema.metric() {
            Metric::Haversine => Self::new(3, Scalar::F64),
            _ => Self::new(schema.dimensions(), schema.scalar()),
        }
    }

    #[inline(always)]
    pub(crate) fn new(axes: usize, scalar: Scalar) -> Self {
        Self { axes, scalar }
    }

    #[inline(always)]
    pub(crate) fn entry_size(self) -> usize {
        self.axes * self.scalar.size() + size_of::<u64>()
    }

    /// The bytes that a cell of `count` sites takes.
    #[inline(always)]
    pub(crate) fn cell_size(self, count: usize) -> usize {
        COUNT_SIZE + SUB_CELLS * count.div_ceil(8) + count * self.entry_size()
    }

    /// A cell of at least one and at most 65,535 sites.
    pub(crate) fn encode(self, sites: &[Site], signatures: &[u16]) -> Vec<u8> {
        let mut out = Vec::with_capacity(self.cell_size(sites.len()));
        out.extend((sites.len() as u16).to_le_bytes());
        for sub_cell in 0..SUB_CELLS {
            out.extend(signatures.chunks(8).map(|eight| {
                (eight.iter()).rfold(0, |byte, signature| {
                    byte << 1 | (signature >> sub_cell & 1) as u8
                })
            }));
        }
        for site in sites {
            (site.place[..self.axes].iter()).for_each(|&at| self.scalar.write(at, &mut out));
            out.extend(site.id.to_le_bytes());
        }
        out
    }
}

/// A view of a cell.
#[derive(Clone, Copy)]
pub(crate) struct Cell<'a> {
    bytes: &'a [u8],
    entries: &'a [u8],
    count: usize,
    format: EntryFormat,
}

impl<'a> Cell<'a> {
    /// The cell at `offset` of `extent`, whose payload is `page`.
    #[inline(always)]
    pub(crate) fn open(
        page: &'a [u8],
        extent: Extent,
        offset: usize,
        format: EntryFormat,
    ) -> Result<Self> {
        let view = || {
            let bytes = page.get(offset..)?;
            let count = usize::from(u16::from_le_bytes(*bytes.first_chunk()?));
            let bytes = bytes.get(..format.cell_size(count))?;
            (count > 0).then_some(Self {
                bytes,
                entries: &bytes[bytes.len() - count * format.entry_size()..],
                count,
                format,
            })
        };
        view().ok_or_else(|| no_cell(extent, offset))
    }

    pub(crate) fn bytes(self) -> &'a [u8] {
        self.bytes
    }

    #[inline(always)]
    pub(crate) fn len(self) -> usize {
        self.count
    }

    /// A bit for each of the 64 sites from `first` on, a multiple of 64, that crosses `sub_cell`.
    #[inline(always)]
    pub(crate) fn crossing(self, sub_cell: usize, first: usize) -> u64 {
        let start = COUNT_SIZE + sub_cell * self.count.div_ceil(8) + first / 8;
        // Entries follow, so there are eight bytes even after the last of the bits.
        let word = self.bytes[start..]
            .first_chunk()
            .map_or(0, |&word| u64::from_le_bytes(word));
        word & u64::MAX >> (64 - (self.count - first).min(64))
    }

    /// Shows `visit` the index of each site that crosses `sub_cell`.
    #[inline(always)]
    pub(crate) fn each_crossing(self, sub_cell: usize, mut visit: impl FnMut(usize)) {
        let mut first = 0;
        while first < self.count {
            let mut bits = self.crossing(sub_cell, first);
            while bits != 0 {
                visit(first + bits.trailing_zeros() as usize);
                bits &= bits - 1;
            }
            first += 64;
        }
    }

    #[inline(always)]
    fn entry(self, index: usize) -> &'a [u8] {
        let size = self.format.entry_size();
        &self.entries[index * size..(index + 1) * size]
    }

    /// The first `AXES` coordinates of a site, padded with zeros.
    #[inline(always)]
    pub(crate) fn place<const AXES: usize>(self, index: usize) -> [f64; AXES] {
        let (entry, mut place) = (self.entry(index), [0.0; AXES]);
        for (axis, at) in place.iter_mut().enumerate().take(self.format.axes) {
            *at = match self.format.scalar {
                Scalar::F32 => f32::from_le_bytes(entry.as_chunks().0[axis]).into(),
                _ => f64::from_le_bytes(entry.as_chunks().0[axis]),
            };
        }
        place
    }

    #[inline(always)]
    pub(crate) fn id(self, index: usize) -> u64 {
        self.entry(index)
            .last_chunk()
            .map_or(0, |&id| u64::from_le_bytes(id))
    }

    pub(crate) fn sites(self) -> Vec<Site> {
        let site = |index| Site {
            place: self.place(index),
            id: self.id(index),
        };
        (0..self.count).map(site).collect()
    }
}

#[cold]
fn no_cell(extent: Extent, offset: usize) -> Error {
    Error::damaged(
        extent.page(),
        format!("expected a cell of the grid at byte {offset}"),
    )
}

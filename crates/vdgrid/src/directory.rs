//! Directories, which say where the list of each cell is.
//!
//! ```text
//! | "VDIR" | slots: u32 | links: u32 | the slots | 0 | an extent for each link: u64 | a catchment for each link |
//!
//! slot, from its lowest bit: | kind: 2 | a link, or a slot: 14 | offset in the page, in sixteens: 8 or 16 |
//! ```
//!
//! A slot takes three bytes, or four where pages are larger than 4 KiB. The first slots are the cells
//! of a tile, or the sixteen parts of one cell. The grid's root has no slots, and a link for each tile.

use bytemuck::{Pod, Zeroable};
use nearfile_pager::le::{U32, U64};
use nearfile_pager::{Error, Extent, PageSize, Result};

use crate::catchment::Catchment;

const KIND: [u8; 4] = *b"VDIR";
pub(crate) const MOST_SLOTS: usize = 1 << 14;
/// Cells start at multiples of this.
pub(crate) const CELL_ALIGNMENT: usize = 16;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Header {
    kind: [u8; 4],
    slots: U32,
    links: U32,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Slot {
    /// The list would be too long to pay, so the tree answers here.
    Vacant,
    Cell {
        link: usize,
        offset: usize,
    },
    /// The cell's parts are in sixteen slots of this directory.
    Split {
        first: usize,
    },
    /// They are the first slots of another.
    Directory {
        link: usize,
    },
}

impl Slot {
    fn to_bits(self) -> u32 {
        let (kind, index, offset) = match self {
            Self::Vacant => (0, 0, 0),
            Self::Cell { link, offset } => (1, link, offset / CELL_ALIGNMENT),
            Self::Split { first } => (2, first, 0),
            Self::Directory { link } => (3, link, 0),
        };
        (kind | index << 2 | offset << 16) as u32
    }

    #[inline(always)]
    fn from_bits(bits: u32) -> Self {
        let (index, offset) = (bits as usize >> 2 & (MOST_SLOTS - 1), bits as usize >> 16);
        match bits & 3 {
            1 => Self::Cell {
                link: index,
                offset: offset * CELL_ALIGNMENT,
            },
            2 => Self::Split { first: index },
            3 => Self::Directory { link: index },
            _ => Self::Vacant,
        }
    }
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Link {
    pub(crate) extent: Extent,
    pub(crate) catchment: Catchment,
}

/// What all directories of a grid have in common.
#[derive(Clone, Copy)]
pub(crate) struct DirectoryFormat {
    slot_size: usize,
    axes: usize,
}

impl DirectoryFormat {
    pub(crate) fn new(page_size: PageSize, axes: usize) -> Self {
        let slot_size = if page_size.bytes() <= 256 * CELL_ALIGNMENT {
            3
        } else {
            4
        };
        Self { slot_size, axes }
    }

    /// Where a slot is in the payload.
    #[inline(always)]
    pub(crate) fn offset_of(self, slot: usize) -> usize {
        size_of::<Header>() + slot * self.slot_size
    }

    pub(crate) fn encode(self, slots: &[Slot], links: &[Link]) -> Vec<u8> {
        let header = Header {
            kind: KIND,
            slots: U32::new(slots.len() as u32),
            links: U32::new(links.len() as u32),
        };
        let mut out = bytemuck::bytes_of(&header).to_vec();
        for slot in slots {
            out.extend_from_slice(&slot.to_bits().to_le_bytes()[..self.slot_size]);
        }
        // So that the last slot can be read as four bytes.
        out.push(0);
        out.extend(
            links
                .iter()
                .flat_map(|link| link.extent.to_bits().to_le_bytes()),
        );
        (links.iter()).for_each(|link| link.catchment.write(self.axes, &mut out));
        out
    }
}

/// A view of a directory.
#[derive(Clone, Copy)]
pub(crate) struct Directory<'a> {
    own: Extent,
    format: DirectoryFormat,
    extents: &'a [U64],
    /// With the byte after them.
    slots: &'a [u8],
    catchments: &'a [u8],
}

impl<'a> Directory<'a> {
    #[inline(always)]
    pub(crate) fn open(bytes: &'a [u8], own: Extent, format: DirectoryFormat) -> Result<Self> {
        let view = || {
            let (header, rest) = bytes.split_first_chunk::<{ size_of::<Header>() }>()?;
            let header: &Header = bytemuck::cast_ref(header);
            let size = |count: U32, each: usize| {
                usize::try_from(u64::from(count.get()) * each as u64).ok()
            };
            let (slots, rest) =
                rest.split_at_checked(size(header.slots, format.slot_size)?.checked_add(1)?)?;
            let (extents, catchments) =
                rest.split_at_checked(size(header.links, size_of::<U64>())?)?;
            (header.kind == KIND).then_some(Self {
                own,
                format,
                extents: bytemuck::cast_slice(extents),
                slots,
                catchments,
            })
        };
        view().ok_or_else(|| damaged(own, "expected a directory of the grid"))
    }

    pub(crate) fn slot_count(self) -> usize {
        self.slots.len() / self.format.slot_size
    }

    pub(crate) fn link_count(self) -> usize {
        self.extents.len()
    }

    #[inline(always)]
    pub(crate) fn slot(self, index: usize) -> Result<Slot> {
        let size = self.format.slot_size;
        match self.slots.get(index * size..).and_then(<[u8]>::first_chunk) {
            Some(&bits) => Ok(Slot::from_bits(
                u32::from_le_bytes(bits) & u32::MAX >> (32 - 8 * size),
            )),
            None => Err(damaged(self.own, "the grid's directory lacks a slot")),
        }
    }

    #[inline(always)]
    pub(crate) fn extent(self, link: usize) -> Result<Extent> {
        match self.extents.get(link) {
            Some(bits) => Ok(Extent::from_bits(bits.get())),
            None => Err(damaged(self.own, "the grid's directory lacks a link")),
        }
    }

    pub(crate) fn links(self) -> Result<Vec<Link>> {
        let mut catchments = self
            .catchments
            .chunks_exact(Catchment::size(self.format.axes));
        let link = |bits: &U64| {
            Some(Link {
                extent: Extent::from_bits(bits.get()),
                catchment: Catchment::read(catchments.next()?),
            })
        };
        let links: Option<Vec<_>> = self.extents.iter().map(link).collect();
        links.ok_or_else(|| damaged(self.own, "the grid's directory is cut short"))
    }
}

#[cold]
pub(crate) fn damaged(extent: Extent, what: &str) -> Error {
    Error::damaged(extent.page(), what)
}

//! Leaves, which are the same in every family.
//!
//! ```text
//! | header | frame | a packed box for each block | padding to a cache line | block | block | ...
//!
//! block: | up to sixteen rows, column by column | their ids: u64 |
//! ```
//!
//! The frame and the boxes are left out where there is one block, or too many axes for them to pay.

use nearfile_geom::simd::{LANES, prefetch};
use nearfile_geom::{ANY_AXES, Boxes, Frame, PackedBoxes, RowBlock, Scalar, Schema};
use nearfile_pager::{EXTENT_HEADER, Result, Snapshot};

use crate::header;
use crate::link::Link;

const MOST_AXES_WITH_BLOCK_BOXES: usize = 16;
const CACHE_LINE: usize = 64;

/// Where the parts of a leaf lie.
#[derive(Clone, Copy)]
struct Layout {
    count: usize,
    axes: usize,
    /// With the id.
    row_size: usize,
}

impl Layout {
    #[inline(always)]
    fn new(schema: Schema, count: usize) -> Self {
        Self {
            count,
            axes: schema.axes(),
            row_size: RowBlock::row_size(schema) + 8,
        }
    }

    #[inline(always)]
    fn blocks(self) -> usize {
        self.count.div_ceil(LANES)
    }

    #[inline(always)]
    fn has_block_boxes(self) -> bool {
        self.count > LANES && self.axes <= MOST_AXES_WITH_BLOCK_BOXES
    }

    #[inline(always)]
    fn block_start(self, block: usize) -> usize {
        let boxes = Frame::size(self.axes) + PackedBoxes::size(self.axes, self.blocks());
        let front = EXTENT_HEADER + header::SIZE + if self.has_block_boxes() { boxes } else { 0 };
        front.next_multiple_of(CACHE_LINE) - EXTENT_HEADER + block * LANES * self.row_size
    }

    #[inline(always)]
    fn lanes(self, block: usize) -> usize {
        LANES.min(self.count - block * LANES)
    }

    #[inline(always)]
    fn size(self) -> usize {
        let last = (self.count - 1) % LANES + 1;
        let beyond_ids = RowBlock::overrun(last).saturating_sub(8 * last);
        (self.block_start(0) + beyond_ids).saturating_add(self.count.saturating_mul(self.row_size))
    }
}

/// Starts loading the header and the blocks' boxes of a leaf.
#[inline(always)]
pub(crate) fn prefetch_front(pages: &Snapshot, link: Link) {
    prefetch(pages.address_hint(link.extent()), 4 * CACHE_LINE);
}

/// The bytes that a leaf of `count` rows takes.
pub(crate) fn size(schema: Schema, count: usize) -> usize {
    Layout::new(schema, count).size()
}

/// A leaf of these rows, in their order. `boxes` are theirs.
pub(crate) fn encode(schema: Schema, ids: &[u64], coords: &[f64], boxes: &Boxes) -> Vec<u8> {
    let layout = Layout::new(schema, ids.len());
    let mut out = Vec::with_capacity(layout.size());
    header::write(0, ids.len(), &mut out);
    if layout.has_block_boxes() {
        let block_boxes = boxes.unions(LANES);
        let frame = Frame::fit(&block_boxes);
        out.extend_from_slice(&frame);
        PackedBoxes::write(Frame::new(&frame, layout.axes), &block_boxes, &mut out);
    }
    out.resize(layout.block_start(0), 0);
    for (ids, coords) in ids.chunks(LANES).zip(coords.chunks(LANES * schema.width())) {
        RowBlock::write(schema, coords, &mut out);
        out.extend(ids.iter().flat_map(|id| id.to_le_bytes()));
    }
    out.resize(layout.size(), 0);
    out
}

/// What all leaves of a tree have in common, worked out once so that opening one is quick.
#[derive(Clone, Copy)]
pub(crate) struct LeafFormat {
    schema: Schema,
    row_size: usize,
    capacity: usize,
    /// No leaf of up to `capacity` rows takes more bytes.
    full_size: usize,
}

impl LeafFormat {
    pub(crate) fn new(schema: Schema, capacity: usize) -> Self {
        // A short last block can make a leaf a little larger than one with more rows.
        let fullest = capacity.saturating_sub(LANES).max(1)..=capacity;
        let full_size = fullest
            .map(|count| size(schema, count))
            .max()
            .unwrap_or(usize::MAX);
        Self {
            schema,
            row_size: Layout::new(schema, 1).row_size,
            capacity,
            full_size,
        }
    }
}

/// A view of a leaf.
#[derive(Clone, Copy)]
pub(crate) struct Leaf<'a> {
    bytes: &'a [u8],
    schema: Schema,
    layout: Layout,
}

impl<'a> Leaf<'a> {
    pub(crate) fn open(bytes: &'a [u8], link: Link, format: &LeafFormat) -> Result<Self> {
        Self::open_unrolled::<ANY_AXES>(bytes, link, format)
    }

    #[inline(always)]
    pub(crate) fn open_unrolled<const AXES: usize>(
        bytes: &'a [u8],
        link: Link,
        format: &LeafFormat,
    ) -> Result<Self> {
        let LeafFormat {
            schema,
            row_size,
            capacity,
            full_size,
        } = *format;
        let count = header::read(bytes, link, 0)?;
        let axes = if AXES == ANY_AXES {
            schema.axes()
        } else {
            AXES
        };
        let layout = Layout {
            count,
            axes,
            row_size,
        };
        if (count > capacity || full_size > bytes.len()) && layout.size() > bytes.len() {
            return Err(header::miscounted(link, count));
        }
        Ok(Self {
            bytes,
            schema,
            layout,
        })
    }

    /// Views bytes that opened as a leaf of `count` rows before.
    #[inline(always)]
    pub(crate) fn reopen(bytes: &'a [u8], count: usize, format: &LeafFormat) -> Self {
        let layout = Layout {
            count,
            axes: format.schema.axes(),
            row_size: format.row_size,
        };
        Self {
            bytes,
            schema: format.schema,
            layout,
        }
    }

    #[inline(always)]
    pub(crate) fn len(self) -> usize {
        self.layout.count
    }

    #[inline(always)]
    pub(crate) fn blocks(self) -> usize {
        self.layout.blocks()
    }

    /// The box around each block, where the leaf has them.
    #[inline(always)]
    pub(crate) fn block_boxes(self) -> Option<PackedBoxes<'a>> {
        if !self.layout.has_block_boxes() {
            return None;
        }
        let (frame, boxes) = self.bytes[header::SIZE..].split_at(Frame::size(self.layout.axes));
        Some(PackedBoxes::new(
            Frame::new(frame, self.layout.axes),
            boxes,
            self.blocks(),
        ))
    }

    /// Starts loading a block, or its first columns if it has many.
    #[inline(always)]
    pub(crate) fn prefetch_block<const AXES: usize>(self, block: usize) {
        let start = self
            .bytes
            .as_ptr()
            .wrapping_add(self.layout.block_start(block));
        match self.schema.scalar() {
            _ if AXES == ANY_AXES => prefetch(start, 6 * CACHE_LINE),
            Scalar::F32 => prefetch(start, LANES * (4 * AXES + 8)),
            _ => prefetch(start, LANES * (8 * AXES + 8)),
        }
    }

    /// The rows of a block, and their little-endian ids.
    #[inline(always)]
    pub(crate) fn block(self, block: usize) -> (RowBlock<'a>, &'a [[u8; 8]]) {
        let (bytes, lanes) = (
            &self.bytes[self.layout.block_start(block)..],
            self.layout.lanes(block),
        );
        let ids = bytes[lanes * (self.layout.row_size - 8)..][..8 * lanes]
            .as_chunks()
            .0;
        (RowBlock::new(self.schema, bytes, lanes), ids)
    }

    /// All ids, and the coordinates of all rows one after another.
    pub(crate) fn rows(self) -> (Vec<u64>, Vec<f64>) {
        let mut all_ids = Vec::with_capacity(self.layout.count);
        let mut coords = Vec::with_capacity(self.layout.count * self.schema.width());
        for (rows, ids) in (0..self.blocks()).map(|block| self.block(block)) {
            all_ids.extend(ids.iter().copied().map(u64::from_le_bytes));
            (0..ids.len()).for_each(|lane| rows.read(lane, &mut coords));
        }
        (all_ids, coords)
    }

    /// The first block whose bytes are not those that its rows' `coords` give.
    pub(crate) fn first_misderived(self, coords: &[f64]) -> Option<usize> {
        let mut expected = Vec::new();
        coords
            .chunks(LANES * self.schema.width())
            .enumerate()
            .position(|(block, coords)| {
                expected.clear();
                RowBlock::write(self.schema, coords, &mut expected);
                !self.bytes[self.layout.block_start(block)..].starts_with(&expected)
            })
    }
}

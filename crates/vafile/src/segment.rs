//! Segments, each of which holds the codes of a few hundred rows, and the list of them.
//!
//! ```text
//! list:  | "VASE" | segments: u32 | for each: first id: u64 | rows: u16 | all coincide: u16 | heads: u64 | tails, or 0: u64 |
//! heads: | padding to a cache line | the bytes of each block of 16 rows | the numbers of each block | ids: u64 |
//! tails: | for each row: step, square, error, the head's error, rest: f32 | its bytes: i8 |
//!
//! the numbers of a block, each 16 f32: | step | square | error | rest | each exact coordinate |
//! ```

use bytemuck::{Pod, Zeroable};
use nearfile_geom::simd::LANES;
use nearfile_pager::le::{U16, U64};
use nearfile_pager::{EXTENT_HEADER, Error, Extent, Result};

use crate::basis::Layout;
use crate::code::Code;

const KIND: [u8; 4] = *b"VASE";
const PADDING: usize = 64 - EXTENT_HEADER;
/// Heads of this size stay in the cache while a whole group of queries passes over them.
const HEAD_BYTES: usize = 128 << 10;
pub(crate) const MOST_ROWS: usize = 512;

const TAIL_NUMBERS: usize = 5 * size_of::<f32>();

/// Sixteen little-endian `f32`.
pub(crate) type Column = [u8; 4 * LANES];

/// The columns of a block's numbers.
pub(crate) mod column {
    pub(crate) const STEP: usize = 0;
    pub(crate) const SQUARE: usize = 1;
    pub(crate) const ERROR: usize = 2;
    pub(crate) const REST: usize = 3;
    pub(crate) const EXACT: usize = 4;
}

/// An entry of the list.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Segment {
    first_id: U64,
    rows: U16,
    is_coincident: U16,
    heads: U64,
    tails: U64,
}

impl Segment {
    pub(crate) fn new(
        ids: &[u64],
        is_coincident: bool,
        heads: Extent,
        tails: Option<Extent>,
    ) -> Self {
        Self {
            first_id: U64::new(ids[0]),
            rows: U16::new(ids.len() as u16),
            is_coincident: U16::new(is_coincident.into()),
            heads: U64::new(heads.to_bits()),
            tails: U64::new(tails.map_or(0, Extent::to_bits)),
        }
    }

    pub(crate) fn first_id(&self) -> u64 {
        self.first_id.get()
    }

    pub(crate) fn rows(&self) -> usize {
        self.rows.get().into()
    }

    /// Whether all its rows are one point. Codes cannot prove a tie, so only this lets ids settle it.
    pub(crate) fn is_coincident(&self) -> bool {
        self.is_coincident.get() != 0
    }

    pub(crate) fn heads(&self) -> Extent {
        Extent::from_bits(self.heads.get())
    }

    pub(crate) fn tails(&self) -> Extent {
        Extent::from_bits(self.tails.get())
    }

    pub(crate) fn extents(&self) -> impl Iterator<Item = Extent> + use<> {
        std::iter::once(self.heads()).chain(Extent::from_optional_bits(self.tails.get()))
    }

    pub(crate) fn encode_list(segments: &[Self]) -> Vec<u8> {
        let count = (segments.len() as u32).to_le_bytes();
        [&KIND[..], &count, bytemuck::cast_slice(segments)].concat()
    }

    /// The list in `extent`, whose payload is `bytes`, in a file of so many pages.
    pub(crate) fn list(bytes: &[u8], extent: Extent, page_count: u64) -> Result<&[Self]> {
        let view = || {
            let (&count, rest) = bytes.strip_prefix(&KIND)?.split_first_chunk()?;
            let size = (u32::from_le_bytes(count) as usize).checked_mul(size_of::<Self>())?;
            let segments: &[Self] = bytemuck::cast_slice(rest.get(..size)?);
            // More pages than the file has would be some twice, and could make a search endless.
            let pages: u64 = (segments.iter())
                .map(|own| u64::from(own.heads().pages()))
                .sum();
            (pages <= page_count).then_some(segments)
        };
        view().ok_or_else(|| Error::damaged(extent.page(), "expected the segments of a vafile"))
    }
}

impl Layout {
    /// The runs of four bytes in a head.
    pub(crate) fn quads(&self) -> usize {
        (self.scanned - self.exact).div_ceil(4)
    }

    pub(crate) fn columns(&self) -> usize {
        column::EXACT + self.exact
    }

    /// The bytes of a row that every query reads.
    pub(crate) fn head_size(&self) -> usize {
        4 * (self.quads() + self.columns())
    }

    pub(crate) fn tail_size(&self) -> usize {
        if self.has_tail() {
            TAIL_NUMBERS + self.coded - self.scanned
        } else {
            0
        }
    }

    pub(crate) fn rows_in_a_segment(&self) -> usize {
        (HEAD_BYTES / self.head_size() / LANES * LANES).clamp(LANES, MOST_ROWS)
    }
}

/// A view of a segment's heads.
#[derive(Clone, Copy)]
pub(crate) struct Heads<'a> {
    pub(crate) bytes: &'a [u8],
    pub(crate) numbers: &'a [Column],
    pub(crate) ids: &'a [U64],
}

impl<'a> Heads<'a> {
    pub(crate) fn open(payload: &'a [u8], segment: &Segment, layout: &Layout) -> Result<Self> {
        let view = || {
            let rows = Some(segment.rows()).filter(|rows| (1..=MOST_ROWS).contains(rows))?;
            let size = |columns: usize| rows.div_ceil(LANES) * columns * size_of::<Column>();
            let (bytes, rest) = payload
                .get(PADDING..)?
                .split_at_checked(size(layout.quads()))?;
            let (numbers, rest) = rest.split_at_checked(size(layout.columns()))?;
            Some(Self {
                bytes,
                numbers: numbers.as_chunks().0,
                ids: bytemuck::cast_slice(rest.get(..8 * rows)?),
            })
        };
        let what = || format!("this cannot hold the codes of {} rows", segment.rows());
        view().ok_or_else(|| Error::damaged(segment.heads().page(), what()))
    }

    pub(crate) fn error(&self, row: usize, layout: &Layout) -> f32 {
        let errors = &self.numbers[row / LANES * layout.columns() + column::ERROR];
        f32::from_le_bytes(errors.as_chunks().0[row % LANES])
    }

    pub(crate) fn blocks(&self) -> usize {
        self.ids.len().div_ceil(LANES)
    }
}

/// A view of one row's tail.
pub(crate) struct Tail<'a> {
    pub(crate) step: f32,
    pub(crate) square: f32,
    pub(crate) error: f32,
    pub(crate) head_error: f32,
    pub(crate) rest: f32,
    pub(crate) codes: &'a [i8],
}

impl<'a> Tail<'a> {
    #[inline(always)]
    pub(crate) fn open(
        payload: &'a [u8],
        extent: Extent,
        row: usize,
        layout: &Layout,
    ) -> Result<Self> {
        let size = layout.tail_size();
        let Some((numbers, codes)) = (payload.get(row * size..(row + 1) * size))
            .and_then(<[u8]>::split_first_chunk::<TAIL_NUMBERS>)
        else {
            return Err(Error::damaged(
                extent.page(),
                "the vafile's codes are cut short",
            ));
        };
        let number = |index: usize| f32::from_le_bytes(numbers.as_chunks().0[index]);
        Ok(Self {
            step: number(0),
            square: number(1),
            error: number(2),
            head_error: number(3),
            rest: number(4),
            codes: bytemuck::cast_slice(codes),
        })
    }
}

/// A segment's payloads, as they are filled.
pub(crate) struct Payloads {
    pub(crate) heads: Vec<u8>,
    pub(crate) tails: Vec<u8>,
    pub(crate) is_coincident: bool,
    numbers_start: usize,
}

impl Payloads {
    pub(crate) fn new(layout: &Layout, ids: &[u64], is_coincident: bool) -> Self {
        let lanes = ids.len().next_multiple_of(LANES);
        let numbers_start = PADDING + 4 * lanes * layout.quads();
        let mut heads = vec![0; PADDING + lanes * layout.head_size()];
        heads[PADDING..numbers_start].fill(128);
        heads.extend(ids.iter().flat_map(|id| id.to_le_bytes()));
        Self {
            heads,
            tails: Vec::with_capacity(ids.len() * layout.tail_size()),
            is_coincident,
            numbers_start,
        }
    }

    /// Stores the next row's code, and the first of its `coordinates` as they are.
    #[inline(always)]
    pub(crate) fn put(&mut self, layout: &Layout, row: usize, code: &Code, coordinates: &[f32]) {
        let (Code { head, tail, rest }, block, lane) = (code, row / LANES, row % LANES);
        let cell = |start: usize, column: usize| start + column * size_of::<Column>() + 4 * lane;
        for (quad, codes) in head.codes.chunks(4).enumerate() {
            let bytes = &mut self.heads[cell(PADDING, block * layout.quads() + quad)..];
            (bytes.iter_mut().zip(codes)).for_each(|(byte, code)| *byte = (code + 128) as u8);
        }
        let numbers = [head.step, head.square, head.error, *rest];
        for (column, number) in numbers
            .iter()
            .chain(&coordinates[..layout.exact])
            .enumerate()
        {
            let start = cell(self.numbers_start, block * layout.columns() + column);
            self.heads[start..start + 4].copy_from_slice(&number.to_le_bytes());
        }
        if layout.has_tail() {
            let numbers =
                [tail.step, tail.square, tail.error, head.error, *rest].map(f32::to_le_bytes);
            self.tails.extend_from_slice(numbers.as_flattened());
            self.tails.extend(tail.codes.iter().map(|&code| code as u8));
        }
    }
}

//! The cells into which each axis is divided.
//!
//! ```text
//! | bits: u8 | for each axis: the number of edges: u16, and the edges in order: f64 |
//! ```

use nearfile_geom::{Boxes, MAX_MAGNITUDE, Rect};

use crate::Bits;
use crate::quantiles::quantiles;

/// An axis of one cell. No coordinate lies beyond these ends, so they stand for infinity.
const UNDIVIDED: [f64; 2] = [-MAX_MAGNITUDE, MAX_MAGNITUDE];

/// The edges between the cells of each axis.
///
/// A cell includes both its edges, and an edge that is given twice makes a cell of one value. The
/// first and last cell of an axis are unbounded, so every box has a code.
#[derive(Debug, Clone, PartialEq)]
pub struct Grid {
    bits: Bits,
    /// Each axis's edges, between the two ends. Further axes are undivided.
    axes: Vec<Box<[f64]>>,
}

impl Grid {
    /// A grid with one cell on every axis.
    pub const fn undivided(bits: Bits) -> Self {
        Self {
            bits,
            axes: Vec::new(),
        }
    }

    /// A grid with these edges for each axis, if they are coordinates, in order, and fewer than
    /// there are codes.
    pub fn new(bits: Bits, edges: impl IntoIterator<Item = Vec<f64>>) -> Option<Self> {
        let grid = Self::unchecked(bits, edges);
        let is_sound =
            |edges: &[f64]| edges.is_sorted() && edges.len() - 1 <= bits.codes() as usize;
        grid.axes
            .iter()
            .all(|edges| is_sound(edges))
            .then_some(grid)
    }

    /// Divides each side of `whole` into as many equal cells as there are codes.
    pub fn equal(bits: Bits, whole: Rect<'_>) -> Self {
        let edges = |(low, high): (f64, f64)| {
            let step = (high - low) / f64::from(bits.codes());
            let edge = |cell: u32| (low + step * f64::from(cell)).min(high);
            (1..bits.codes()).map(edge).collect()
        };
        Self::unchecked(bits, whole.sides().map(edges))
    }

    /// Divides each axis into cells that hold equally many faces of the boxes in `sample`. Unless
    /// codes are very few, the end cells are kept for what lies outside `whole`.
    pub fn quantiles(bits: Bits, sample: &Boxes, whole: Rect<'_>) -> Self {
        let edges = |(axis, range)| {
            let sides = sample
                .iter()
                .map(|rect| [rect.low()[axis], rect.high()[axis]]);
            let are_flat = sides.clone().all(|[low, high]| low == high);
            let faces = sides.flat_map(|side| side.into_iter().skip(are_flat.into()));
            quantiles(faces.collect(), range, bits.codes() as usize - 1)
        };
        Self::unchecked(bits, whole.sides().enumerate().map(edges))
    }

    fn unchecked(bits: Bits, edges: impl IntoIterator<Item = Vec<f64>>) -> Self {
        let with_ends =
            |edges: Vec<f64>| [&UNDIVIDED[..1], &edges, &UNDIVIDED[1..]].concat().into();
        Self {
            bits,
            axes: edges.into_iter().map(with_ends).collect(),
        }
    }

    /// The width of a cell's number.
    #[inline(always)]
    pub fn bits(&self) -> Bits {
        self.bits
    }

    /// The edges of `axis`: cell `c` lies between numbers `c` and `c + 1`. The first and last are
    /// the least and greatest of all coordinates.
    #[inline(always)]
    pub fn edges(&self, axis: usize) -> &[f64] {
        self.axes.get(axis).map_or(&UNDIVIDED, |edges| edges)
    }

    /// The first and last of the fewest cells that cover `low..=high` on `axis`.
    pub fn cells(&self, axis: usize, low: f64, high: f64) -> (u32, u32) {
        let edges = self.edges(axis);
        let inner = &edges[1..edges.len() - 1];
        let first = inner.partition_point(|&edge| edge <= low);
        let last = inner.partition_point(|&edge| edge < high);
        if first <= last {
            return (first as u32, last as u32);
        }
        // A flat side on an edge lies in two cells or more. The narrowest says the most.
        let width = |cell: usize| edges[cell + 1] - edges[cell];
        let cell = last as u32 + u32::from(width(last + 1) <= width(last));
        (cell, cell)
    }

    /// Appends the bytes from which [`decode`](Self::decode) makes this grid again.
    pub fn encode(&self, out: &mut Vec<u8>) {
        out.push(self.bits.count());
        for edges in &self.axes {
            let inner = &edges[1..edges.len() - 1];
            out.extend((inner.len() as u16).to_le_bytes());
            out.extend(inner.iter().flat_map(|edge| edge.to_le_bytes()));
        }
    }

    /// The grid that all of `bytes` describe, if they do, with no more than `most_axes` axes.
    pub fn decode(bytes: &[u8], most_axes: usize) -> Option<Self> {
        let (&bits, mut rest) = bytes.split_first()?;
        let mut axes = Vec::new();
        while !rest.is_empty() && axes.len() < most_axes {
            let (count, edges) = rest.split_first_chunk()?;
            rest = edges;
            let edges = rest.split_off(..8 * usize::from(u16::from_le_bytes(*count)))?;
            let edges = edges.as_chunks().0.iter().copied();
            axes.push(edges.map(f64::from_le_bytes).collect());
        }
        Self::new(Bits::new(bits)?, axes).filter(|_| rest.is_empty())
    }
}

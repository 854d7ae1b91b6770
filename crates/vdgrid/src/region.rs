//! A block of cells, one cell, or a part of one.

use crate::space::{FRACTION_BITS, Place, Space};

pub(crate) const SUB_CELLS: usize = 16;

/// The positions from `low` up to `high` on one face.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Region {
    pub(crate) face: usize,
    /// How often its cell was split to make it.
    pub(crate) depth: u8,
    pub(crate) low: [u64; 4],
    pub(crate) high: [u64; 4],
}

impl Region {
    pub(crate) fn of_tile(space: &Space, mut tile: usize) -> Self {
        let (mut low, mut high) = ([0; 4], [0; 4]);
        for axis in 0..4 {
            let first = ((tile % space.tiles[axis] as usize) as u64) << space.tile_bits;
            let end = (first + (1 << space.tile_bits)).min(space.cells[axis].into());
            (low[axis], high[axis]) = (first << FRACTION_BITS, end << FRACTION_BITS);
            tile /= space.tiles[axis] as usize;
        }
        Self {
            face: tile,
            depth: 0,
            low,
            high,
        }
    }

    fn cells_along(&self, axis: usize) -> u64 {
        (self.high[axis] - self.low[axis]) >> FRACTION_BITS
    }

    /// The number of cells in a block.
    pub(crate) fn cell_count(&self) -> usize {
        (0..4).map(|axis| self.cells_along(axis) as usize).product()
    }

    /// The slot of a whole cell in its tile.
    pub(crate) fn slot(&self, space: &Space) -> usize {
        space.address(self.face, self.low).1
    }

    /// A block of several cells, cut across its longest side.
    pub(crate) fn halves(&self) -> Option<[Self; 2]> {
        let axis = (0..4).max_by_key(|&axis| self.cells_along(axis))?;
        let half = (self.cells_along(axis) / 2) << FRACTION_BITS;
        let [mut first, mut second] = [*self; 2];
        first.high[axis] = self.low[axis] + half;
        second.low[axis] = first.high[axis];
        (half > 0).then_some([first, second])
    }

    /// The part that a [`Path`](crate::space::Path) steps into when it says `sub_cell`.
    pub(crate) fn sub_cell(&self, space: &Space, sub_cell: usize) -> Self {
        let mut part = *self;
        for turn in 0..4 {
            let axis = self.axis_halved(space, turn);
            let middle = part.low[axis].midpoint(part.high[axis]);
            match sub_cell >> (3 - turn) & 1 {
                0 => part.high[axis] = middle,
                _ => part.low[axis] = middle,
            }
        }
        part.depth += 1;
        part
    }

    /// The axis of each of the four halvings that lead to a sub-cell.
    #[inline]
    pub(crate) fn axis_halved(&self, space: &Space, turn: usize) -> usize {
        match space.dimensions {
            3 => (4 * usize::from(self.depth) + turn) % 3,
            even => turn & (even - 1),
        }
    }

    pub(crate) fn contains(&self, space: &Space, place: &Place) -> bool {
        space.position_of(place).is_some_and(|(face, at)| {
            let is_between = |axis: usize| (self.low[axis]..self.high[axis]).contains(&at[axis]);
            face == self.face && (0..space.dimensions).all(is_between)
        })
    }
}

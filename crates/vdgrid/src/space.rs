//! Where the cells lie, and in which of them a place is.
//!
//! The cells are cubes of one size. On the sphere they cover the six faces of a cube, onto which
//! places are projected from the centre, so that a cell's sides are great circles. A *position* is
//! a whole number on each axis: the cell, and then [`FRACTION_BITS`] of where in it. Cells are
//! grouped in *tiles*, each of which has a directory.

use nearfile_geom::{MAX_MAGNITUDE, Metric, Schema};

/// A point of the index space. Axes that it does not have are 0.
pub(crate) type Place = [f64; 4];

pub(crate) const FRACTION_BITS: u32 = 40;
/// How often a cell can be split. Its sub-cells then still have fractions of their own.
pub(crate) const DEEPEST: u8 = 16;
pub(crate) const MOST_CELLS: u64 = 1 << 26;
pub(crate) const MOST_CELLS_ALONG: u32 = 1 << 20;
pub(crate) const SMALLEST_CELL: f64 = 1e-100;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Space {
    pub(crate) is_sphere: bool,
    /// Of the grid. The sphere has two, and its places have three axes.
    pub(crate) dimensions: usize,
    pub(crate) origin: Place,
    pub(crate) cell_size: f64,
    /// Along each axis; 1 on those that it does not have.
    pub(crate) cells: [u32; 4],
    /// A tile is two to this power of cells wide, except at the far edges.
    pub(crate) tile_bits: u32,
    pub(crate) tiles: [u32; 4],
    /// Steps of position in a unit of length.
    density: f64,
    ends: [f64; 4],
}

impl Space {
    /// `None` if the numbers are out of range.
    pub(crate) fn new(
        schema: Schema,
        origin: Place,
        cell_size: f64,
        cells: [u32; 4],
        tile_bits: u32,
    ) -> Option<Self> {
        let (dimensions, is_sphere) = (schema.dimensions(), schema.metric() == Metric::Haversine);
        let is_sound = crate::takes(schema)
            && tile_bits <= Self::most_tile_bits(dimensions)
            && cells
                .iter()
                .all(|count| (1..=MOST_CELLS_ALONG).contains(count))
            && cells[dimensions..].iter().all(|&count| count == 1)
            && cells.iter().map(|&count| f64::from(count)).product::<f64>() <= MOST_CELLS as f64
            && origin.iter().all(|at| at.abs() <= 100.0 * MAX_MAGNITUDE)
            && cell_size >= SMALLEST_CELL
            && cells
                .iter()
                .all(|&count| cell_size * f64::from(count) <= 100.0 * MAX_MAGNITUDE)
            && (!is_sphere || (origin, cell_size, cells) == Self::cube(cells[0]));
        let steps = (1u64 << FRACTION_BITS) as f64;
        is_sound.then(|| Self {
            is_sphere,
            dimensions,
            origin,
            cell_size,
            cells,
            tile_bits,
            tiles: cells.map(|count| count.div_ceil(1 << tile_bits)),
            density: steps / cell_size,
            ends: cells.map(|count| f64::from(count) * steps),
        })
    }

    /// The origin, the size of a cell and the number of cells on each face of the sphere's cube.
    pub(crate) fn cube(resolution: u32) -> (Place, f64, [u32; 4]) {
        let cells = [resolution, resolution, 1, 1];
        ([-1.0, -1.0, -1.0, 0.0], 2.0 / f64::from(resolution), cells)
    }

    /// Cells hold more sites in more dimensions, so a tile holds fewer cells.
    pub(crate) fn most_tile_bits(dimensions: usize) -> u32 {
        [6, 3, 2][dimensions - 2]
    }

    pub(crate) fn axes(&self) -> usize {
        self.dimensions + usize::from(self.is_sphere)
    }

    /// Squares of distances that differ by less than this may tie in the reference distance.
    pub(crate) fn floor(&self) -> f64 {
        if self.is_sphere { 2e-14 } else { 1e-290 }
    }

    pub(crate) fn faces(&self) -> usize {
        if self.is_sphere { 6 } else { 1 }
    }

    pub(crate) fn cell_count(&self) -> usize {
        self.faces() * self.cells.iter().product::<u32>() as usize
    }

    pub(crate) fn tile_count(&self) -> usize {
        self.faces() * self.tiles.iter().product::<u32>() as usize
    }

    /// The face and the position of a place that has `AXES` axes, unless it is outside the grid.
    #[inline(always)]
    pub(crate) fn position<const DIMS: usize, const AXES: usize>(
        &self,
        place: &[f64],
    ) -> Option<(usize, [u64; DIMS])> {
        let mut position = [0; DIMS];
        if AXES > DIMS {
            let [x, y, z] = [place[0], place[1], place[2]].map(f64::abs);
            let main = usize::from(y > x).max(2 * usize::from(z > x.max(y)));
            let shrink = 1.0 / place[main].abs();
            for (axis, at) in position.iter_mut().enumerate() {
                let steps = (place[(main + 1 + axis) % 3] * shrink + 1.0) * self.density;
                *at =
                    (steps as i64).clamp(0, (i64::from(self.cells[0]) << FRACTION_BITS) - 1) as u64;
            }
            return Some((2 * main + usize::from(place[main] < 0.0), position));
        }
        let mut is_inside = true;
        for (axis, at) in position.iter_mut().enumerate() {
            let steps = (place[axis] - self.origin[axis]) * self.density;
            is_inside &= (steps >= 0.0) & (steps < self.ends[axis]);
            *at = steps as i64 as u64;
        }
        is_inside.then_some((0, position))
    }

    /// [`position`](Self::position), for any grid.
    pub(crate) fn position_of(&self, place: &Place) -> Option<(usize, [u64; 4])> {
        fn padded<const DIMS: usize>((face, own): (usize, [u64; DIMS])) -> (usize, [u64; 4]) {
            (
                face,
                std::array::from_fn(|axis| own.get(axis).copied().unwrap_or(0)),
            )
        }
        match self.dimensions {
            2 if self.is_sphere => self.position::<2, 3>(place).map(padded),
            2 => self.position::<2, 2>(place).map(padded),
            3 => self.position::<3, 3>(place).map(padded),
            _ => self.position::<4, 4>(place),
        }
    }

    /// The tile of a position, and the slot of its cell in that tile.
    #[inline(always)]
    pub(crate) fn address<const DIMS: usize>(
        &self,
        face: usize,
        position: [u64; DIMS],
    ) -> (usize, usize) {
        let (mut tile, mut slot, side) = (face, 0, 1 << self.tile_bits);
        for axis in (0..DIMS).rev() {
            let cell = (position[axis] >> FRACTION_BITS) as usize;
            let first = cell & !(side - 1);
            tile = tile * self.tiles[axis] as usize + (cell >> self.tile_bits);
            slot = slot * side.min(self.cells[axis] as usize - first) + (cell - first);
        }
        (tile, slot)
    }

    /// Coordinates around all places whose positions on `axis` are in `low..high`, however they
    /// were rounded on the way.
    pub(crate) fn span(&self, axis: usize, low: u64, high: u64) -> [f64; 2] {
        let slack = 8.0 * f64::EPSILON * self.cell_size * f64::from(self.cells[axis]);
        let [low, high] = [low, high].map(|steps| steps as f64 / self.density);
        [
            (self.origin[axis] + (low - slack)).next_down(),
            (self.origin[axis] + (high + slack)).next_up(),
        ]
    }

    /// The place at these coordinates of a face.
    pub(crate) fn place_at(&self, face: usize, coordinates: Place) -> Place {
        if !self.is_sphere {
            return coordinates;
        }
        let (main, [u, v, ..]) = (face / 2, coordinates);
        let (mut place, shrink) = ([0.0; 4], 1.0 / (1.0 + u * u + v * v).sqrt());
        place[main] = if face.is_multiple_of(2) {
            shrink
        } else {
            -shrink
        };
        (place[(main + 1) % 3], place[(main + 2) % 3]) = (u * shrink, v * shrink);
        place
    }
}

/// The way from a cell down to a position in it. Each step halves four times, along the axes in turn.
pub(crate) struct Path<const DIMS: usize>([u64; DIMS]);

impl<const DIMS: usize> Path<DIMS> {
    #[inline(always)]
    pub(crate) fn new(position: [u64; DIMS]) -> Self {
        Self(position.map(|at| at << (64 - FRACTION_BITS)))
    }

    /// The next sub-cell.
    #[inline(always)]
    pub(crate) fn step(&mut self) -> usize {
        let mut sub_cell = 0;
        for turn in 0..4 {
            sub_cell = sub_cell << 1 | self.0[turn % DIMS] >> 63;
            self.0[turn % DIMS] <<= 1;
        }
        self.0 = std::array::from_fn(|axis| self.0[(axis + 4) % DIMS]);
        sub_cell as usize
    }
}

//! Choosing a grid's bounds and resolution from its rows.

use nearfile_geom::{Metric, Rect, Schema};
use nearfile_pager::{Pages, Result};
use nearfile_tree::Tree;

use crate::GridOptions;
use crate::contest::Site;
use crate::gather::{Gatherer, walk};
use crate::refine::sites_in_a_cell;
use crate::space::{FRACTION_BITS, MOST_CELLS, MOST_CELLS_ALONG, Place, SMALLEST_CELL, Space};

const SAMPLE: u64 = 1 << 14;
/// A row is a far outlier beyond so many times the width of nearly all the others.
const FENCE: f64 = 4.0;
/// The share of its longest side that the grid reaches beyond the rows.
const PADDING: f64 = 0.005;
/// With fewer of its cells occupied, a grid is made coarser and left to split where it must.
const LEAST_OCCUPIED: f64 = 0.3;
/// A tile's directory is rewritten whenever one of its cells is.
const ROWS_IN_A_TILE: f64 = 50_000.0;

pub(crate) fn fit(tree: &Tree, pages: &dyn Pages, options: GridOptions) -> Result<Space> {
    let mut survey = Survey {
        stride: tree.len().div_ceil(SAMPLE).max(1),
        seen: 0,
        sample: Vec::new(),
        low: [f64::INFINITY; 4],
        high: [f64::NEG_INFINITY; 4],
    };
    walk(tree, pages, &mut survey)?;
    let (schema, rows) = (tree.schema(), survey.seen as f64);
    let bounds = survey.bounds(schema.dimensions());
    let at = |resolution: u32| bounds.space(schema, resolution, rows);
    if let Some(resolution) = options.resolution {
        return Ok(at(resolution));
    }
    let finest_within = |cells: f64| {
        let (mut fits, mut beyond) = (1, MOST_CELLS_ALONG + 1);
        while beyond - fits > 1 {
            let middle = fits.midpoint(beyond);
            match bounds.cell_count(schema, middle) <= cells.min(MOST_CELLS as f64) {
                true => fits = middle,
                false => beyond = middle,
            }
        }
        fits
    };
    // A sample cannot fill more cells than it has rows, so it vouches for finer grids too.
    let mut resolution = finest_within(rows / sites_in_a_cell(schema.dimensions(), options.order));
    let mut tried = resolution.min(finest_within(survey.sample.len() as f64 / 4.0));
    while tried > 1 && survey.occupied(&at(tried)) < LEAST_OCCUPIED {
        tried = tried * 3 / 4;
        resolution = tried;
    }
    Ok(at(resolution))
}

struct Survey {
    stride: u64,
    seen: u64,
    sample: Vec<Place>,
    low: Place,
    high: Place,
}

impl Gatherer for Survey {
    fn centre(&self) -> Option<&[f64]> {
        None
    }

    fn wants(&self, _: Rect<'_>) -> bool {
        true
    }

    fn order(&self) -> Option<usize> {
        None
    }

    fn take(&mut self, sites: &[Site]) -> bool {
        for site in sites {
            if self.seen.is_multiple_of(self.stride) {
                self.sample.push(site.place);
            }
            self.seen += 1;
            self.low = std::array::from_fn(|axis| self.low[axis].min(site.place[axis]));
            self.high = std::array::from_fn(|axis| self.high[axis].max(site.place[axis]));
        }
        true
    }
}

impl Survey {
    /// The box around the rows, without far outliers, which would crowd the others into one cell.
    fn bounds(&self, dimensions: usize) -> Bounds {
        let mut bounds = Bounds {
            middle: [0.0; 4],
            sides: [0.0; 4],
        };
        let Some(last) = self.sample.len().checked_sub(1) else {
            return bounds;
        };
        let sorted = |axis: usize| {
            let mut values: Vec<f64> = self.sample.iter().map(|place| place[axis]).collect();
            values.sort_unstable_by(f64::total_cmp);
            values
        };
        let axes: Vec<_> = (0..dimensions).map(sorted).collect();
        let trimmed = if last < 16 { 0 } else { 1 + last / 500 };
        let widths = axes
            .iter()
            .map(|values| values[last - trimmed] - values[trimmed]);
        let fence = match widths.fold(0.0, f64::max) {
            0.0 => f64::INFINITY,
            widest => FENCE * widest,
        };
        for (axis, values) in axes.iter().enumerate() {
            let usual = values[trimmed] - fence..=values[last - trimmed] + fence;
            let all = values.iter().chain([&self.low[axis], &self.high[axis]]);
            let kept = all.copied().filter(|at| usual.contains(at));
            let low = kept.clone().fold(f64::INFINITY, f64::min);
            let high = kept.fold(f64::NEG_INFINITY, f64::max);
            (bounds.middle[axis], bounds.sides[axis]) = (0.5 * (low + high), high - low);
        }
        bounds
    }

    /// The share of the cells that hold a row of the sample.
    fn occupied(&self, space: &Space) -> f64 {
        let positions = self
            .sample
            .iter()
            .filter_map(|place| space.position_of(place));
        let mut cells: Vec<_> =
            (positions.map(|(face, at)| (face, at.map(|at| at >> FRACTION_BITS)))).collect();
        cells.sort_unstable();
        cells.dedup();
        cells.len() as f64 / space.cell_count() as f64
    }
}

struct Bounds {
    middle: Place,
    sides: [f64; 4],
}

impl Bounds {
    /// The origin, the size of a cell, and the number of cells along each axis.
    fn layout(&self, schema: Schema, resolution: u32) -> (Place, f64, [u32; 4]) {
        if schema.metric() == Metric::Haversine {
            return Space::cube(resolution);
        }
        let magnitude = self.middle.iter().fold(0.0, |most, at| at.abs().max(most));
        let longest = match self.sides.into_iter().fold(0.0, f64::max) {
            // All rows are one point, and there is nothing else to go by.
            0.0 => 4.0 * magnitude.max(1.0),
            longest => longest,
        };
        let padding = 2.0 * PADDING * longest + 8.0 * f64::EPSILON * magnitude;
        let cell_size = ((longest + padding) / f64::from(resolution)).max(SMALLEST_CELL);
        let (mut origin, mut cells) = ([0.0; 4], [1; 4]);
        for axis in 0..schema.dimensions() {
            let needed = ((self.sides[axis] + padding) / cell_size).ceil();
            cells[axis] = (needed as u32).clamp(1, resolution);
            origin[axis] = self.middle[axis] - 0.5 * cell_size * f64::from(cells[axis]);
        }
        (origin, cell_size, cells)
    }

    fn cell_count(&self, schema: Schema, resolution: u32) -> f64 {
        let faces = if schema.metric() == Metric::Haversine {
            6.0
        } else {
            1.0
        };
        faces
            * self
                .layout(schema, resolution)
                .2
                .map(f64::from)
                .iter()
                .product::<f64>()
    }

    fn space(&self, schema: Schema, resolution: u32, rows: f64) -> Space {
        let (origin, cell_size, cells) = self.layout(schema, resolution);
        let cells_in_a_tile = ROWS_IN_A_TILE * self.cell_count(schema, resolution) / rows;
        let tile_bits = (cells_in_a_tile as u32).max(1).ilog2() / schema.dimensions() as u32;
        let tile_bits = tile_bits.min(Space::most_tile_bits(schema.dimensions()));
        Space::new(schema, origin, cell_size, cells, tile_bits)
            .expect("the rows and the options were checked")
    }
}

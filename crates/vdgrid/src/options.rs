//! What can be chosen about a grid, and what data it takes.

use nearfile_geom::{Metric, Schema, Shape};

use crate::space::{MOST_CELLS, MOST_CELLS_ALONG};

const HIGHEST_ORDER: usize = 32;

/// Whether a grid can index these rows: points, under `l2` in 2 to 4 dimensions or `haversine`.
pub fn takes(schema: Schema) -> bool {
    schema.shape() == Shape::Point
        && matches!(schema.metric(), Metric::L2 | Metric::Haversine)
        && (2..=4).contains(&schema.dimensions())
}

/// Why a grid cannot be built.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum GridError {
    /// The order is out of range.
    #[error("the order of a vdgrid must be from 1 to {HIGHEST_ORDER}, not {0}")]
    Order(usize),
    /// The resolution is 0, or could make too many cells.
    #[error("the resolution of a vdgrid must be from 1 to {most} here, not {found}")]
    #[non_exhaustive]
    Resolution {
        /// What was asked for.
        found: u32,
        /// The highest that these rows allow.
        most: u32,
    },
    /// The rows are not of a kind that it [takes].
    #[error("a vdgrid takes points, under l2 in 2 to 4 dimensions or under haversine")]
    Schema(Schema),
}

/// The order and the resolution of a grid. Neither changes an answer.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct GridOptions {
    pub(crate) order: usize,
    pub(crate) resolution: Option<u32>,
}

impl Default for GridOptions {
    fn default() -> Self {
        Self {
            order: 1,
            resolution: None,
        }
    }
}

impl GridOptions {
    /// Makes the grid answer for up to `order` nearest rows, from 1, the default, to 32.
    pub fn with_order(self, order: usize) -> Result<Self, GridError> {
        match order {
            1..=HIGHEST_ORDER => Ok(Self { order, ..self }),
            _ => Err(GridError::Order(order)),
        }
    }

    /// Sets the number of cells along the longest axis, or on the sphere along an edge of the
    /// cube. The default follows the number of rows and how evenly they are spread.
    pub fn with_resolution(self, cells: u32) -> Result<Self, GridError> {
        require_resolution(cells, MOST_CELLS_ALONG)?;
        Ok(Self {
            resolution: Some(cells),
            ..self
        })
    }

    /// Refuses rows that a grid does not take, and a resolution that is too high for them.
    pub fn check(self, schema: Schema) -> Result<(), GridError> {
        if !takes(schema) {
            return Err(GridError::Schema(schema));
        }
        let faces = if schema.metric() == Metric::Haversine {
            6
        } else {
            1
        };
        let most = match (MOST_CELLS / faces, schema.dimensions()) {
            (cells, 2) => cells.isqrt(),
            (cells, 3) => (1..).take_while(|side| side * side * side <= cells).count() as u64,
            (cells, _) => cells.isqrt().isqrt(),
        };
        (self.resolution).map_or(Ok(()), |cells| require_resolution(cells, most as u32))
    }
}

fn require_resolution(found: u32, most: u32) -> Result<(), GridError> {
    match (1..=most).contains(&found) {
        true => Ok(()),
        false => Err(GridError::Resolution { found, most }),
    }
}

//! The columns of a table that together are one geometry.

use std::ops::Range;

use nearfile_geom::{Schema, Shape};

use crate::cell::Cell;

/// Says which columns of a table are a row's geometry. Their headings are not written, and a row
/// that lacks one of their values has no geometry.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct GeometryColumns {
    pub(super) schema: Schema,
    first: usize,
    is_pair: bool,
}

/// A geometry as GeoJSON and WKB know it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Figure {
    Point,
    LineString,
    Polygon,
}

impl GeometryColumns {
    /// The [`Schema::width`] columns from `first` are a row of `schema`.
    pub fn new(schema: Schema, first: usize) -> Self {
        Self {
            schema,
            first,
            is_pair: false,
        }
    }

    /// The columns from `first` are two points in the space of `schema`, to be joined by a line.
    pub fn line(schema: Schema, first: usize) -> Self {
        Self {
            schema,
            first,
            is_pair: true,
        }
    }

    pub(super) fn columns(self) -> Range<usize> {
        let corners = if self.figure() == Figure::Point { 1 } else { 2 };
        self.first..self.first + corners * self.schema.dimensions()
    }

    pub(super) fn figure(self) -> Figure {
        match self.schema.shape() {
            _ if self.is_pair => Figure::LineString,
            Shape::Point => Figure::Point,
            Shape::Segment => Figure::LineString,
            _ => Figure::Polygon,
        }
    }

    /// The schema under which the geometries build the same rows again.
    pub(super) fn stated(self) -> Option<Schema> {
        (!self.is_pair).then_some(self.schema)
    }
}

impl Figure {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Point => "Point",
            Self::LineString => "LineString",
            Self::Polygon => "Polygon",
        }
    }
}

/// A cell of a geometry's column, which is NaN if it holds no number.
pub(super) fn coordinate(cell: Cell<'_>) -> f64 {
    match cell {
        Cell::Float(value) => value,
        Cell::Integer(value) => value as f64,
        _ => f64::NAN,
    }
}

pub(super) fn is_whole(coords: &[f64]) -> bool {
    coords.iter().all(|coordinate| coordinate.is_finite())
}

/// The closed, anticlockwise ring around a box in the plane.
pub(super) fn ring(coords: &[f64]) -> [f64; 10] {
    let [left, bottom, right, top] = [coords[0], coords[1], coords[2], coords[3]];
    [
        left, bottom, right, bottom, right, top, left, top, left, bottom,
    ]
}

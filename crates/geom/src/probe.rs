//! A query prepared for measuring, and the reference distance.

use crate::metric::{ANTIPODAL_KEY, separation};
use crate::schema::expect_width;
use crate::segment::Segment;
use crate::{ANY_AXES, Coords, GeometryError, Metric, Norm, Rect, Schema, Shape};

/// A geometry from which the rows of one schema are measured. It can be set again and again
/// without allocating.
#[derive(Debug, Clone)]
pub struct Probe {
    schema: Schema,
    shape: Shape,
    /// The bounding box in the index space: all minima, then all maxima.
    bounds: Vec<f64>,
    /// The geometry itself, where its bounds do not say all.
    coords: Vec<f64>,
}

impl Probe {
    /// A probe for rows of `schema`. It lies at the origin until it is [`set`](Self::set).
    pub fn new(schema: Schema) -> Self {
        Self {
            schema,
            shape: Shape::Point,
            bounds: vec![0.0; 2 * schema.axes()],
            coords: Vec::new(),
        }
    }

    /// Makes the probe a box of the index space, for asking how far other boxes are from it. Its
    /// distances to rows mean nothing under `cosine` and `haversine`.
    #[doc(hidden)]
    #[inline]
    pub fn set_bounds(&mut self, bounds: Rect<'_>) {
        self.shape = Shape::Box;
        self.bounds.copy_from_slice(bounds.corners());
    }

    /// Moves the probe to a query point, which is validated and rounded as a row would be.
    #[inline(always)]
    pub fn set(&mut self, point: &[f64]) -> Result<(), GeometryError> {
        // The usual queries, in a few instructions.
        let is_set = match (point, self.schema.metric().uses_unit_vectors()) {
            (&[x, y], false) => self.set_fixed([x, y]),
            (&[x, y, z], false) => self.set_fixed([x, y, z]),
            _ => false,
        };
        if is_set { Ok(()) } else { self.set_any(point) }
    }

    #[inline(always)]
    fn set_fixed<const AXES: usize>(&mut self, mut point: [f64; AXES]) -> bool {
        let scalar = self.schema.scalar();
        let mut is_valid = self.bounds.len() == 2 * AXES;
        for value in &mut point {
            is_valid &= value.abs() <= scalar.limit();
            *value = scalar.round(*value);
        }
        if is_valid {
            self.shape = Shape::Point;
            self.bounds.copy_from_slice([point; 2].as_flattened());
        }
        is_valid
    }

    #[inline(never)]
    fn set_any(&mut self, point: &[f64]) -> Result<(), GeometryError> {
        expect_width(self.schema.dimensions(), point)?;
        self.shape = Shape::Point;
        if self.schema.metric().uses_unit_vectors() {
            return self.set_direction(point);
        }
        let (low, high) = self.bounds.split_at_mut(point.len());
        for (axis, ((low, high), &value)) in low.iter_mut().zip(high).zip(point).enumerate() {
            let value = self.schema.scalar().admit(axis, value)?;
            (*low, *high) = (value, value);
        }
        Ok(())
    }

    fn set_direction(&mut self, point: &[f64]) -> Result<(), GeometryError> {
        self.coords.clear();
        self.coords.extend_from_slice(point);
        self.schema.admit(&mut self.coords)?;
        self.bounds.clear();
        self.schema.embed(&self.coords, &mut self.bounds);
        self.bounds.extend_from_within(..);
        Ok(())
    }

    /// Moves the probe to a stored row of a `source` with the same dimensions and metric. Unlike a
    /// query point, the row is not rounded: it may come from a file of another scalar.
    #[inline]
    pub fn set_row(&mut self, source: Schema, row: &[f64]) {
        assert!(self.schema.joins(source), "the row is of another space");
        assert_eq!(row.len(), source.width(), "the row has the wrong width");
        self.shape = source.shape();
        self.coords.clear();
        self.coords.extend_from_slice(row);
        self.bounds.clear();
        source.bound(row, &mut self.bounds);
    }

    /// The schema of the rows that the probe measures.
    #[inline]
    pub fn schema(&self) -> Schema {
        self.schema
    }

    /// The probe's bounding box in the index space.
    #[inline]
    pub fn bounds(&self) -> Rect<'_> {
        Rect::new(&self.bounds)
    }

    /// The `AXES` that kernels may be unrolled for: the number of axes for a point under the
    /// Euclidean norm, and otherwise [`ANY_AXES`].
    #[doc(hidden)]
    #[inline]
    pub fn fixed_axes(&self) -> usize {
        match (self.shape, self.schema.metric().norm()) {
            (Shape::Point, Norm::Squares) => self.schema.axes(),
            _ => ANY_AXES,
        }
    }

    /// The minima, maxima and norm, with all that `AXES` promises made plain to the compiler.
    #[inline(always)]
    pub(crate) fn unrolled<const AXES: usize>(&self) -> (&[f64], &[f64], Norm) {
        if AXES == ANY_AXES {
            let bounds = self.bounds();
            (bounds.low(), bounds.high(), self.schema.metric().norm())
        } else {
            (&self.bounds[..AXES], &self.bounds[..AXES], Norm::Squares)
        }
    }

    /// Whether a row's key can exceed the gap to its bounding box, because a segment is involved.
    #[doc(hidden)]
    #[inline]
    pub fn needs_refining(&self) -> bool {
        self.shape == Shape::Segment || self.schema.shape() == Shape::Segment
    }

    /// Whether the probe is a point.
    #[inline]
    pub fn is_point(&self) -> bool {
        self.shape == Shape::Point
    }

    /// The reference distance to a row of the schema.
    #[inline]
    pub fn distance(&self, row: &[f64]) -> f64 {
        self.schema.metric().distance(self.key(row))
    }

    /// The key of the reference distance to a row of the schema.
    pub fn key(&self, row: &[f64]) -> f64 {
        let schema = self.schema;
        match (schema.shape(), schema.metric()) {
            (Shape::Point, Metric::Haversine) => {
                self.key_at(crate::unit::on_sphere(row[0], row[1]))
            }
            (Shape::Point, Metric::Cosine) => {
                let shrink = crate::unit::inverse_length(row);
                self.gap_to(row.iter().map(|x| (x * shrink, x * shrink)))
            }
            (Shape::Point, _) => self.refine(row, self.gap_to(row.iter().map(|&x| (x, x)))),
            (Shape::Box, _) => self.refine(row, self.gap(Rect::new(row))),
            (Shape::Segment, _) => {
                let mut bounds = Coords::new();
                schema.bound(row, &mut bounds);
                self.refine(row, self.gap(Rect::new(&bounds)))
            }
        }
    }

    /// The [`key`](Self::key) of a point that lies at `place` in the index space, if the probe has
    /// as many [fixed axes](Self::fixed_axes).
    #[doc(hidden)]
    #[inline(always)]
    pub fn key_at<const AXES: usize>(&self, place: [f64; AXES]) -> f64 {
        let (mut chord, mut opposite) = (0.0, 0.0);
        for (axis, v) in self.bounds[..AXES].iter().enumerate() {
            chord += (place[axis] - v) * (place[axis] - v);
            opposite += (place[axis] + v) * (place[axis] + v);
        }
        if self.schema.metric() != Metric::Haversine {
            return chord;
        }
        (chord / opposite).min(ANTIPODAL_KEY)
    }

    /// The gap to a box of the index space, which is at most that of anything inside it.
    #[inline]
    pub fn gap(&self, rect: Rect<'_>) -> f64 {
        self.gap_to(rect.sides())
    }

    #[inline]
    fn gap_to(&self, sides: impl Iterator<Item = (f64, f64)>) -> f64 {
        let norm = self.schema.metric().norm();
        sides
            .zip(self.bounds().sides())
            .fold(0.0, |total, ((low, high), (own_low, own_high))| {
                norm.add(total, separation(low, high, own_low, own_high, 0.0))
            })
    }

    /// The key of a row whose bounding box is `gap` away.
    #[inline]
    pub(crate) fn refine(&self, row: &[f64], gap: f64) -> f64 {
        let from = |segment: &[f64], shape: Shape, other: &[f64]| match shape {
            Shape::Point => Segment::new(segment).to_point([other[0], other[1]]),
            Shape::Box => Segment::new(segment).to_box(other),
            Shape::Segment => Segment::new(segment).to_segment(Segment::new(other)),
        };
        // Never under the gap, so that no rounding here can make a bound unsound.
        match (self.shape, self.schema.shape()) {
            (Shape::Segment, shape) => from(&self.coords, shape, row).max(gap),
            (shape, Shape::Segment) => from(row, shape, &self.bounds).max(gap),
            _ => gap,
        }
    }
}

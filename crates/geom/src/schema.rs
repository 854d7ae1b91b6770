//! What all rows of a file have in common, and which geometries it admits.

use crate::named;
use crate::{GeometryError, Metric, SchemaError, unit};

/// The most dimensions that a row can have.
pub const MAX_DIMENSIONS: usize = 4096;

/// The largest magnitude of a coordinate: sums of squared differences then stay finite.
pub const MAX_MAGNITUDE: f64 = 1e150;

/// How a coordinate is stored.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Scalar {
    /// Single precision.
    F32,
    /// Double precision.
    F64,
}

named!(Scalar, "scalar", { F32 = ("f32", 1), F64 = ("f64", 2) });

impl Scalar {
    /// Bytes a coordinate.
    #[inline]
    pub const fn size(self) -> usize {
        match self {
            Self::F32 => 4,
            Self::F64 => 8,
        }
    }

    /// Appends `value`, little-endian.
    #[inline]
    pub fn write(self, value: f64, out: &mut Vec<u8>) {
        match self {
            Self::F32 => out.extend_from_slice(&(value as f32).to_le_bytes()),
            Self::F64 => out.extend_from_slice(&value.to_le_bytes()),
        }
    }

    /// Appends every whole value in `bytes`.
    #[inline]
    pub fn read(self, bytes: &[u8], out: &mut Vec<f64>) {
        let count = bytes.len() / self.size();
        out.extend((0..count).map(|index| self.get(bytes, index)));
    }

    #[inline(always)]
    pub(crate) fn get(self, bytes: &[u8], index: usize) -> f64 {
        match self {
            Self::F32 => f32::from_le_bytes(bytes.as_chunks().0[index]).into(),
            Self::F64 => f64::from_le_bytes(bytes.as_chunks().0[index]),
        }
    }

    #[inline]
    pub(crate) const fn limit(self) -> f64 {
        match self {
            Self::F32 => f32::MAX as f64,
            Self::F64 => MAX_MAGNITUDE,
        }
    }

    #[inline(always)]
    pub(crate) fn round(self, value: f64) -> f64 {
        match self {
            Self::F32 => f64::from(value as f32),
            Self::F64 => value,
        }
    }

    /// The coordinate at `position` as it would be stored.
    #[inline(always)]
    pub(crate) fn admit(self, position: usize, value: f64) -> Result<f64, GeometryError> {
        let rounded = self.round(value);
        if rounded.abs() <= MAX_MAGNITUDE {
            Ok(rounded)
        } else if value.is_finite() {
            Err(GeometryError::TooLarge {
                position,
                value,
                scalar: self,
            })
        } else {
            Err(GeometryError::NotFinite { position, value })
        }
    }
}

/// What a row's coordinates describe.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Shape {
    /// One coordinate an axis.
    Point,
    /// All minima, then all maxima.
    Box,
    /// `x1, y1, x2, y2`.
    Segment,
}

named!(Shape, "shape", { Point = ("point", 1), Box = ("box", 2), Segment = ("segment", 3) });

/// The dimensions, scalar, shape and metric that all rows of a file share.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Schema {
    dimensions: u16,
    scalar: Scalar,
    shape: Shape,
    metric: Metric,
}

impl Schema {
    /// A schema, if the parts go together.
    pub fn new(
        dimensions: usize,
        scalar: Scalar,
        shape: Shape,
        metric: Metric,
    ) -> Result<Self, SchemaError> {
        let defined = match shape {
            Shape::Point => true,
            Shape::Box => !metric.uses_unit_vectors(),
            Shape::Segment => metric == Metric::L2,
        };
        let fixed = |rule| SchemaError::FixedDimensions {
            rule,
            found: dimensions,
        };
        if !(1..=MAX_DIMENSIONS).contains(&dimensions) {
            Err(SchemaError::Dimensions(dimensions))
        } else if !defined {
            Err(SchemaError::Mismatch(metric, shape))
        } else if shape == Shape::Segment && dimensions != 2 {
            Err(fixed("segments have 2 dimensions (x1, y1, x2, y2)"))
        } else if metric == Metric::Haversine && dimensions != 2 {
            Err(fixed("haversine takes 2 dimensions (longitude, latitude)"))
        } else {
            Ok(Self {
                dimensions: dimensions as u16,
                scalar,
                shape,
                metric,
            })
        }
    }

    /// The number of coordinates in a query point.
    #[inline]
    pub const fn dimensions(&self) -> usize {
        self.dimensions as usize
    }

    /// How a coordinate is stored.
    #[inline]
    pub const fn scalar(&self) -> Scalar {
        self.scalar
    }

    /// What a row's coordinates describe.
    #[inline]
    pub const fn shape(&self) -> Shape {
        self.shape
    }

    /// How distance is measured.
    #[inline]
    pub const fn metric(&self) -> Metric {
        self.metric
    }

    /// The number of coordinates in a row.
    #[inline]
    pub const fn width(&self) -> usize {
        match self.shape {
            Shape::Point => self.dimensions(),
            Shape::Box | Shape::Segment => 2 * self.dimensions(),
        }
    }

    /// The number of axes of the index space.
    #[inline]
    pub const fn axes(&self) -> usize {
        match self.metric {
            Metric::Haversine => 3,
            _ => self.dimensions(),
        }
    }

    /// Whether distances to rows of `other` are defined. Scalars and shapes may differ.
    #[inline]
    pub fn joins(&self, other: Self) -> bool {
        self.dimensions == other.dimensions && self.metric == other.metric
    }

    /// Validates a row, and rounds it to the scalar.
    #[inline]
    pub fn admit(&self, coords: &mut [f64]) -> Result<(), GeometryError> {
        expect_width(self.width(), coords)?;
        for (position, value) in coords.iter_mut().enumerate() {
            *value = self.scalar.admit(position, *value)?;
        }
        match self.shape {
            Shape::Point => self.admit_direction(coords),
            Shape::Box => {
                let (low, high) = coords.split_at(self.dimensions());
                (0..low.len()).try_for_each(|axis| expect_ordered(axis, low[axis], high[axis]))
            }
            Shape::Segment => Ok(()),
        }
    }

    /// Refuses a point that has no unit vector, where the metric needs one.
    #[inline]
    pub(crate) fn admit_direction(&self, point: &[f64]) -> Result<(), GeometryError> {
        match self.metric {
            Metric::Haversine if point[1].abs() > 90.0 => {
                Err(GeometryError::Latitude { value: point[1] })
            }
            Metric::Cosine if !unit::inverse_length(point).is_finite() => {
                Err(GeometryError::ZeroVector)
            }
            _ => Ok(()),
        }
    }

    /// Appends a row's bounding box in the index space: all minima, then all maxima.
    #[inline]
    pub fn bound(&self, row: &[f64], out: &mut impl Extend<f64>) {
        match self.shape {
            Shape::Point if self.metric == Metric::Haversine => {
                let unit = unit::on_sphere(row[0], row[1]);
                out.extend([unit; 2].into_iter().flatten());
            }
            Shape::Point => {
                self.embed(row, out);
                self.embed(row, out);
            }
            Shape::Box => out.extend(row.iter().copied()),
            Shape::Segment => {
                let [x1, y1, x2, y2] = [row[0], row[1], row[2], row[3]];
                out.extend([x1.min(x2), y1.min(y2), x1.max(x2), y1.max(y2)]);
            }
        }
    }

    /// Whether a row's coordinates are its own [`centre`](Self::centre).
    #[inline]
    pub fn rows_are_centres(&self) -> bool {
        self.shape == Shape::Point && !self.metric.uses_unit_vectors()
    }

    /// Appends the centre of a row's bounding box in the index space.
    #[inline]
    pub fn centre(&self, row: &[f64], out: &mut impl Extend<f64>) {
        if self.shape == Shape::Point {
            return self.embed(row, out);
        }
        let (start, end) = row.split_at(self.dimensions());
        out.extend(start.iter().zip(end).map(|(a, b)| a.midpoint(*b)));
    }

    /// Appends a point's place in the index space.
    #[inline]
    pub(crate) fn embed(&self, point: &[f64], out: &mut impl Extend<f64>) {
        match self.metric {
            Metric::Haversine => out.extend(unit::on_sphere(point[0], point[1])),
            Metric::Cosine => {
                let shrink = unit::inverse_length(point);
                out.extend(point.iter().map(|value| value * shrink));
            }
            _ => out.extend(point.iter().copied()),
        }
    }
}

#[inline]
pub(crate) fn expect_width(expected: usize, coords: &[f64]) -> Result<(), GeometryError> {
    match coords.len() {
        found if found == expected => Ok(()),
        found => Err(GeometryError::Width { expected, found }),
    }
}

pub(crate) fn expect_ordered(axis: usize, min: f64, max: f64) -> Result<(), GeometryError> {
    if min > max {
        return Err(GeometryError::Inverted { axis, min, max });
    }
    Ok(())
}

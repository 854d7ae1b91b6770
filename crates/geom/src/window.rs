//! A box in the stored coordinates, and which rows touch it.

use crate::schema::{expect_ordered, expect_width};
use crate::segment::Segment;
use crate::unit::sin_cos_degrees;
use crate::{Coords, GeometryError, Metric, Probe, Rect, Schema, Shape};

/// A box in the stored coordinates that includes its boundary.
///
/// Under `haversine`, a minimum longitude above the maximum makes it cross the date line.
/// Longitudes beyond ±180 wrap, in its corners and in rows; −180 and 180 are taken as written.
#[derive(Debug, Clone)]
pub struct Window {
    /// All minima, then all maxima.
    corners: Coords,
    probe: Probe,
}

impl Window {
    /// A window on rows of `schema`. Its corners are validated and rounded as a row's would be.
    pub fn new(schema: Schema, min: &[f64], max: &[f64]) -> Result<Self, GeometryError> {
        let mut corners = Coords::new();
        for corner in [min, max] {
            expect_width(schema.dimensions(), corner)?;
            for (axis, &value) in corner.iter().enumerate() {
                corners.extend([schema.scalar().admit(axis, value)?]);
            }
        }
        let rect = Rect::new(&corners);
        let on_sphere = schema.metric() == Metric::Haversine;
        for (axis, (min, max)) in rect.sides().enumerate().skip(usize::from(on_sphere)) {
            expect_ordered(axis, min, max)?;
        }
        let bounds = match schema.metric() {
            Metric::Haversine => {
                schema.admit_direction(rect.low())?;
                schema.admit_direction(rect.high())?;
                bound_patch(rect)
            }
            Metric::Cosine => bound_directions(rect),
            _ => corners.to_vec(),
        };
        let mut probe = Probe::new(schema);
        probe.set_bounds(Rect::new(&bounds));
        Ok(Self { probe, corners })
    }

    /// A probe whose gap is zero to every box that could hold a row in the window.
    pub fn probe(&self) -> &Probe {
        &self.probe
    }

    /// Whether a row has any point in the window.
    pub fn touches(&self, row: &[f64]) -> bool {
        let (schema, rect) = (self.probe.schema(), Rect::new(&self.corners));
        let (min, max) = (rect.low(), rect.high());
        match schema.shape() {
            Shape::Point if schema.metric() == Metric::Haversine => {
                is_between_meridians(row[0], min[0], max[0]) && (min[1]..=max[1]).contains(&row[1])
            }
            Shape::Point => rect
                .sides()
                .zip(row)
                .all(|((min, max), x)| (min..=max).contains(x)),
            Shape::Box => rect.touches(Rect::new(row)),
            Shape::Segment => {
                let mut bounds = Coords::new();
                schema.bound(row, &mut bounds);
                rect.touches(Rect::new(&bounds)) && Segment::new(row).line_meets(min, max)
            }
        }
    }
}

/// Whether `longitude` is met on the way east from `west` to `east`.
fn is_between_meridians(longitude: f64, west: f64, east: f64) -> bool {
    // Each edge is also compared unshifted, so that no rounding loses a row that lies on it.
    let holds = |longitude: f64| match west <= east {
        true => (west..=east).contains(&longitude),
        false => {
            (west..=east + 360.0).contains(&longitude) || (west - 360.0..=east).contains(&longitude)
        }
    };
    if [longitude, west, east]
        .iter()
        .all(|degrees| degrees.abs() <= 180.0)
    {
        return holds(longitude);
    }
    let turned = west + (longitude % 360.0 - west % 360.0).rem_euclid(360.0);
    holds(longitude) || holds(turned)
}

/// A box around the unit vectors of all points in `rect`, of which only the signs are certain.
fn bound_directions(rect: Rect<'_>) -> Vec<f64> {
    let low = rect
        .low()
        .iter()
        .map(|&min| if min < 0.0 { -2.0 } else { 0.0 });
    let high = rect
        .high()
        .iter()
        .map(|&max| if max > 0.0 { 2.0 } else { 0.0 });
    low.chain(high).collect()
}

/// A box around the patch of the unit sphere between two longitudes and two latitudes.
fn bound_patch(rect: Rect<'_>) -> Vec<f64> {
    /// Far more than the rounding of a unit vector, and 6 millimetres on the Earth.
    const MARGIN: f64 = 1e-9;
    let (&[west, south], &[east, north]) = (rect.low(), rect.high()) else {
        unreachable!("haversine has two dimensions");
    };
    let east = if west > east { east + 360.0 } else { east };
    let [sin_lon, cos_lon] = sin_cos_ranges(west, east);
    let [sin_lat, cos_lat] = sin_cos_ranges(south, north);
    let shrunk = |(low, high): (f64, f64)| {
        let (least, most) = cos_lat;
        (
            (low * least).min(low * most),
            (high * least).max(high * most),
        )
    };
    let sides = [shrunk(cos_lon), shrunk(sin_lon), sin_lat];
    let (low, high) = (
        sides.map(|side| side.0 - MARGIN),
        sides.map(|side| side.1 + MARGIN),
    );
    [low, high].concat()
}

/// The ranges of the sine and the cosine between two angles in degrees.
fn sin_cos_ranges(from: f64, to: f64) -> [(f64, f64); 2] {
    if to - from >= 360.0 || from.abs() > 1e6 {
        return [(-1.0, 1.0); 2];
    }
    let first_turning = (from / 90.0).floor();
    let turnings = (0..6).map(|step| 90.0 * (first_turning + f64::from(step)));
    let mut ranges = [(f64::INFINITY, f64::NEG_INFINITY); 2];
    for angle in turnings
        .filter(|angle| (from..=to).contains(angle))
        .chain([from, to])
    {
        let (sin, cos) = sin_cos_degrees(angle);
        for (range, value) in ranges.iter_mut().zip([sin, cos]) {
            *range = (range.0.min(value), range.1.max(value));
        }
    }
    ranges
}

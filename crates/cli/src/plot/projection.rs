//! From a file's coordinates to the plane of the picture.

use nearfile::{Metric, Schema, Shape, Snapshot};

use super::principal;
use super::view::{Bounds, Spot};

/// Up to so many dimensions, two of the rows' own axes are easier to read than principal ones.
const FEW_AXES: usize = 4;

pub(super) struct Projection {
    schema: Schema,
    plane: Plane,
}

enum Plane {
    /// One axis. The rows are spread upwards at random, so as not to hide each other.
    Strip,
    Axes([usize; 2]),
    /// Longitude and latitude, with this longitude in the middle.
    Globe(f64),
    Principal([Vec<f64>; 2]),
}

/// The coordinates of some of the rows, evenly spaced in order of id.
pub(super) fn sample(snapshot: &Snapshot) -> nearfile::Result<Vec<f64>> {
    let width = snapshot.schema().width();
    let wanted = (500_000 / width).clamp(200, 4000);
    let stride = (snapshot.len() as usize).div_ceil(wanted).max(1);
    let (mut sample, mut seen) = (Vec::new(), 0_usize);
    snapshot.scan_coordinates(|ids, coordinates| {
        let rows = coordinates.chunks_exact(width);
        let first = seen.next_multiple_of(stride) - seen;
        sample.extend(rows.skip(first).step_by(stride).flatten());
        seen += ids.len();
    })?;
    Ok(sample)
}

impl Projection {
    /// On the globe, the `longitude` of most interest is kept away from the picture's edges.
    pub(super) fn new(
        schema: Schema,
        sample: &[f64],
        axes: Option<[usize; 2]>,
        longitude: Option<f64>,
    ) -> Self {
        let dimensions = schema.dimensions();
        let points = || sample.chunks_exact(dimensions);
        let plane = match (axes, dimensions) {
            _ if schema.metric() == Metric::Haversine => {
                Plane::Globe(longitude.unwrap_or_else(|| middle_longitude(sample)))
            }
            (Some(axes), _) => Plane::Axes(axes),
            (_, 1) => Plane::Strip,
            _ if dimensions <= FEW_AXES || schema.shape() != Shape::Point => {
                Plane::Axes(principal::widest_axes(sample, dimensions))
            }
            _ => {
                let scaled = points().flat_map(|point| {
                    let scale = scale(schema, point);
                    point.iter().map(move |value| value * scale)
                });
                Plane::Principal(principal::directions(scaled.collect(), dimensions))
            }
        };
        Self { schema, plane }
    }

    pub(super) fn schema(&self) -> Schema {
        self.schema
    }

    #[inline]
    pub(super) fn spot(&self, point: &[f64]) -> Spot {
        match &self.plane {
            Plane::Strip => {
                let scrambled = point[0].to_bits().wrapping_mul(0x9e37_79b9_7f4a_7c15);
                let scrambled = (scrambled ^ scrambled >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15);
                [point[0], scrambled as f64 / u64::MAX as f64]
            }
            Plane::Axes(axes) => axes.map(|axis| point[axis]),
            Plane::Globe(middle) if (point[0] - middle).abs() <= 180.0 => [point[0], point[1]],
            Plane::Globe(middle) => {
                let west = middle - 180.0;
                [west + (point[0] - west).rem_euclid(360.0), point[1]]
            }
            Plane::Principal(directions) => {
                let scale = scale(self.schema, point);
                (directions.each_ref()).map(|direction| scale * principal::dot(direction, point))
            }
        }
    }

    /// The points, or the two corners or ends, of rows that lie one after another.
    pub(super) fn spots(&self, rows: &[f64]) -> impl Iterator<Item = Spot> {
        (rows.chunks_exact(self.schema.dimensions())).map(|point| self.spot(point))
    }

    /// The longitude in the middle of the picture, if this is the globe.
    pub(super) fn meridian(&self) -> Option<f64> {
        match self.plane {
            Plane::Globe(middle) => Some(middle),
            _ => None,
        }
    }

    /// Whether the picture has all of the rows' axes, and so shows distances as they are.
    pub(super) fn is_faithful(&self) -> bool {
        self.schema.dimensions() == 2
    }

    /// How much longer a step up must be drawn than one sideways, for shapes to look right.
    pub(super) fn stretch(&self, bounds: Bounds) -> Option<f64> {
        match self.plane {
            Plane::Strip => None,
            Plane::Globe(_) if bounds.is_empty() || bounds.side(0) > 120.0 => Some(1.0),
            Plane::Globe(_) => Some(1.0 / bounds.middle(1).to_radians().cos().max(0.2)),
            _ => Some(1.0),
        }
    }

    /// What the horizontal axis stands for, and the vertical one if it has a meaning.
    pub(super) fn labels(&self, names: &[String]) -> (String, Option<String>) {
        let name = |axis: usize| match (names.get(axis), self.schema.shape()) {
            (Some(name), Shape::Point) => name.clone(),
            _ if self.schema.dimensions() <= 3 => ["x", "y", "z"][axis].to_owned(),
            _ => format!("axis {}", axis + 1),
        };
        match self.plane {
            Plane::Strip => (name(0), None),
            Plane::Axes([across, up]) => (name(across), Some(name(up))),
            Plane::Globe(_) => ("longitude".into(), Some("latitude".into())),
            Plane::Principal(_) => (
                "first principal axis".into(),
                Some("second principal axis".into()),
            ),
        }
    }
}

/// Under cosine only a point's direction matters.
fn scale(schema: Schema, point: &[f64]) -> f64 {
    if schema.metric() != Metric::Cosine {
        return 1.0;
    }
    1.0 / principal::dot(point, point).sqrt().max(1e-150)
}

/// Greenwich, unless the rows lie much closer together around the date line.
fn middle_longitude(sample: &[f64]) -> f64 {
    let span = |west: f64| {
        let spots = (sample.iter().step_by(2)).map(|at| [(at - west).rem_euclid(360.0), 0.0]);
        Bounds::around(spots).side(0)
    };
    if span(0.0) < 0.7 * span(-180.0) {
        180.0
    } else {
        0.0
    }
}

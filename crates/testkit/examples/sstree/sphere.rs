//! The bound of an SS-tree's entry.

use nearfile_geom::{Coords, MAX_MAGNITUDE, Rect};

/// A shorter length may have lost its precision in being squared.
const TINY: f64 = 1e-150;

/// A sphere around some rows, centred on their centroid.
pub(crate) struct Sphere {
    pub(crate) rows: f64,
    pub(crate) radius: f64,
    pub(crate) centroid: Coords,
}

impl Sphere {
    /// Around the box of one row.
    pub(crate) fn around(rect: Rect<'_>) -> Self {
        let centroid: Coords = rect.sides().map(|(low, high)| low.midpoint(high)).collect();
        let sides = rect.sides().zip(centroid.iter());
        let radius = length(sides.map(|((low, high), at)| (at - low).max(high - at)));
        Self {
            rows: 1.0,
            radius,
            centroid,
        }
    }

    /// Around all of `parts`, of which there is at least one.
    pub(crate) fn enclosing(parts: &[Self]) -> Self {
        let rows: f64 = parts.iter().map(|part| part.rows).sum();
        let mean = |axis: usize| -> f64 {
            let terms = parts.iter().map(|part| part.rows * part.centroid[axis]);
            terms.sum::<f64>() / rows
        };
        let centroid: Coords = (0..parts[0].centroid.len()).map(mean).collect();
        let reach = |part: &Self| part.distance_to(&centroid) + part.radius;
        let radius = parts.iter().map(reach).fold(0.0, f64::max);
        Self {
            rows,
            radius: radius * (1.0 + rounding(centroid.len())) + TINY,
            centroid,
        }
    }

    /// From the centroid to `point`.
    pub(crate) fn distance_to(&self, point: &[f64]) -> f64 {
        length(self.centroid.iter().zip(point).map(|(own, at)| own - at))
    }

    /// At most the squared distance from `rect` to anything inside.
    pub(crate) fn gap(&self, rect: Rect<'_>) -> f64 {
        let sides = rect.sides().zip(self.centroid.iter());
        let apart = length(sides.map(|((low, high), at)| at - at.max(low).min(high)));
        let least = apart * (1.0 - rounding(self.centroid.len())) - self.radius;
        least.max(0.0).powi(2)
    }

    /// The minima and the maxima of the box around it, as far as rows can lie.
    pub(crate) fn corners(&self) -> Coords {
        let moved = |by: f64| self.centroid.iter().map(move |at| at + by);
        let corners = moved(-self.radius).chain(moved(self.radius));
        corners
            .map(|at| at.clamp(-MAX_MAGNITUDE, MAX_MAGNITUDE))
            .collect()
    }

    pub(crate) fn to_numbers(&self) -> Vec<f64> {
        [&[self.rows, self.radius][..], &self.centroid[..]].concat()
    }

    pub(crate) fn from_numbers(numbers: &[f64]) -> Self {
        Self {
            rows: numbers[0],
            radius: numbers[1],
            centroid: Coords::from_slice(&numbers[2..]),
        }
    }
}

fn length(offsets: impl Iterator<Item = f64>) -> f64 {
    offsets.map(|offset| offset * offset).sum::<f64>().sqrt()
}

/// More than the share by which a length in so many `axes` is off. Bounds may only err outward.
fn rounding(axes: usize) -> f64 {
    (axes + 8) as f64 * f64::EPSILON
}

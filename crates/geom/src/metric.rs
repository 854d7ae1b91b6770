//! The metrics, and the conversions between their distances, keys and gaps.

use std::f64::consts::FRAC_PI_2;

use crate::named;
use crate::simd::Floats;

/// The radius of the sphere on which `haversine` measures, in metres.
pub const EARTH_RADIUS: f64 = 6_371_008.8;

/// Covers a few roundings in a conversion.
const SLACK: f64 = 1.0 + 32.0 * f64::EPSILON;

/// Covers underflow: squares below this have lost their relative precision.
pub(crate) const TINY_KEY: f64 = 1e-300;

/// The haversine key of exact antipodes. It gives half the circumference, and is finite.
pub(crate) const ANTIPODAL_KEY: f64 = 1e300;

/// How distance is measured.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Metric {
    /// Euclidean distance. The key is its square.
    L2,
    /// The sum of the differences, which is its own key.
    L1,
    /// The largest difference, which is its own key.
    Linf,
    /// One less the cosine of the angle. The key is `|u−v|²` for the unit vectors `u` and `v`.
    Cosine,
    /// Metres along the Earth between points given as longitude and latitude in degrees. The key
    /// is `|u−v|² / |u+v|²`, which unlike the chord stays precise near the antipode.
    Haversine,
}

named!(Metric, "metric", {
    L2 = ("l2", 1),
    L1 = ("l1", 2),
    Linf = ("linf", 3),
    Cosine = ("cosine", 4),
    Haversine = ("haversine", 5),
});

impl Metric {
    /// How gaps are measured in the index space.
    #[inline]
    pub const fn norm(self) -> Norm {
        match self {
            Self::L1 => Norm::Sum,
            Self::Linf => Norm::Largest,
            Self::L2 | Self::Cosine | Self::Haversine => Norm::Squares,
        }
    }

    #[inline]
    pub(crate) const fn uses_unit_vectors(self) -> bool {
        matches!(self, Self::Cosine | Self::Haversine)
    }

    /// The distance that a key stands for.
    #[inline]
    pub fn distance(self, key: f64) -> f64 {
        match self {
            Self::L2 => key.sqrt(),
            Self::L1 | Self::Linf => key,
            Self::Cosine => key / 2.0,
            Self::Haversine => 2.0 * EARTH_RADIUS * libm::atan(key.sqrt()),
        }
    }

    /// A key above those of all rows within `distance`.
    #[inline]
    pub fn key_limit(self, distance: f64) -> f64 {
        let key = match self {
            Self::L2 => distance * distance,
            Self::L1 | Self::Linf => distance,
            Self::Cosine => 2.0 * distance,
            Self::Haversine => match distance / (2.0 * EARTH_RADIUS) * SLACK {
                half_angle if half_angle >= FRAC_PI_2 => f64::INFINITY,
                half_angle => libm::tan(half_angle).powi(2),
            },
        };
        key * SLACK + TINY_KEY
    }

    /// A key above those of all rows that could tie with, or beat, the row with this `key`.
    #[inline]
    pub fn tie_limit(self, key: f64) -> f64 {
        match self {
            // The arctangent flattens out, so near the antipode far-apart keys can tie.
            Self::Haversine if key > 1.0 => self.key_limit(self.distance(key)),
            _ => key * SLACK + TINY_KEY,
        }
    }

    /// The gap beyond which a box holds no row with a key up to `key`.
    #[inline]
    pub fn reach(self, key: f64) -> f64 {
        match self {
            // NaN, from an infinite key, gives the chord between antipodes.
            Self::Haversine => 4.0 * SLACK * (key / (1.0 + key)).lesser(1.0),
            _ => key,
        }
    }

    /// A distance that no row in a box beats, if the box is at least `gap` away.
    #[inline]
    pub fn least_distance(self, gap: f64) -> f64 {
        match self {
            Self::Haversine => {
                let half_chord = (gap.sqrt() / (2.0 * SLACK)).min(1.0);
                2.0 * EARTH_RADIUS * libm::asin(half_chord) / SLACK
            }
            _ => self.distance(gap),
        }
    }
}

/// How the differences on all axes add up to a gap.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Norm {
    /// The sum of their squares.
    Squares,
    /// Their sum.
    Sum,
    /// The largest of them.
    Largest,
}

impl Norm {
    /// Adds one axis's difference, which is not negative, to the total of the axes before it.
    #[inline(always)]
    pub fn add<F: Floats>(self, total: F, difference: F) -> F {
        match self {
            Self::Squares => total + difference * difference,
            Self::Sum => total + difference,
            Self::Largest => total.greater(difference),
        }
    }
}

/// How far the interval `low..=high` is from `probe_low..=probe_high`. NaN counts as touching.
#[inline(always)]
pub fn separation<F: Floats>(low: F, high: F, probe_low: F, probe_high: F, zero: F) -> F {
    (low - probe_high).greater(probe_low - high).greater(zero)
}

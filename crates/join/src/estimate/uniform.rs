//! The estimate that takes each side's rows to be spread evenly over its extent.
//!
//! The share of pairs within a radius is then the volume of a ball over that of the extent. That
//! overstates it where the ball is wider than the extent, so the axes are taken longest first, and
//! the answer is the largest radius that any number of them gives. Flat axes thus play no part.

use std::f64::consts::PI;

use nearfile_geom::{Metric, Norm, Rect};

use super::length_of;

pub(super) struct Uniform {
    metric: Metric,
    /// How far apart the extents are, in the index space.
    apart: f64,
    /// For one axis, for two, and so on: the logarithm of how many unit balls fill the extent.
    log_volumes: Vec<f64>,
}

impl Uniform {
    pub(super) fn new(metric: Metric, left: Rect<'_>, right: Rect<'_>) -> Self {
        let sides = left.sides().zip(right.sides());
        let mut lengths: Vec<f64> = sides.map(|(r, s)| shared_length(r, s)).collect();
        lengths.sort_unstable_by(|a, b| b.total_cmp(a));
        if matches!(metric, Metric::Cosine | Metric::Haversine) {
            flatten_sphere(&mut lengths);
        }
        let (mut log_volume, mut log_balls) = (0.0, [0.0, 2f64.ln()]);
        let log_volumes = lengths.iter().zip(1u32..).map(|(length, axes)| {
            let ball = &mut log_balls[axes as usize % 2];
            if axes > 1 {
                *ball += ball_growth(metric.norm(), f64::from(axes)).ln();
            }
            log_volume += length.ln();
            log_volume - *ball
        });
        Self {
            metric,
            apart: length_of(left.gap(right, metric.norm()), metric.norm()),
            log_volumes: log_volumes.collect(),
        }
    }

    /// The distance within which this share of all pairs lies.
    pub(super) fn distance(&self, share: f64) -> f64 {
        let log_share = share.ln();
        let log_radii = (self.log_volumes.iter().zip(1u32..))
            .map(|(log_volume, axes)| (log_share + log_volume) / f64::from(axes));
        let radius = log_radii.fold(f64::NEG_INFINITY, f64::max).exp();
        (self.metric).least_distance(self.metric.norm().add(0.0, self.apart + radius))
    }
}

/// The length of a side that, shared by both, would make close pairs as likely as these two do.
/// Sides that hardly meet, or not at all, count as laid end to end.
fn shared_length(r: (f64, f64), s: (f64, f64)) -> f64 {
    let (a, b) = (r.1 - r.0, s.1 - s.0);
    match r.1.min(s.1) - r.0.max(s.0) {
        overlap if overlap > 0.0 => (a / overlap * b).min(a + b),
        _ => a + b,
    }
}

/// Unit vectors lie on a surface, which has one axis fewer. It is about half that of their box:
/// 12 for the whole globe, which has 4π.
fn flatten_sphere(lengths: &mut Vec<f64>) {
    if let Some(shortest) = lengths.pop().filter(|&shortest| shortest > 0.0) {
        let other_faces: f64 = lengths.iter().map(|length| shortest / length).sum();
        if let Some(last) = lengths.last_mut() {
            *last *= 1.0 + other_faces;
        }
    }
}

/// The volume of the unit ball of so many axes, over that of two axes fewer.
fn ball_growth(norm: Norm, axes: f64) -> f64 {
    match norm {
        Norm::Squares => 2.0 * PI / axes,
        Norm::Sum => 4.0 / (axes * (axes - 1.0)),
        _ => 4.0,
    }
}

#[cfg(test)]
mod tests {
    use nearfile_geom::EARTH_RADIUS;

    use super::*;

    const SHARE: f64 = 1e-6;

    #[track_caller]
    fn assert_estimate(metric: Metric, [left, right]: [&[f64]; 2], expected: f64, within: f64) {
        let found = Uniform::new(metric, Rect::new(left), Rect::new(right)).distance(SHARE);
        let error = (found - expected).abs();
        assert!(error <= within * expected, "{found} for {expected}");
    }

    #[test]
    fn is_the_papers_in_the_plane_with_or_without_flat_axes() {
        let expected = (SHARE * 50.0 / PI).sqrt();
        assert_estimate(Metric::L2, [&[0.0, 0.0, 10.0, 5.0]; 2], expected, 1e-12);
        for depth in [0.0, 1e-9] {
            let slab: &[f64] = &[0.0, 0.0, 0.0, 10.0, depth, 5.0];
            assert_estimate(Metric::L2, [slab; 2], expected, 1e-12);
        }
        assert_estimate(Metric::L2, [&[3.0, 4.0, 3.0, 4.0]; 2], 0.0, 0.0);
    }

    #[test]
    fn knows_the_ball_of_each_metric() {
        let cube: &[f64] = &[0.0, 0.0, 0.0, 1.0, 1.0, 1.0];
        let balls = [4.0 / 3.0 * PI, 4.0 / 3.0, 8.0];
        for (metric, ball) in [Metric::L2, Metric::L1, Metric::Linf]
            .into_iter()
            .zip(balls)
        {
            assert_estimate(metric, [cube; 2], (SHARE / ball).cbrt(), 1e-12);
        }
    }

    #[test]
    fn the_globe_has_two_dimensions() {
        let globe: &[f64] = &[-1.0, -1.0, -1.0, 1.0, 1.0, 1.0];
        let chord = (4.0 * SHARE).sqrt();
        assert_estimate(Metric::Haversine, [globe; 2], EARTH_RADIUS * chord, 0.03);
        assert_estimate(Metric::Cosine, [globe; 2], chord * chord / 2.0, 0.06);
    }

    #[test]
    fn one_point_sees_the_density_of_the_other_side() {
        let sides: [&[f64]; 2] = [&[3.0, 4.0, 3.0, 4.0], &[0.0, 0.0, 10.0, 5.0]];
        assert_estimate(Metric::L2, sides, (SHARE * 50.0 / PI).sqrt(), 1e-12);
    }

    #[test]
    fn extents_that_do_not_meet_add_their_distance() {
        let sides: [&[f64]; 2] = [&[0.0, 0.0, 1.0, 1.0], &[4.0, 5.0, 5.0, 6.0]];
        assert_estimate(Metric::L2, sides, 5.0 + (SHARE * 4.0 / PI).sqrt(), 1e-12);
    }

    #[test]
    fn thousands_of_vast_axes_do_not_overflow() {
        let corners = [vec![-1e150; 4096], vec![1e150; 4096]].concat();
        let expected = 1e150 * SHARE.powf(1.0 / 4096.0);
        assert_estimate(Metric::Linf, [&corners; 2], expected, 1e-6);
    }
}

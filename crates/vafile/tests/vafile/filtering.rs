//! The codes leave few rows to be measured in full, however the rows are spread.

use nearfile::{Metric, Scalar, Search};

use crate::fixture::{
    ENOUGH_TO_TURN, FLAT_METRICS, Fixture, Points, embedded, mapped, space, uniform,
};

const ROWS: usize = 3000;
/// A twentieth of those.
const FEW: u64 = 150;

/// Requires few refinements of changed rows, with and without structure, under these metrics.
#[track_caller]
fn assert_filters(scalar: Scalar, metrics: &[Metric], change: impl Fn(Points) -> Points) {
    for points in [uniform(24, ROWS, 1), embedded(128, ENOUGH_TO_TURN, 2)].map(change) {
        for &metric in metrics {
            let schema = space(points[0].len(), scalar, metric);
            let refined = Fixture::new(schema, points.clone()).refinements();
            assert!(refined <= FEW, "{schema:?}: {refined} rows a query");
        }
    }
}

#[test]
fn under_every_metric() {
    assert_filters(Scalar::F32, &FLAT_METRICS, |points| points);
    let places = mapped(uniform(2, ROWS, 3), |axis, at| at * [180.0, 90.0][axis]);
    let globe = Fixture::new(space(2, Scalar::F64, Metric::Haversine), places);
    assert!(globe.refinements() <= FEW);
}

#[test]
fn among_the_places_of_one_town() {
    let places = mapped(uniform(2, ROWS, 3), |axis, at| {
        [2.35, 48.86][axis] + at / 50.0
    });
    let town = Fixture::new(space(2, Scalar::F64, Metric::Haversine), places);
    assert!(town.refinements() <= FEW);
}

#[test]
fn beside_one_far_outlier() {
    for distance in [1e7, 1e30] {
        assert_filters(Scalar::F32, &FLAT_METRICS[..3], |mut points| {
            points[0].fill(distance);
            points
        });
    }
}

/// The wide axes have two values each, so the narrow ones decide which rows are nearest.
#[test]
fn with_a_few_axes_of_much_wider_range() {
    let widen = |axis, at: f64| {
        if axis % 50 == 3 || axis == 7 {
            1e4 * at.signum()
        } else {
            at
        }
    };
    assert_filters(Scalar::F32, &FLAT_METRICS[..3], |points| {
        mapped(points, widen)
    });
}

#[test]
fn with_axes_of_ever_wider_range() {
    let widen = |axis, at| at * [1e4, 1e3, 1e2].get(axis).unwrap_or(&1.0);
    assert_filters(Scalar::F32, &FLAT_METRICS[..3], |points| {
        mapped(points, widen)
    });
}

#[test]
fn far_from_the_origin() {
    // At a spacing that `f32` cannot tell apart.
    let shift = |points| mapped(points, |_, at| 4e6 + at / 10.0);
    assert_filters(Scalar::F64, &FLAT_METRICS[..3], shift);
    let narrow_cone = |points| mapped(points, |_, at| 1e3 + at);
    assert_filters(Scalar::F64, &[Metric::Cosine], narrow_cone);
}

#[test]
fn at_huge_and_tiny_magnitudes() {
    for (scalar, scale, metrics) in [
        (Scalar::F32, 1e37, [Metric::L2, Metric::Linf]),
        (Scalar::F32, 1e-30, [Metric::L2, Metric::Cosine]),
        (Scalar::F64, 1e149, [Metric::L2, Metric::Cosine]),
        (Scalar::F64, 1e-140, [Metric::L2, Metric::L1]),
    ] {
        assert_filters(scalar, &metrics, |points| {
            mapped(points, |_, at| at * scale)
        });
    }
}

#[test]
fn in_one_dimension_and_in_the_most() {
    for (points, most) in [(uniform(1, ROWS, 4), FEW), (embedded(4096, 400, 5), 60)] {
        let file = Fixture::plain(points);
        let refined = file.refinements();
        assert!(refined <= most, "{:?}: {refined}", file.model.schema());
    }
}

#[test]
fn within_a_radius_and_under_a_filter() {
    let file = Fixture::plain(embedded(128, ENOUGH_TO_TURN, 6));
    let query = &file.queries[0];
    let radius = file.model.ranking(query)[19].distance;
    for (search, found) in [
        (Search::within(radius), 20),
        (Search::nearest(10).filter_ids(|id| id % 3 == 0), 10),
        (Search::nearest(10).filter_ids(|_| false), 0),
    ] {
        let mut searcher = file.searcher(search.clone());
        assert_eq!(searcher.run(query).unwrap().len(), found);
        let refined = searcher.stats().distances;
        assert!(refined <= FEW, "{search:?}: {refined} rows");
    }
}

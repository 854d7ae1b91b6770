//! What an estimate of the cut-off does to the work.

use nearfile_geom::{Metric, Shape};
use nearfile_join::{Algorithm, Estimator, Join};

use crate::fixture::{Data, families, plane, schema};
use crate::kdj::{by, even_join, take, work};

const COUNT: usize = 2000;

/// The queue inserts of `am-kdj` with an estimator, over those with the true cut-off.
fn excess(join: &Join, estimator: Estimator) -> f64 {
    let options = by(Algorithm::AmKdj).estimator(estimator);
    let (pairs, estimated) = take(join.closest(COUNT, &options).unwrap(), COUNT);
    let told = work(join, COUNT, options.cutoff(pairs[COUNT - 1].distance));
    estimated.queue_inserts as f64 / told.queue_inserts as f64
}

#[test]
fn a_low_estimate_costs_pages_and_a_high_one_queue_inserts() {
    let (join, options) = (even_join(10_000, 1.0), by(Algorithm::AmKdj));
    let (pairs, _) = take(join.closest(COUNT, &options).unwrap(), COUNT);
    let [zero, low, right, high] = [0.0, 1e-3, 1.0, 1e3].map(|factor| {
        let options = options.cutoff(factor * pairs[COUNT - 1].distance);
        let (found, stats) = take(join.closest(COUNT, &options).unwrap(), COUNT);
        assert!(found == pairs);
        stats
    });
    assert!(zero.pages > right.pages && low.pages > right.pages);
    assert!(high.queue_inserts > right.queue_inserts);
}

#[test]
fn both_estimators_suit_even_rows_in_any_family() {
    for family in families(Shape::Point) {
        let data = Data::random(schema(3, Shape::Point, Metric::L1), 3000, None, 1);
        let join = Join::with_itself(data.family(Some(family)).side());
        for &estimator in Estimator::ALL {
            let excess = excess(&join, estimator);
            assert!(excess < 1.5, "{estimator}: {excess}");
        }
    }
}

#[test]
fn the_power_law_sees_that_rows_lie_on_a_line() {
    let mut data = Data::random(plane(), 5000, None, 1);
    (data.coords.chunks_exact_mut(2)).for_each(|point| point[1] = point[0]);
    let join = Join::with_itself(data.side());
    let [uniform, law] = [Estimator::Uniform, Estimator::PowerLaw].map(|way| excess(&join, way));
    assert!(law < 1.5 && uniform > 2.0, "{law} {uniform}");
}

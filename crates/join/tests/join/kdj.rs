//! The joins that walk two trees best-first, and the effect of their options.

use nearfile_geom::{Metric, Shape};
use nearfile_index::Stats;
use nearfile_join::{Algorithm, ClosestOptions, Estimator, Join, Pair, Pairs, SweepIndex};

use crate::fixture::{Case, Data, cases, collect, families, plane, schema};

pub(crate) const ALGORITHMS: [Algorithm; 3] = [Algorithm::AmKdj, Algorithm::BKdj, Algorithm::HsKdj];

pub(crate) fn by(algorithm: Algorithm) -> ClosestOptions {
    ClosestOptions::default().algorithm(algorithm)
}

/// The first `count` pairs, and the work that they took.
pub(crate) fn take(mut pairs: Pairs, count: usize) -> (Vec<Pair>, Stats) {
    let taken: Result<_, _> = pairs.by_ref().take(count).collect();
    (taken.unwrap(), pairs.stats())
}

pub(crate) fn work(join: &Join, count: usize, options: ClosestOptions) -> Stats {
    take(join.closest(count, &options).unwrap(), count).1
}

/// Even points, on an extent that is `height` times as tall as wide.
pub(crate) fn even_join(rows: usize, height: f64) -> Join {
    let [left, right] = [1, 2].map(|seed| {
        let mut data = Data::random(plane(), rows, None, seed);
        (data.coords.iter_mut().skip(1).step_by(2)).for_each(|y| *y *= height);
        data.page_size = 4096;
        data.side()
    });
    Join::new(left, right).unwrap()
}

#[test]
fn every_algorithm_and_option_equals_brute_force() {
    let mut turn = 0;
    for case in cases() {
        let truth = case.first(300).last().unwrap().distance;
        let cutoffs = [0.0, truth / 1e6, truth / 2.0, truth, 1e6 * truth + 1.0];
        let mut runs = Vec::from(cutoffs.map(|cutoff| (300, by(Algorithm::AmKdj).cutoff(cutoff))));
        for count in [1, 37, 2000] {
            runs.extend(ALGORITHMS.map(|algorithm| (count, by(algorithm))));
        }
        for (count, options) in runs {
            turn += 1;
            let options = (options.sweep(SweepIndex::ALL[turn / 4 % 3]))
                .tie_break(turn / 13 % 2 == 0)
                .estimator(Estimator::ALL[usize::from(turn % 5 == 0)]);
            let join = case.join.clone().memory([usize::MAX, 0][turn / 9 % 2]);
            let found = collect(join.closest(count, &options).unwrap());
            assert!(
                found == case.first(count),
                "{}: {count} by {options:?}",
                case.name
            );
        }
        let options = ClosestOptions::default().cutoff(cutoffs[turn % 5]);
        let (found, _) = take(case.join.incremental(&options).unwrap(), 3000);
        assert!(found == case.first(3000), "{}: {options:?}", case.name);
    }
}

#[test]
fn extreme_magnitudes_and_extents_that_do_not_meet_change_nothing() {
    let places: [fn(f64, usize) -> f64; 4] = [
        |at, row| (at - 0.5) * 10f64.powi((row % 33) as i32 * 10 - 170),
        |at, _| 4e15 + 64.0 * at,
        |at, _| at * 1e-160,
        |at, _| at + 1e6,
    ];
    let even = Data::random(plane(), 150, None, 2);
    for (place, family) in places.into_iter().zip(families(Shape::Point)) {
        let mut data = Data::random(plane(), 200, None, 1).family(Some(family));
        (data.coords.iter_mut().zip(0..)).for_each(|(at, index)| *at = place(*at, index / 2));
        for case in [Case::new(&data, None), Case::new(&even, Some(&data))] {
            for options in ALGORITHMS.map(by) {
                let found = collect(case.join.closest(500, &options).unwrap());
                assert!(found == case.first(500), "{}: {options:?}", case.name);
            }
            let options = ClosestOptions::default().estimator(Estimator::PowerLaw);
            assert!(collect(case.join.incremental(&options).unwrap()) == case.closest);
        }
    }
}

#[test]
fn a_count_beyond_the_pairs_gives_all_within_the_greatest_distance() {
    let segments = schema(2, Shape::Segment, Metric::L2);
    let left = Data::random(segments, 130, Some(12), 1);
    let right = Data::random(plane(), 90, None, 2);
    for case in [Case::new(&left, Some(&right)), Case::new(&left, None)] {
        for limit in [0.0, case.closest[500].distance, f64::INFINITY] {
            let join = case.join.clone().max_distance(limit);
            let expected = case.first(case.closest.partition_point(|pair| pair.distance <= limit));
            for options in ALGORITHMS.map(by) {
                for count in [7000, usize::MAX] {
                    let found = collect(join.closest(count, &options).unwrap());
                    assert!(
                        found == expected[..count.min(expected.len())],
                        "{options:?}"
                    );
                }
            }
            assert!(collect(join.incremental(&ClosestOptions::default()).unwrap()) == expected);
        }
    }
}

#[test]
fn an_empty_side_gives_no_pairs_and_one_row_none_with_itself() {
    let [none, one] = [0, 1].map(|rows| Data::random(plane(), rows, None, 1));
    for (left, right) in [(&none, Some(&one)), (&one, Some(&none)), (&one, None)] {
        let join = Case::new(left, right).join;
        for options in ALGORITHMS.map(by) {
            assert_eq!(collect(join.closest(5, &options).unwrap()), []);
            assert_eq!(collect(join.incremental(&options).unwrap()), []);
        }
    }
}

#[test]
fn ties_among_identical_rows_are_pruned_by_id() {
    // The first row lies apart, so that some nodes are not coincident.
    let heap = |stray: [f64; 2], point: [f64; 2]| Data {
        page_size: 4096,
        ..Data::new(plane(), [&stray[..], &point.repeat(100_000)].concat())
    };
    let here = heap([1.0, 1.0], [1.0, 1.0]).side();
    let there = heap([9.0, 9.0], [4.0, 5.0]).side();
    for (join, left, first, distance) in [
        (Join::with_itself(here.clone()), 0, 1, 0.0),
        (Join::with_itself(there.clone()), 1, 2, 0.0),
        (Join::new(here.clone(), here.clone()).unwrap(), 0, 0, 0.0),
        (Join::new(here.clone(), there.clone()).unwrap(), 0, 1, 5.0),
        (Join::new(there, here).unwrap(), 1, 0, 5.0),
    ] {
        let expected = Vec::from_iter((first..first + 10).map(|id| Pair::new(left, id, distance)));
        let mut runs = vec![join.incremental(&ClosestOptions::default())];
        for tie_break in [true, false] {
            runs.extend(ALGORITHMS.map(|name| join.closest(10, &by(name).tie_break(tie_break))));
        }
        for pairs in runs {
            let (found, stats) = take(pairs.unwrap(), 10);
            assert_eq!(found, expected);
            assert!(stats.pages < 3000 && stats.distances < 100_000, "{stats:?}");
        }
    }
}

#[test]
fn each_algorithm_saves_work_on_the_one_before() {
    let join = even_join(20_000, 1.0);
    let [am, b, hs] = ALGORITHMS.map(|algorithm| work(&join, 5000, by(algorithm)));
    assert!(2 * b.pages < hs.pages, "{b:?} {hs:?}");
    assert!(2 * am.queue_inserts < b.queue_inserts, "{am:?} {b:?}");
    assert!(am.distances < b.distances, "{am:?} {b:?}");
}

#[test]
fn the_sweep_index_saves_distances() {
    let join = even_join(5000, 1000.0);
    let [share, length, off] = [SweepIndex::Share, SweepIndex::Length, SweepIndex::Off]
        .map(|index| work(&join, 1000, by(Algorithm::AmKdj).sweep(index)).distances);
    assert!(
        3 * share < off && length < off && length != share,
        "{share} {length} {off}"
    );
}

#[test]
fn the_tie_break_saves_queue_inserts() {
    // The rows with the first ids are sparse, and give a poor first cut-off.
    let [left, right] = [1, 2].map(|seed| {
        let mut data = Data::random(plane(), 8000, None, seed);
        data.coords[8000..].iter_mut().for_each(|at| *at /= 100.0);
        data.side()
    });
    let join = Join::new(left, right).unwrap();
    let [with, without] =
        [true, false].map(|on| work(&join, 100, by(Algorithm::BKdj).tie_break(on)).queue_inserts);
    assert!(with < without, "{with} {without}");
}

#[test]
fn the_tie_break_ends_once_only_ids_can_prune() {
    let segments = schema(2, Shape::Segment, Metric::L2);
    let join = Join::with_itself(Data::random(segments, 3000, None, 1).side());
    let [with, without] =
        [true, false].map(|on| work(&join, 10, by(Algorithm::AmKdj).tie_break(on)).pages);
    assert!(with < 2 * without, "{with} {without}");
}

#[test]
fn compensation_reads_pages_again_but_measures_no_pair_twice() {
    const PAIRS: usize = 200 * 200;
    let [left, right] = [1, 2].map(|seed| Data::random(plane(), 200, None, seed));
    let case = Case::new(&left, Some(&right));
    let [staged, at_once] = [1e-2, f64::INFINITY].map(|cutoff| {
        let pairs = case
            .join
            .closest(PAIRS - 1, &by(Algorithm::AmKdj).cutoff(cutoff));
        let (found, stats) = take(pairs.unwrap(), PAIRS);
        assert!(found == case.first(PAIRS - 1));
        assert!(stats.distances <= PAIRS as u64, "{stats:?}");
        stats
    });
    assert!(staged.pages > at_once.pages);
}

#[test]
fn the_incremental_join_works_only_as_far_as_it_is_read() {
    let join = even_join(20_000, 1.0);
    let [few, many] = [10, 100_000].map(|count| {
        let pairs = join.incremental(&ClosestOptions::default()).unwrap();
        take(pairs, count).1.distances
    });
    assert!(
        2 * few < many && many < 20_000 * 20_000 / 100,
        "{few} {many}"
    );
}

#[test]
fn an_outlier_does_not_flood_the_incremental_join() {
    let mut data = Data::random(plane(), 20_000, None, 1);
    data.page_size = 4096;
    data.coords[..2].fill(1e9);
    let pairs = Join::with_itself(data.side()).incremental(&ClosestOptions::default());
    let (_, stats) = take(pairs.unwrap(), 10);
    assert!(stats.queue_inserts < 100_000, "{stats:?}");
}

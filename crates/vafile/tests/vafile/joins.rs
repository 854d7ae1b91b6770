//! Joins of files that have no tree.

use nearfile::{
    Algorithm, Builder, Error, Family, Join, Metric, Pair, Pairs, Scalar, Schema, Shape, Snapshot,
    Using,
};
use nearfile_testkit::{Distribution, Generator};

use crate::fixture::{FLAT_METRICS, Fixture, embedded, space, uniform};

fn start(left: Option<&Snapshot>, right: &Snapshot, join: &Join) -> Pairs {
    match left {
        Some(left) => left.join(right, join).unwrap(),
        None => right.self_join(join).unwrap(),
    }
}

/// Compares each kind of join with that of a scan, which the join's own tests compare with brute
/// force. Returns the most distances that any took.
#[track_caller]
fn assert_as_a_scan(left: Option<&Snapshot>, right: &Snapshot) -> u64 {
    let scanned = |join: &Join| -> Vec<Pair> {
        let pairs = start(left, right, &join.clone().using(Using::Scan));
        pairs.map(Result::unwrap).collect()
    };
    let radius = scanned(&Join::closest(200))[199].distance;
    // The closest pairs can be told to use an index only if both sides have it.
    let both = left.is_none_or(|left| left.schema().shape() == Shape::Point);
    let joins = [
        (Join::closest(200), both),
        (Join::incremental().max_distance(radius), both),
        (Join::within(radius), true),
        (Join::nearest(3), true),
    ];
    let distances = joins.map(|(join, is_guided)| {
        let using = if is_guided {
            Family::Vafile
        } else {
            Family::Auto
        };
        let mut pairs = start(left, right, &join.clone().using(using));
        assert!(!is_guided || pairs.using().name() == "vafile");
        let found = Vec::from_iter(pairs.by_ref().map(Result::unwrap));
        assert!(found == scanned(&join), "{:?}, {join:?}", right.schema());
        pairs.stats().distances
    });
    distances.into_iter().max().unwrap()
}

#[test]
fn of_two_files_under_every_metric() {
    let mut points = embedded(128, 3060, 1);
    let few = points.split_off(3000);
    for metric in FLAT_METRICS {
        let file = |points| {
            Fixture::new(space(128, Scalar::F32, metric), points)
                .db
                .snapshot()
        };
        let (left, right) = (file(few.clone()), file(points.clone()));
        let distances = assert_as_a_scan(Some(&left), &right);
        assert!(
            distances < left.len() * right.len() / 10,
            "{metric}: {distances}"
        );
    }
}

#[test]
fn of_a_file_with_itself() {
    let mut points = uniform(32, 800, 2);
    points[700] = points[3].clone();
    let snapshot = Fixture::plain(points).db.snapshot();
    let distances = assert_as_a_scan(None, &snapshot);
    assert!(distances < snapshot.len().pow(2) / 20, "{distances}");
}

#[test]
fn with_boxes_or_segments_on_the_left() {
    for (dimensions, shape, metric) in [
        (2, Shape::Segment, Metric::L2),
        (2, Shape::Box, Metric::L2),
        (9, Shape::Box, Metric::L1),
        (9, Shape::Box, Metric::Linf),
        (128, Shape::Box, Metric::L2),
    ] {
        let schema = Schema::new(dimensions, Scalar::F64, shape, metric).unwrap();
        let shapes = Generator::new(schema, Distribution::Uniform, 3).model(40);
        let left = shapes.store(Builder::new(schema).no_index().in_memory().unwrap());
        let points = embedded(dimensions, 3000, 4);
        let right = Fixture::new(space(dimensions, Scalar::F32, metric), points);
        assert_as_a_scan(Some(&left.unwrap().snapshot()), &right.db.snapshot());
    }
}

#[test]
fn the_closest_pairs_of_identical_rows_are_found_without_visiting_them_all() {
    let snapshot = Fixture::plain(vec![vec![0.3; 16]; 20_000]).db.snapshot();
    let mut pairs = start(None, &snapshot, &Join::closest(10).using(Family::Vafile));
    let expected = (1..=10).map(|right| Pair::new(0, right, 0.0));
    assert!(pairs.by_ref().map(Result::unwrap).eq(expected));
    assert!(
        pairs.stats().distances <= 10 * snapshot.len(),
        "{:?}",
        pairs.stats()
    );
}

#[test]
fn an_algorithm_for_trees_is_refused() {
    let snapshot = Fixture::plain(uniform(8, 50, 5)).db.snapshot();
    let refusal = snapshot.self_join(&Join::closest(3).algorithm(Algorithm::AmKdj));
    assert!(
        matches!(refusal, Err(Error::NeedsTrees { .. })),
        "{refusal:?}"
    );
}

#[test]
fn the_nearest_of_identical_rows_takes_a_distance_a_segment() -> nearfile::Result<()> {
    use nearfile::{Builder, Family, Metric, Neighbor, Scalar, Schema, Search, Shape};

    let schema = Schema::new(2, Scalar::F64, Shape::Point, Metric::L2).unwrap();
    let mut build = Builder::new(schema).index(Family::Vafile).in_memory()?;
    build.extend(&[1.0; 2 * 100_000])?;
    let search = Search::nearest(1).using(Family::Vafile);
    let mut searcher = build.finish()?.snapshot().searcher(&search)?;
    assert_eq!(searcher.run(&[4.0, 5.0])?, [Neighbor::new(0, 5.0)]);
    assert!(searcher.stats().distances < 200);
    Ok(())
}

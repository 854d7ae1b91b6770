//! The joins that ask an index about batches of rows.

use nearfile_geom::{Metric, Shape};
use nearfile_join::{Algorithm, ClosestOptions, Join, Pair};

use crate::fixture::{Case, Data, cases, collect, plane, schema};

#[test]
fn radius_and_nearest_joins_equal_brute_force() {
    for case in cases() {
        let name = &case.name;
        for radius in [0.0, case.closest[400].distance] {
            assert_eq!(
                collect(case.join.within(radius)),
                case.within(radius),
                "{name}"
            );
        }
        for count in [0, 1, 3, 20] {
            assert_eq!(
                collect(case.join.nearest(count)),
                case.nearest(count),
                "{name}"
            );
        }
    }
}

#[test]
fn neither_threads_nor_memory_change_the_answer() {
    let case = Case::new(
        &Data::random(plane(), 400, Some(12), 1).scattered_ids(),
        None,
    );
    for (threads, memory) in [(1, usize::MAX), (3, usize::MAX), (3, 100_000), (2, 0)] {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        let join = case.join.clone().memory(memory);
        pool.unwrap().install(|| {
            assert_eq!(collect(join.within(0.3)), case.within(0.3));
            assert_eq!(collect(join.nearest(usize::MAX)), case.nearest(usize::MAX));
        });
    }
}

#[test]
fn a_dense_stretch_after_a_sparse_one_stays_within_the_budget() {
    const BUDGET: usize = 1 << 20;
    let mut coords: Vec<f64> = (1..4000).flat_map(|x| [f64::from(x), 0.0]).collect();
    coords.extend([0.0; 2 * 1500]);
    let join = Join::with_itself(Data::new(plane(), coords).side()).memory(BUDGET);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build();
    let heap = pool.unwrap().install(|| {
        allocation_counter::measure(|| assert_eq!(join.within(0.5).count(), 1500 * 1499 / 2))
    });
    assert!(heap.bytes_max < 3 * BUDGET as u64 / 2, "{heap:?}");
}

#[test]
fn closest_pairs_need_no_tree() {
    let options = ClosestOptions::default();
    for levels in [None, Some(5)] {
        let left = Data::random(plane(), 200, levels, 1).scattered_ids();
        let right = Data::random(schema(2, Shape::Segment, Metric::L2), 60, levels, 2);
        let left = left.family(None);
        let sides = [(&left, Some(&right)), (&right, Some(&left)), (&left, None)];
        for case in sides.map(|(left, right)| Case::new(left, right)) {
            for count in [1, 25, 3000] {
                let pairs = case.join.closest(count, &options).unwrap();
                assert_eq!(pairs.method(), "probes");
                assert_eq!(collect(pairs), case.first(count));
            }
            assert_eq!(
                collect(case.join.incremental(&options).unwrap()),
                case.closest
            );
            let refusal = case.join.closest(1, &options.algorithm(Algorithm::BKdj));
            let message = refusal.unwrap_err().to_string();
            assert_eq!(message, "b-kdj needs a tree index on both sides");
        }
    }
}

#[test]
fn identical_rows_without_a_tree_take_a_few_scans() {
    let side = Data::new(plane(), vec![1.0; 2 * 20_000])
        .family(None)
        .side();
    let mut pairs = (Join::with_itself(side).closest(10, &ClosestOptions::default())).unwrap();
    let expected = Vec::from_iter((1..=10).map(|right| Pair::new(0, right, 0.0)));
    assert_eq!(pairs.next_chunk().unwrap(), expected);
    assert!(pairs.stats().distances <= 10 * 20_000);
}

#[test]
fn the_left_index_is_asked_if_the_right_side_has_none() {
    let [left, right] = [1, 2].map(|seed| Data::random(plane(), 3000, None, seed));
    let join = Join::new(left.side(), right.family(None).side()).unwrap();
    let mut pairs = join.closest(10, &ClosestOptions::default()).unwrap();
    assert_eq!(pairs.next_chunk().unwrap().len(), 10);
    assert!(pairs.stats().distances < 3000 * 3000 / 10);
}

#[test]
fn an_empty_side_or_a_negative_radius_gives_no_pairs() {
    let [none, one, some] = [0, 1, 30].map(|rows| Data::random(plane(), rows, None, 1).side());
    let joins = [
        Join::new(none.clone(), some.clone()).unwrap(),
        Join::new(some.clone(), none).unwrap(),
        Join::with_itself(one),
        Join::with_itself(some.clone()).max_distance(-1.0),
        Join::with_itself(some).max_distance(f64::NAN),
    ];
    let options = ClosestOptions::default();
    for join in joins {
        assert_eq!(join.within(9.0).count() + join.nearest(9).count(), 0);
        assert_eq!(join.closest(9, &options).unwrap().count(), 0);
        assert_eq!(join.incremental(&options).unwrap().count(), 0);
    }
}

#[test]
fn a_mismatch_names_both_sides() {
    let side = |schema| Data::random(schema, 1, None, 1).side();
    let refusal = Join::new(side(plane()), side(schema(3, Shape::Point, Metric::L1)));
    assert_eq!(
        refusal.err().unwrap().to_string(),
        "the sides cannot be joined: the left is 2-d with the metric l2, and the right is 3-d with \
         the metric l1"
    );
}

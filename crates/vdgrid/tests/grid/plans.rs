//! Who answers in a file with a grid, and what the grid refuses.

use nearfile::{Builder, Error, Family, Join, Metric, Scalar, Schema, Search, Shape, Using};
use nearfile_testkit::Distribution::Uniform;

use crate::fixture::{Fixture, flat, order, plane, points};

fn beside_an_rtree() -> Fixture {
    let grid = Fixture::new(plane(), points(plane(), Uniform, 300, 1), order(2));
    let mut transaction = grid.db.begin().unwrap();
    transaction.add_index(Family::Rtree).unwrap();
    transaction.commit().unwrap();
    grid
}

#[test]
fn the_plan_says_who_answers_and_auto_takes_the_grid_when_it_does() {
    let grid = beside_an_rtree();
    for (search, ending) in [
        (Search::nearest(2), "; the grid answers"),
        (Search::nearest(1).max_distance(0.5), "; the grid answers"),
        (Search::nearest(3), "is of order 2 and 3 rows are needed"),
        (Search::nearest(1).filter_ids(|_| true), "takes no filter"),
        (Search::within(0.5), "cannot search a radius"),
        (Search::all(), "cannot search a window or rank all rows"),
    ] {
        let unasked = grid.db.snapshot().searcher(&search).unwrap();
        let mut asked = grid.searcher(search);
        let plan = asked.explain().to_string();
        assert!(plan.ends_with(ending), "{plan}");
        asked.run(&[0.0; 2]).unwrap();
        let by_tree = plan.contains("its tree answers");
        assert_eq!(asked.stats().handed_over, u64::from(by_tree), "{plan}");
        assert_eq!(
            unasked.using().name(),
            if by_tree { "rtree" } else { "vdgrid" }
        );
    }
}

#[test]
fn a_join_probes_the_grid_and_walks_its_tree() {
    let snapshot = beside_an_rtree().db.snapshot();
    for (join, ending, unasked) in [
        (Join::nearest(1), "; the grid answers", "vdgrid"),
        (Join::nearest(2), "3 rows are needed", "rtree"),
        (Join::closest(9), "cannot find closest pairs", "rtree"),
    ] {
        let start = |using| snapshot.self_join(&join.clone().using(using)).unwrap();
        let mut pairs = start(Using::from(Family::Vdgrid));
        let plan = pairs.explain().to_string();
        assert!(plan.ends_with(ending), "{plan}");
        let expected = start(Using::Scan).map(Result::unwrap);
        assert!(pairs.by_ref().map(Result::unwrap).eq(expected), "{plan}");
        assert_eq!(pairs.stats().handed_over > 0, plan.contains("needed"));
        assert_eq!(start(Using::Auto).using().name(), unasked);
    }
}

#[test]
fn a_refusal_names_its_cause_and_the_families_that_would_do() {
    let refusal = |schema, options| Builder::new(schema).index(options).in_memory().unwrap_err();
    let other = |shape, metric| Schema::new(2, Scalar::F64, shape, metric).unwrap();
    let too_many = refusal(flat(5, Scalar::F32), order(1));
    assert!(matches!(too_many, Error::Space { .. }));
    for (error, words) in [
        (
            too_many,
            "5-d under l2, only l2 in 2 to 4 dimensions and haversine; these do: rtree, ",
        ),
        (refusal(flat(1, Scalar::F64), order(1)), "1-d under l2"),
        (
            refusal(other(Shape::Point, Metric::L1), order(1)),
            "2-d under l1",
        ),
        (
            refusal(other(Shape::Box, Metric::L2), order(1)),
            "shape box; these do: rtree, ",
        ),
        (refusal(plane(), order(33)), "from 1 to 32, not 33"),
        (
            refusal(flat(4, Scalar::F64), order(1).resolution(1000)),
            "not 1000",
        ),
    ] {
        assert!(error.to_string().contains(words), "{error}");
    }
}

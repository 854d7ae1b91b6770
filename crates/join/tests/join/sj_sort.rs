//! Closest pairs by a radius join and a sort.

use nearfile_join::{Algorithm, ClosestOptions, Join, Pair};

use crate::fixture::{Case, Data, cases, collect, plane};

fn sj_sort() -> ClosestOptions {
    ClosestOptions::default().algorithm(Algorithm::SjSort)
}

#[test]
fn equals_brute_force_on_every_instruction_set() {
    for case in cases() {
        for set in nearfile_geom::simd::InstructionSet::available() {
            for count in [0, 1, 37, 2000] {
                let pairs = case
                    .join
                    .clone()
                    .instructions(set)
                    .closest(count, &sj_sort());
                let name = &case.name;
                assert_eq!(collect(pairs.unwrap()), case.first(count), "{name}");
            }
        }
    }
}

#[test]
fn any_first_radius_gives_the_answer_and_the_true_one_the_least_work() {
    let [left, right] = [1, 2].map(|seed| Data::random(plane(), 700, None, seed));
    let case = Case::new(&left, Some(&right));
    let truth = case.closest[299].distance;
    let distances = [truth, 0.0, 1e-9, truth / 2.0, 1e9, f64::INFINITY].map(|cutoff| {
        let mut pairs = case.join.closest(300, &sj_sort().cutoff(cutoff)).unwrap();
        assert_eq!(pairs.next_chunk().unwrap(), case.first(300), "{cutoff}");
        pairs.stats().distances
    });
    assert!(distances[1..].iter().all(|&other| other > distances[0]));
}

#[test]
fn an_answer_beyond_the_budget_comes_in_passes() {
    let case = Case::new(&Data::random(plane(), 120, Some(9), 1), None);
    for options in [sj_sort(), ClosestOptions::default()] {
        let mut pairs = (case.join.clone().memory(0).closest(usize::MAX, &options)).unwrap();
        let mut all = pairs.next_chunk().unwrap().to_vec();
        assert!(all.len() < case.closest.len());
        all.extend(collect(pairs));
        assert_eq!(all, case.closest);
    }
}

#[test]
fn the_greatest_distance_is_included() {
    let case = Case::new(&Data::random(plane(), 300, None, 1), None);
    let join = case.join.clone().max_distance(case.closest[49].distance);
    assert_eq!(
        collect(join.closest(80, &sj_sort()).unwrap()),
        case.first(50)
    );
}

#[test]
fn ties_among_identical_rows_are_pruned_by_id() {
    for page_size in [4096, 1 << 18] {
        prunes_identical_rows(page_size);
    }
}

fn prunes_identical_rows(page_size: usize) {
    let heap = |point: [f64; 2]| Data {
        page_size,
        ..Data::new(plane(), point.repeat(100_000))
    };
    let (here, there) = (heap([1.0, 1.0]).side(), heap([4.0, 5.0]).side());
    let joins = [
        (Join::with_itself(here.clone()), 1, 0.0),
        (Join::new(here, there).unwrap(), 0, 5.0),
    ];
    for (join, first, distance) in joins {
        let mut pairs = join.closest(10, &sj_sort()).unwrap();
        let expected = (first..first + 10).map(|right| Pair::new(0, right, distance));
        assert_eq!(pairs.next_chunk().unwrap(), Vec::from_iter(expected));
        let stats = pairs.stats();
        assert!(stats.pages < 200 && stats.distances < 1 << 20, "{stats:?}");
    }
}

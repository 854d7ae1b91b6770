//! Queues that outgrow the memory budget.

use nearfile_join::{ClosestOptions, Join, JoinError, Pair, Pairs};

use crate::fixture::{Data, plane};
use crate::kdj::{ALGORITHMS, by};

const BUDGET: usize = 200_000;
const COUNT: usize = 30_000;

/// The join by each algorithm, and the incremental one from an estimate that is far too low.
fn runs(join: &Join) -> impl Iterator<Item = Pairs> {
    let closest = ALGORITHMS.map(|algorithm| join.closest(COUNT, &by(algorithm)));
    let incremental = join.incremental(&ClosestOptions::default().cutoff(0.0));
    closest.into_iter().chain([incremental]).map(Result::unwrap)
}

#[test]
fn the_budget_is_kept_with_or_without_ties() {
    let folder = tempfile::tempdir().unwrap();
    for levels in [None, Some(3)] {
        let [left, right] = [1, 2].map(|seed| {
            let data = Data::random(plane(), 4000, levels, seed);
            data.scattered_ids().side()
        });
        let join = Join::new(left, right).unwrap();
        let expected: Vec<Pair> = (join.closest(COUNT, &ClosestOptions::default()).unwrap())
            .map(Result::unwrap)
            .collect();
        let peak = |pairs: Pairs| {
            let found = pairs.take(COUNT).map(Result::unwrap);
            let compare = || assert!(found.eq(expected.iter().copied()));
            allocation_counter::measure(compare).bytes_max as usize
        };
        let bounded = join.clone().memory(BUDGET).scratch_folder(folder.path());
        for (free, bounded) in runs(&join).zip(runs(&bounded)) {
            let (method, free, bounded) = (free.method(), peak(free), peak(bounded));
            assert!(
                bounded < BUDGET && free > 2 * BUDGET,
                "{method}: {bounded} {free}"
            );
        }
        assert_eq!(folder.path().read_dir().unwrap().count(), 0);
    }
}

#[test]
fn a_scratch_folder_that_is_missing_is_named_once_it_is_needed() {
    let folder = tempfile::tempdir().unwrap();
    let join = Join::with_itself(Data::random(plane(), 2000, None, 1).side())
        .scratch_folder(folder.path().join("missing"));
    for (free, mut bounded) in runs(&join).zip(runs(&join.clone().memory(BUDGET))) {
        assert_eq!(free.take(COUNT).flatten().count(), COUNT);
        let error = bounded.find_map(Result::err).unwrap();
        assert!(matches!(error, JoinError::Scratch { .. }));
        assert!(error.to_string().contains("missing: "), "{error}");
    }
}

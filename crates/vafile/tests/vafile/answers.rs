//! Every kind of query on long vectors, which the suite has too few of to get principal axes.

use std::collections::HashSet;
use std::sync::{Arc, Mutex};

use nearfile::{Family, InstructionSet, Metric, OpenOptions, Scalar, Search};

use crate::fixture::{ENOUGH_TO_TURN, Fixture, embedded, mapped, space, uniform};

/// Rows with principal axes, some of which coincide, and rows with a wide axis and an outlier.
fn files() -> [Fixture; 4] {
    let mut repeated = embedded(130, ENOUGH_TO_TURN, 1);
    for at in (0..2900).step_by(59) {
        repeated[at] = repeated[at % 5 + 2995].clone();
    }
    let mut uneven = mapped(uniform(67, 700, 2), |axis, at| {
        at * if axis == 5 { 1e3 } else { 1.0 }
    });
    uneven[9].fill(-1e9);
    let files = [
        Fixture::new(space(130, Scalar::F32, Metric::L2), repeated.clone()),
        Fixture::new(space(130, Scalar::F64, Metric::Cosine), repeated),
        Fixture::new(space(67, Scalar::F32, Metric::L1), uneven.clone()),
        Fixture::new(space(67, Scalar::F64, Metric::Linf), uneven),
    ];
    assert!(files[..2].iter().all(Fixture::has_principal_axes));
    files
}

/// The oracle asks singly, in a batch and through the lazy iterator.
#[test]
fn counts_radii_filters_and_windows_with_every_instruction_set() {
    for file in files() {
        let snapshot = file.db.snapshot();
        file.oracle(4).verify(&snapshot).unwrap();
        for set in InstructionSet::available() {
            let oracle = file.oracle(8).instructions(set);
            let outcome = oracle.verify_nearest(&snapshot, &[1, 10, 100]);
            outcome.unwrap_or_else(|error| panic!("{set}: {error:#}"));
        }
    }
}

#[test]
fn queries_unlike_the_rows() {
    for mut file in files() {
        let strangers = uniform(file.model.schema().dimensions(), 5, 3).into_iter();
        let scaled = |(query, scale)| mapped(vec![query], |_, at| at * scale);
        let scales = [1e-20, 1.0, 30.0, 1e6, 1e30];
        file.queries = strangers.zip(scales).flat_map(scaled).collect();
        let snapshot = file.db.snapshot();
        file.oracle(5).verify_nearest(&snapshot, &[1, 10]).unwrap();
    }
}

#[test]
fn a_batch_of_any_size_equals_its_single_queries() {
    for file in files() {
        let rows = file.model.rows().values().step_by(2).take(300);
        let queries = mapped(
            rows.map(|row| row.coordinates.clone()).collect(),
            |_, at| at + 0.1,
        );
        let mut searcher = file.searcher(Search::nearest(5));
        let singly = Vec::from_iter(
            queries
                .iter()
                .map(|query| searcher.run(query).unwrap().to_vec()),
        );
        for size in [1, 2, 7, 8, 9, 31, 65, 300] {
            let batch = searcher.batch(&queries[..size].concat()).unwrap();
            assert!(batch.iter().eq(&singly[..size]), "{size} queries");
        }
    }
}

/// A filter shows on which threads the rows are considered.
#[test]
fn one_query_of_a_large_file_runs_on_the_databases_threads() {
    let file = Fixture::plain(uniform(64, 70_000, 4));
    let rankings = Vec::from_iter(
        file.queries[..2]
            .iter()
            .map(|query| file.model.ranking(query)),
    );
    drop(file.db);
    let names = Arc::new(Mutex::new(HashSet::new()));
    for threads in [1, 3] {
        let db = OpenOptions::new()
            .threads(threads)
            .open_storage(file.storage.clone());
        let (snapshot, seen) = (db.unwrap().snapshot(), Arc::clone(&names));
        let watched = Search::all().using(Family::Vafile).filter_ids(move |_| {
            let name = std::thread::current().name().map(str::to_owned);
            seen.lock().unwrap().extend(name);
            true
        });
        for (query, ranking) in file.queries.iter().zip(&rankings) {
            let radius = watched.clone().max_distance(ranking[2999].distance);
            let nearest = |k| (Search::nearest(k).using(Family::Vafile), k);
            for (search, count) in [nearest(1), nearest(10), nearest(500), (radius, 3000)] {
                let mut searcher = snapshot.searcher(&search).unwrap();
                assert_eq!(searcher.run(query).unwrap(), &ranking[..count]);
            }
        }
        let names = std::mem::take(&mut *names.lock().unwrap());
        let is_pooled = names.iter().all(|name| name.starts_with("nearfile-"));
        assert_eq!(is_pooled, threads > 1, "{names:?}");
    }
}

//! What is promised about memory, under an allocator that counts this thread's use of it.

use allocation_counter::measure;
use nearfile::{
    Builder, Database, Family, Metric, OpenOptions, Row, Scalar, Schema, Search, Shape,
};

fn numbers(count: usize, seed: u64) -> Vec<f64> {
    let mut random = fastrand::Rng::with_seed(seed);
    (0..count).map(|_| 1.0 + 80.0 * random.f64()).collect()
}

fn cloud(dimensions: usize, metric: Metric) -> Database {
    let schema = Schema::new(dimensions, Scalar::F64, Shape::Point, metric).unwrap();
    let mut build = Builder::new(schema).in_memory().unwrap();
    for point in numbers(3000 * dimensions, 1).chunks(dimensions) {
        let side = if point[0] < point[1] { "left" } else { "right" };
        build
            .insert(Row::new(point).attribute("side", side))
            .unwrap();
    }
    build.finish().unwrap()
}

#[test]
fn a_warm_searcher_allocates_nothing() {
    let filtered = Search::nearest(10)
        .filter("side=left".parse().unwrap())
        .filter_ids(|id| id > 9);
    let searches = [1, 10, 100]
        .map(Search::nearest)
        .into_iter()
        .chain([Search::within(5.0), filtered]);
    for (dimensions, metric) in [
        (2, Metric::L2),
        (2, Metric::Haversine),
        (20, Metric::Cosine),
    ] {
        let snapshot = cloud(dimensions, metric).snapshot();
        let wide = numbers(20 * dimensions, 2);
        let narrow: Vec<f32> = wide.iter().map(|&value| value as f32).collect();
        for search in searches.clone() {
            let mut searcher = snapshot.searcher(&search).unwrap();
            let mut ask_all = || {
                for (wide, narrow) in wide.chunks(dimensions).zip(narrow.chunks(dimensions)) {
                    searcher.run(wide).unwrap();
                    searcher.run(narrow).unwrap();
                }
            };
            assert!(
                measure(&mut ask_all).count_total > 0,
                "the allocator counts"
            );
            assert_eq!(measure(&mut ask_all).count_total, 0, "{metric}, {search:?}");
        }
    }
}

#[test]
fn a_one_off_query_allocates_only_its_probe_and_its_answer() {
    let db = cloud(2, Metric::L2);
    let ask = || drop(db.nearest(&[40.0, 40.0], 10).unwrap());
    ask();
    assert!(measure(ask).count_total <= 2);
}

#[test]
fn a_huge_transaction_stays_under_twice_its_budget() {
    const BUDGET: usize = 512 << 10;
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.near");
    let schema = Schema::new(2, Scalar::F64, Shape::Point, Metric::L2).unwrap();
    Builder::new(schema)
        .create(&path)
        .unwrap()
        .finish()
        .unwrap();
    let points = numbers(2 * 24_000, 1);

    let used = measure(|| {
        let db = OpenOptions::new()
            .writable(true)
            .memory(BUDGET)
            .open(&path)
            .unwrap();
        let mut transaction = db.begin().unwrap();
        transaction.add_index(Family::Xtree).unwrap();
        for (point, number) in points.chunks(2).zip(0u64..) {
            // Scattered ids keep the rows from being cheap appends.
            transaction
                .insert(Row::new(point).id(number.reverse_bits()))
                .unwrap();
        }
        transaction.commit().unwrap();
    });
    assert!(std::fs::metadata(&path).unwrap().len() > 4 * BUDGET as u64);
    assert!(used.bytes_max < 2 * BUDGET as u64, "{used:?}");
}

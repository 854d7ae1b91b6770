//! What a batch holds while it runs.

use nearfile::Search;

use crate::fixture::{Fixture, uniform};

#[test]
fn a_group_of_queries_does_not_keep_every_row_that_ties() {
    // A far row now and then, or whole segments would be marked as one point.
    let row = |id: usize| vec![if id % 100 == 99 { 9.0 } else { 0.5 }; 8];
    let file = Fixture::plain((0..30_000).map(row).collect());
    let (mut searcher, queries) = (
        file.searcher(Search::nearest(3)),
        uniform(8, 32, 1).concat(),
    );
    let run = || {
        let batch = searcher.batch(&queries).unwrap();
        assert!((batch.iter()).all(|rows| rows.iter().map(|row| row.id).eq(0..3)));
    };
    // Only this thread's allocations are counted.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build();
    let peak = (pool.unwrap()).install(|| allocation_counter::measure(run).bytes_max);
    assert!((1 << 16..5 << 20).contains(&peak), "{peak} bytes");
}

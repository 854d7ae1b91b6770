use std::collections::HashSet;
use std::sync::{Arc, Mutex};

use nearfile::{Condition, Error, Family, InstructionSet, Row, Value};

use crate::*;

/// Row `i` lies at `(i, 0)`, and every third one is marked.
fn line(builder: Builder) -> Database {
    let mut build = builder.in_memory().unwrap();
    for i in 0..1000 {
        let at = [f64::from(i), 0.0];
        build
            .insert(
                Row::new(&at)
                    .attribute("i", i)
                    .attribute("third", i % 3 == 0),
            )
            .unwrap();
    }
    build.finish().unwrap()
}

fn condition(text: &str) -> Condition {
    text.parse().unwrap()
}

#[test]
fn the_short_queries_answer_with_or_without_an_index() {
    for db in [
        line(builder()),
        line(builder().no_index()),
        line(builder().memory(1 << 16)),
    ] {
        assert_eq!(ids(&db.nearest(&[10.5, 0.0], 3).unwrap()), [10, 11, 9]);
        assert_eq!(ids(&db.within(&[10.0f32, 0.0], 1.0).unwrap()), [10, 9, 11]);
        assert_eq!(db.window(&[3.0f32, 0.0], &[5.0, 1.0]).unwrap(), [3, 4, 5]);
        assert_eq!(db.nearest(&[0.0, 0.0], 0).unwrap(), []);
        assert_eq!(db.nearest(&[0.0, 0.0], usize::MAX).unwrap().len(), 1000);
    }
}

#[test]
fn filters_and_limits_apply_to_every_kind_of_query() {
    let snapshot = line(builder()).snapshot();
    let search = Search::nearest(4)
        .max_distance(12.0)
        .filter(condition("third=true"))
        .filter(condition("i>=90"))
        .filter_ids(|id| id % 2 == 0)
        .filter_ids(|id| id != 102);
    for using in [Using::Auto, Using::Scan] {
        for set in InstructionSet::available() {
            let search = search.clone().using(using).instructions(set);
            let mut searcher = snapshot.searcher(&search).unwrap();
            let found = searcher.run(&[96.0, 0.0]).unwrap().to_vec();
            assert_eq!(ids(&found), [96, 90, 108]);
            let lazy = searcher.iter(&[96.0, 0.0]).unwrap().map(Result::unwrap);
            assert_eq!(lazy.collect::<Vec<_>>(), found);
            let batch = searcher.batch(&[300.0f32, 0.0, 96.0, 0.0]).unwrap();
            assert_eq!(
                (ids(batch.get(0)), batch.get(1)),
                (vec![300, 294, 306, 288], &*found)
            );
            let inside = searcher.window(&[0.0, 0.0], &[120.0, 0.0]).unwrap();
            assert_eq!(inside, [90, 96, 108, 114, 120]);
        }
    }
}

#[test]
fn a_max_distance_never_widens_a_radius() {
    let snapshot = line(builder()).snapshot();
    let found = |search: Search| {
        let mut searcher = snapshot.searcher(&search).unwrap();
        searcher.run(&[0.0, 0.0]).unwrap().to_vec()
    };
    let narrow = found(Search::within(1.5));
    assert!(narrow.len() < found(Search::within(5.0)).len());
    assert_eq!(found(Search::within(1.5).max_distance(5.0)), narrow);
    assert_eq!(found(Search::within(5.0).max_distance(1.5)), narrow);
    let unfit = Search::within(f64::NAN).max_distance(1.0);
    fails!(snapshot.searcher(&unfit), Error::Distance { .. });
}

#[test]
fn bad_queries_are_errors_that_leave_the_searcher_usable() {
    let db = line(builder());
    for radius in [-1.0, f64::NAN] {
        fails!(db.within(&[0.0, 0.0], radius), Error::Distance { .. });
        fails!(
            db.snapshot()
                .searcher(&Search::nearest(1).max_distance(radius)),
            Error::Distance { .. }
        );
    }
    fails!(db.nearest(&[0.0], 1), Error::Query { position: None, .. });
    fails!(db.window(&[1.0, 0.0], &[0.0, 0.0]), Error::Query { .. });
    let unknown = Search::all().filter(condition("size>1"));
    assert!(fails!(db.snapshot().searcher(&unknown), Error::Filter(_)).contains("i, third"));

    let mut searcher = db.snapshot().searcher(&Search::nearest(1)).unwrap();
    fails!(searcher.run(&[f64::NAN, 0.0]), Error::Query { .. });
    fails!(searcher.iter(&[0.0, 0.0, 0.0]), Error::Query { .. });
    let message = fails!(
        searcher.batch(&[0.0, 0.0, 1.0]),
        Error::Query {
            position: Some(1),
            ..
        }
    );
    assert_eq!(message, "query 1: expected 2 coordinates, found 1");
    assert_eq!(ids(searcher.run(&[7.0, 0.0]).unwrap()), [7]);
}

#[test]
fn a_searcher_says_who_answers_and_at_what_cost() {
    let db = line(builder().index(Family::Xtree));
    let searcher = |using| db.snapshot().searcher(&Search::nearest(1).using(using));
    assert_eq!(searcher(Using::Auto).unwrap().using(), Family::Xtree.into());
    let message = fails!(searcher(Family::Rtree.into()), Error::NoSuchIndex { .. });
    assert_eq!(message, "the file has no rtree index; it has xtree");

    let mut transaction = db.begin().unwrap();
    transaction.add_index(Family::Auto).unwrap();
    transaction.commit().unwrap();
    let (mut tree, mut scan) = (
        searcher(Using::Auto).unwrap(),
        searcher(Using::Scan).unwrap(),
    );
    assert_eq!(
        (tree.using(), scan.using()),
        (Family::Rtree.into(), Using::Scan)
    );
    assert_eq!(
        scan.explain().to_string(),
        "scan 1000 rows: it was asked for"
    );
    assert_eq!(
        tree.run(&[5.0, 5.0]).unwrap(),
        scan.run(&[5.0, 5.0]).unwrap()
    );
    assert!(tree.stats().pages > 0 && tree.stats().distances < scan.stats().distances);
}

#[test]
fn names_parse_and_display() {
    for name in Family::ALL
        .iter()
        .map(|family| family.name())
        .chain(["scan"])
    {
        assert_eq!(name.parse::<Using>().unwrap().to_string(), name);
    }
    assert_eq!("RTree".parse(), Ok(Family::Rtree));
    let message = "scan".parse::<Family>().unwrap_err().to_string();
    assert!(message.contains("auto, rtree, xtree, cstree"), "{message}");
    let message = "scna".parse::<Using>().unwrap_err().to_string();
    assert!(message.ends_with("vafile, scan"), "{message}");
}

#[test]
fn rows_come_back_in_order_of_id() {
    let snapshot = line(builder()).snapshot();
    let rows: Vec<_> = snapshot.rows().map(Result::unwrap).collect();
    assert!(rows.iter().map(|row| row.id()).eq(0..1000));
    assert_eq!(rows[999].coordinates(), [999.0, 0.0]);
    assert_eq!(
        rows[999].attributes(),
        [Value::Integer(999), Value::Bool(true)]
    );
    assert_eq!(snapshot.get(999).unwrap().as_ref(), rows.last());
    assert_eq!(snapshot.get(1000).unwrap(), None);
}

#[test]
fn a_batch_runs_on_the_callers_pool_unless_given_its_own() {
    let pool_sizes = |db: Database| {
        let sizes = Arc::new(Mutex::new(HashSet::new()));
        let seen = Arc::clone(&sizes);
        let search = Search::nearest(1).filter_ids(move |_| {
            seen.lock().unwrap().insert(rayon::current_num_threads());
            true
        });
        let mut searcher = db.snapshot().searcher(&search).unwrap();
        // Preparing has shown the filter a sample, on this thread.
        sizes.lock().unwrap().clear();
        let callers = rayon::ThreadPoolBuilder::new()
            .num_threads(5)
            .build()
            .unwrap();
        callers.install(|| searcher.batch(&points(100, 3)).unwrap());
        sizes.lock().unwrap().clone()
    };
    assert_eq!(pool_sizes(line(builder())), [5].into());
    assert_eq!(pool_sizes(line(builder().threads(3))), [3].into());
}

#[test]
fn neighbouring_queries_share_their_pages() -> nearfile::Result<()> {
    let spread = |count: u64, salt: u64| -> Vec<f64> {
        let mixed = (0..2 * count).map(|n| (n + salt).wrapping_mul(0x9e37_79b9_7f4a_7c15));
        mixed
            .map(|n| (n ^ n >> 29).wrapping_mul(n | 1) as f64)
            .collect()
    };
    let db = nearfile::Database::from_points(2, &spread(20_000, 1))?;
    let mut searcher = db
        .snapshot()
        .searcher(&nearfile::Search::nearest(5).using(nearfile::Family::Rtree))?;
    searcher.batch(&spread(10_000, 1 << 40))?;
    assert!(searcher.stats().pages < 10_000, "{:?}", searcher.stats());
    Ok(())
}

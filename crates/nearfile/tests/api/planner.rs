//! What `auto` builds, and who answers. All is judged by counts.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use nearfile::Family::{Auto, Rtree, Vafile, Xtree};
use nearfile::{
    Algorithm, Builder, Database, Family, Join, Loader, Metric, Scalar, Schema, Search, Shape,
    Using,
};

use crate::{Folder, builder, points};

const AXES: usize = 40;

fn space() -> Builder {
    Builder::new(Schema::new(AXES, Scalar::F32, Shape::Point, Metric::L2).unwrap())
}

/// Rows that fill a flat of `rank` dimensions, which lies askew among the axes.
fn of_rank(rank: usize, rows: usize) -> Vec<f64> {
    let (basis, weights) = (points(rank * AXES / 2, 1), points(rows * rank / 2, 2));
    let value = |weights: &[f64], axis: usize| {
        let terms = weights.iter().zip(basis.chunks(AXES));
        terms
            .map(|(weight, along)| weight * (along[axis] - 0.5))
            .sum::<f64>()
    };
    let rows = weights.chunks(rank);
    rows.flat_map(|weights| (0..AXES).map(move |axis| value(weights, axis)))
        .collect()
}

fn build(builder: Builder, coordinates: &[f64]) -> Database {
    let mut build = builder.in_memory().unwrap();
    build.extend(coordinates).unwrap();
    build.finish().unwrap()
}

fn change(db: &Database, change: impl FnOnce(&mut nearfile::Transaction) -> nearfile::Result<()>) {
    let mut transaction = db.begin().unwrap();
    change(&mut transaction).unwrap();
    transaction.commit().unwrap();
}

/// The families of a file, which must be sound.
fn families(db: &Database) -> Vec<Family> {
    db.snapshot().check().unwrap();
    let indexes = db.snapshot().info().unwrap().indexes;
    indexes.iter().map(|it| it.name.parse().unwrap()).collect()
}

#[test]
fn the_intrinsic_dimension_decides_and_not_the_nominal_one() {
    for (rank, expected, dimensions) in [(2, Rtree, 1.5..2.7), (AXES, Vafile, 10.0..40.0)] {
        let rows = of_rank(rank, 12_000);
        let db = build(space().threads(1), &rows);
        let choice = db.snapshot().choice().unwrap();
        assert_eq!(families(&db), [expected], "{choice}");
        assert_eq!(choice.families(), [expected]);
        assert!(
            dimensions.contains(&choice.intrinsic_dimension().unwrap()),
            "{choice}"
        );
        let again = build(space().threads(3), &rows).snapshot().choice();
        assert_eq!(again.unwrap().to_string(), choice.to_string());
    }
}

#[test]
fn few_dimensions_are_not_sampled_and_a_loader_asks_for_a_tree() {
    let flat = build(builder(), &points(3000, 1))
        .snapshot()
        .choice()
        .unwrap();
    assert_eq!(
        (flat.families(), flat.intrinsic_dimension()),
        (&[Rtree][..], None)
    );
    let loaded = build(space().loader(Loader::Str), &of_rank(AXES, 3000));
    assert_eq!(families(&loaded), [Rtree]);
    assert!(loaded.snapshot().choice().is_none());
}

#[test]
fn a_file_that_starts_empty_chooses_again_as_it_grows() {
    let rows = of_rank(AXES, 4000);
    for rows_a_commit in [100, 4000] {
        let folder = Folder::new();
        drop(space().create(&folder.file).unwrap().finish().unwrap());
        let db = Database::open_writable(&folder.file).unwrap();
        change(&db, |it| it.add_index(Xtree));
        assert_eq!(families(&db), [Rtree, Xtree]);
        for rows in rows.chunks(rows_a_commit * AXES) {
            change(&db, |it| it.extend(rows));
        }
        assert_eq!(families(&db), [Xtree, Vafile], "the user's own index stays");
    }
}

#[test]
fn compaction_chooses_again_until_the_user_takes_over() {
    let db = build(space(), &of_rank(AXES, 12_000));
    for (first, rows) in (0..)
        .step_by(6000)
        .zip(of_rank(2, 12_000).chunks(6000 * AXES))
    {
        change(&db, |it| {
            (first..first + 6000).try_for_each(|id| it.delete(id))
        });
        change(&db, |it| it.extend(&rows[..3000 * AXES]));
        change(&db, |it| it.extend(&rows[3000 * AXES..]));
    }
    assert_eq!(families(&db), [Vafile]);
    db.compact().unwrap();
    assert_eq!(families(&db), [Rtree]);

    change(&db, |it| it.drop_index(Auto));
    db.compact().unwrap();
    assert_eq!(families(&db), []);
    assert!(db.snapshot().choice().is_none());
}

#[test]
fn indexes_can_be_named_in_a_transaction_that_doubles_the_rows() {
    let db = build(space(), &[]);
    change(&db, |it| {
        it.extend(&of_rank(AXES, 2000))?;
        it.add_index(Xtree)?;
        it.extend(&of_rank(AXES, 3000))?;
        it.drop_index(Auto)
    });
    assert_eq!((families(&db), db.snapshot().len()), (vec![Xtree], 5000));
}

#[test]
fn the_cheapest_answers_and_a_batch_may_choose_otherwise() {
    let rows = of_rank(AXES, 4000);
    let snapshot = build(space().index(Rtree), &rows).snapshot();
    let mut searcher = snapshot.searcher(&Search::nearest(10)).unwrap();
    let (single, batch) = (searcher.explain(), searcher.explain_batch(300));
    assert_eq!((single.using(), batch.using()), (Rtree.into(), Using::Scan));
    assert_eq!(batch.reason(), "it is the cheapest for a batch of 300");
    assert!(batch.cost() < batch.estimates()[1].cost());
    let answers = searcher.batch(&rows[..300 * AXES]).unwrap();
    assert_eq!(searcher.stats().pages, 0);
    assert_eq!(searcher.run(&rows[..AXES]).unwrap(), answers.get(0));
    assert!(searcher.stats().pages > 0);
}

#[test]
fn the_radius_and_the_count_steer_the_choice() {
    let db = build(space().index(Rtree), &of_rank(4, 12_000));
    change(&db, |it| it.add_index(Vafile));
    let tree = |search: Search| {
        let searcher = db.snapshot().searcher(&search.using(Rtree)).unwrap();
        searcher.explain().cost()
    };
    assert!(4 * tree(Search::within(0.01)) < tree(Search::within(1.0)));
    assert!(4 * tree(Search::nearest(1)) < tree(Search::nearest(1000)));
    let narrow = db.snapshot().searcher(&Search::within(0.01)).unwrap();
    assert_eq!(narrow.using().name(), "rtree");
}

#[test]
fn a_filter_costs_about_one_scan_at_most() {
    const ROWS: u64 = 8000;
    let line = Vec::from_iter((0..ROWS).flat_map(|x| [x as f64, 0.0]));
    let snapshot = build(builder(), &line).snapshot();
    // None pass; half do, which are all far away; and half do, which are near.
    for (passing, planned, handed_over) in [
        (0..0, "scan", 0),
        (ROWS / 2..ROWS, "rtree", 1),
        (0..ROWS / 2, "rtree", 0),
    ] {
        let asked = Arc::new(AtomicU64::new(0));
        let (counter, share) = (
            Arc::clone(&asked),
            passing.clone().count() as f64 / ROWS as f64,
        );
        let search = Search::nearest(5).filter_ids(move |id| {
            counter.fetch_add(1, Relaxed);
            id == 2 || passing.contains(&id)
        });
        let mut searcher = snapshot.searcher(&search).unwrap();
        assert_eq!(searcher.using().name(), planned);
        assert!((searcher.explain().passing_share().unwrap() - share).abs() < 0.15);
        let found = searcher.run(&[0.0, 0.0]).unwrap().to_vec();
        assert_eq!(searcher.stats().handed_over, handed_over);
        assert!(asked.load(Relaxed) < ROWS * 9 / 8);
        assert!(searcher.stats().pages < 10);

        let mut scan = snapshot.searcher(&search.using(Using::Scan)).unwrap();
        assert_eq!(found, scan.run(&[0.0, 0.0]).unwrap());
        assert!((searcher.iter(&[0.0, 0.0]).unwrap().map(Result::unwrap)).eq(found));
        let queries = Vec::from_iter(line.chunks(2).step_by(97).flatten().copied());
        let [ours, theirs] = [&mut searcher, &mut scan].map(|it| it.batch(&queries).unwrap());
        assert!(ours.iter().eq(theirs.iter()));
        let (min, max) = ([0.0, 0.0], [5000.0, 0.0]);
        assert_eq!(
            searcher.window(&min, &max).unwrap(),
            scan.window(&min, &max).unwrap()
        );
    }
}

#[test]
fn rows_without_an_index_get_what_pays() {
    let unindexed = |rank| build(space().no_index(), &of_rank(rank, 12_000));
    for (rank, many) in [(2, Rtree), (AXES, Vafile)] {
        let db = unindexed(rank);
        let once = db.add_index_for(&Search::nearest(10), 1).unwrap();
        assert_eq!((once.intrinsic_dimension(), families(&db)), (None, vec![]));
        db.add_index_for_join(&Join::nearest(10), 100_000).unwrap();
        assert_eq!(families(&db), [many]);
    }
    let (db, walk) = (unindexed(AXES), Join::closest(1).algorithm(Algorithm::BKdj));
    assert_eq!(
        db.add_index_for_join(&walk, 12_000).unwrap().families(),
        [Rtree]
    );
}

#[test]
fn the_closest_pairs_probe_a_grid_where_the_other_side_has_no_tree() {
    let grid = build(builder().index(Family::Vdgrid), &points(300, 1)).snapshot();
    let bare = build(builder().no_index(), &points(50, 2)).snapshot();
    for (left, right, start) in [(&bare, &grid, "left"), (&grid, &bare, "right")] {
        let mut pairs = left.join(right, &Join::closest(1)).unwrap();
        let plan = pairs.explain().to_string();
        assert!(
            plan.starts_with(&format!("for each {start} row, search the vdgrid")),
            "{plan}"
        );
        assert!(plan.ends_with("the grid answers"), "{plan}");
        pairs.next().unwrap().unwrap();
        assert!(pairs.stats().handed_over < 25);
    }
}

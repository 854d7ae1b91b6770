//! Each of the CS-tree's own mechanisms is made to act, and seen to.

use std::ops::Range;

use nearfile::{
    Builder, Database, Family, IndexOptions, Loader, Metric, Neighbor, Scalar, Schema, Search,
    Shape, Stats,
};
use nearfile_testkit::{Distribution, Generator, Model, Oracle, Record, Result};

fn cstree() -> IndexOptions {
    IndexOptions::new(Family::Cstree)
}

fn points(dimensions: usize) -> Result<Schema> {
    Ok(Schema::new(
        dimensions,
        Scalar::F64,
        Shape::Point,
        Metric::L2,
    )?)
}

/// Uniform rows without attributes, and queries like them.
fn uniform(schema: Schema, rows: usize) -> (Model, Vec<Vec<f64>>) {
    let mut generator = Generator::new(schema, Distribution::Uniform, 4);
    let model = Model::of(schema, (0..rows).map(|_| generator.geometry()));
    (model, (0..20).map(|_| generator.point()).collect())
}

fn build(model: &Model, index: impl Into<IndexOptions>, page_size: usize) -> Result<Database> {
    model.store(
        Builder::new(model.schema())
            .index(index)
            .page_size(page_size)
            .in_memory()?,
    )
}

fn ask(db: &Database, search: &Search, queries: &[Vec<f64>]) -> Result<(Vec<Neighbor>, Stats)> {
    let (mut searcher, mut found) = (db.snapshot().searcher(search)?, Vec::new());
    for query in queries {
        found.extend_from_slice(searcher.run(query)?);
    }
    Ok((found, searcher.stats()))
}

fn fact(db: &Database, name: &str) -> Result<String> {
    let facts = db.snapshot().info()?.indexes.remove(0).facts;
    Ok(facts.into_iter().find(|fact| fact.0 == name).expect(name).1)
}

fn unbounded_entries(db: &Database) -> Result<u32> {
    Ok(fact(db, "unbounded entries")?
        .split(' ')
        .next()
        .unwrap()
        .parse()?)
}

fn verify(db: &Database, model: &Model, queries: &[Vec<f64>]) -> Result<()> {
    db.snapshot().check()?;
    let oracle = Oracle::new(model, queries.iter().take(4).cloned()).using(Family::Cstree);
    oracle.verify_nearest(&db.snapshot(), &[1, 3, 40])?;
    oracle.verify_windows(&db.snapshot())
}

/// Commits rows on the diagonal of the plane, at these places.
fn add_diagonal(db: &Database, model: &mut Model, places: Range<u32>) -> Result<()> {
    let mut transaction = db.begin()?;
    for record in places.map(|place| Record::new([f64::from(place); 2])) {
        transaction.insert(record.row())?;
        model.push(record);
    }
    transaction.commit()?;
    Ok(())
}

#[test]
fn signatures_save_directory_pages() -> Result<()> {
    let (model, queries) = uniform(points(12)?, 10_000);
    let search = Search::nearest(10);
    let (found, cells) = ask(&build(&model, cstree(), 4096)?, &search, &queries)?;
    let (expected, boxes) = ask(&build(&model, Family::Xtree, 4096)?, &search, &queries)?;
    assert_eq!(found, expected);
    assert!(
        2 * cells.directory_pages < boxes.directory_pages,
        "{cells:?}, {boxes:?}"
    );
    Ok(())
}

#[test]
fn every_option_is_exact_and_is_kept() -> Result<()> {
    let (model, queries) = uniform(points(3)?, 600);
    for bits in 1..=12 {
        for (equal, edges) in [(false, "quantiles"), (true, "equal")] {
            let db = build(&model, cstree().bits(bits).equal_cells(equal), 512)?;
            verify(&db, &model, &queries)?;
            assert_eq!(fact(&db, "bits")?, bits.to_string());
            assert_eq!(fact(&db, "cell edges")?, edges);
        }
    }
    for bits in [0, 13, 264] {
        let error = build(&model, cstree().bits(bits), 512).unwrap_err();
        assert_eq!(
            error.to_string(),
            format!("a cstree takes 1 to 12 bits a bound, not {bits}")
        );
    }
    Ok(())
}

#[test]
fn an_outlier_spoils_equal_cells_but_not_quantiles() -> Result<()> {
    let (mut model, queries) = uniform(points(2)?, 5000);
    model.push(Record::new([1e7; 2]));
    let pages = |equal| -> Result<u64> {
        let db = build(&model, cstree().equal_cells(equal), 1024)?;
        verify(&db, &model, &queries)?;
        Ok(ask(&db, &Search::nearest(1), &queries)?.1.pages)
    };
    assert!(10 * pages(false)? < pages(true)?);
    Ok(())
}

#[test]
fn promises_shorten_the_queue_and_change_no_answer() -> Result<()> {
    for (shape, metric) in [
        (Shape::Point, Metric::L2),
        (Shape::Point, Metric::L1),
        (Shape::Point, Metric::Linf),
        (Shape::Point, Metric::Cosine),
        (Shape::Point, Metric::Haversine),
        (Shape::Box, Metric::L2),
    ] {
        let (mut model, queries) = uniform(Schema::new(2, Scalar::F32, shape, metric)?, 3000);
        let db = build(&model, cstree().loader(Loader::Insert), 1024)?;
        // Too few for a refit, so that the deletes themselves must keep the cells tight.
        let mut transaction = db.begin()?;
        for query in &queries {
            for row in &model.ranking(query)[..30] {
                transaction.delete(row.id)?;
                model.remove(row.id);
            }
        }
        transaction.commit()?;
        verify(&db, &model, &queries)?;

        for count in [1, 5] {
            // Any filter turns the promises off.
            let filtered = Search::nearest(count)
                .using(Family::Cstree)
                .filter_ids(|_| true);
            let (found, with) = ask(&db, &Search::nearest(count), &queries)?;
            let (expected, without) = ask(&db, &filtered, &queries)?;
            let case = format!("{count} of {shape}, {metric}: {with:?}, {without:?}");
            assert_eq!(found, expected, "{case}");
            assert!(with.pages <= without.pages, "{case}");
            assert!(3 * with.queue_inserts < 2 * without.queue_inserts, "{case}");
        }
    }
    Ok(())
}

#[test]
fn later_rows_fall_in_the_end_cells_until_the_edges_are_stale() -> Result<()> {
    let mut model = Model::of(points(2)?, (0..2000).map(|place| [f64::from(place); 2]));
    let (db, queries) = (build(&model, cstree(), 512)?, [vec![2300.2; 2]]);
    let pages = || ask(&db, &Search::nearest(1), &queries).map(|(_, stats)| stats.pages);
    assert_eq!(unbounded_entries(&db)?, 0);

    add_diagonal(&db, &mut model, 2000..2500)?;
    verify(&db, &model, &queries)?;
    assert!(unbounded_entries(&db)? > 20 && pages()? > 20);

    add_diagonal(&db, &mut model, 2500..2501)?;
    verify(&db, &model, &queries)?;
    assert!(unbounded_entries(&db)? == 0 && pages()? < 10);
    Ok(())
}

#[test]
fn a_file_that_starts_empty_learns_its_edges() -> Result<()> {
    let mut model = Model::new(points(2)?);
    let (db, queries) = (build(&model, cstree().bits(7), 512)?, [vec![700.2; 2]]);
    for start in (0..2000).step_by(50) {
        add_diagonal(&db, &mut model, start..start + 50)?;
    }
    verify(&db, &model, &queries)?;
    assert!(ask(&db, &Search::nearest(1), &queries)?.1.pages < 10);
    assert_eq!(fact(&db, "bits")?, "7");
    Ok(())
}

#[test]
fn a_small_commit_does_not_rewrite_the_edges() -> Result<()> {
    const EDGE_BYTES: u64 = 40 * 255 * 8;
    let (model, queries) = uniform(points(40)?, 1000);
    let db = build(&model, cstree().fill(0.5), 4096)?;
    let (held, mut transaction) = (db.snapshot(), db.begin()?);
    transaction.insert(Record::new(queries[0].clone()).row())?;
    transaction.commit()?;
    assert!(db.snapshot().info()?.bytes - held.info()?.bytes < EDGE_BYTES);
    Ok(())
}

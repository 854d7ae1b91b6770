//! Transactions beside SQLite's, and what many edits do to a file. Every commit syncs.

use std::fs;

use anyhow::{Result, ensure};
use fastrand::Rng;
use nearfile::{Database, Row};

use crate::data::{self, MILLION, Points};
use crate::engines::{Engine, Ours};
use crate::harness::{Bench, Side};
use crate::querying::COUNTS;
use crate::report::{Figure, Target};
use crate::sqlite::Sqlite;

pub(crate) fn run(bench: &mut Bench) -> Result<()> {
    one_transaction(bench)?;
    one_row_commits(bench)?;
    queries_after_edits(bench)?;
    growth(bench)
}

/// Inserts the boxes one by one, and commits.
fn insert(db: &Database, boxes: &[[f64; 4]]) -> Result<()> {
    let mut transaction = db.begin()?;
    for row in boxes {
        transaction.insert(row)?;
    }
    Ok(transaction.commit()?)
}

fn compare_windows(db: &Database, sqlite: &Sqlite, boxes: &[[f64; 4]]) -> Result<()> {
    for &window in boxes.iter().step_by(boxes.len() / 500) {
        let (min, max) = window.split_at(2);
        let touches = |&id: &u32| {
            let row = boxes[id as usize];
            (0..2).all(|axis| row[axis] <= max[axis] && row[axis + 2] >= min[axis])
        };
        let theirs = sqlite
            .candidates(window)?
            .into_iter()
            .filter(touches)
            .map(u64::from);
        ensure!(
            theirs.eq(db.window(min, max)?),
            "SQLite finds other rows in {window:?}"
        );
    }
    Ok(())
}

fn one_transaction(bench: &mut Bench) -> Result<()> {
    let case = "edit/insert/roads";
    let Some(roads) = bench
        .wants(case)
        .then(|| bench.data_file("roads.npy"))
        .flatten()
    else {
        return Ok(());
    };
    let boxes = data::boxes_of_segments(&roads)?;
    let folder = bench.folder()?;
    let fresh = |name: &str| -> Result<_> {
        let path = folder.path().join(name);
        if path.exists() {
            fs::remove_file(&path)?;
        }
        Ok(path)
    };
    let empty_ours = || data::create_boxes(&fresh("roads.near")?, &[]);
    let empty_sqlite = || Sqlite::create(&fresh("roads.sqlite")?);
    let fill_ours = |db| insert(&db, &boxes).map(|()| db);
    let fill_sqlite = |mut db: Sqlite| db.insert(0, &boxes).map(|()| db);
    compare_windows(
        &fill_ours(empty_ours()?)?,
        &fill_sqlite(empty_sqlite()?)?,
        &boxes,
    )?;

    let sides = [
        Side::prepared("nearfile", 1, empty_ours, fill_ours),
        Side::prepared("SQLite", 1, empty_sqlite, fill_sqlite),
    ];
    let [ours, sqlite] = bench.time(case, sides)?;
    bench
        .report
        .compare(case, &ours, &sqlite, Target::Speedup(2.0));
    Ok(())
}

fn one_row_commits(bench: &mut Bench) -> Result<()> {
    const SMALL: usize = 10_000;
    let case = "edit/commit/one-row";
    if !bench.wants(case) {
        return Ok(());
    }
    let folder = bench.folder()?;
    let boxes: Vec<_> = data::uniform_boxes(1).take(MILLION).collect();
    let small = data::create_boxes(&folder.path().join("small.near"), &boxes[..SMALL])?;
    let large = data::create_boxes(&folder.path().join("large.near"), &boxes)?;
    let mut sqlite = Sqlite::create(&folder.path().join("small.sqlite"))?;
    sqlite.insert(0, &boxes[..SMALL])?;
    compare_windows(&small, &sqlite, &boxes[..SMALL])?;

    let side = |name, db: Database| {
        let mut rows = data::uniform_boxes(2);
        Side::new(name, 1, move || insert(&db, rows.next().as_slice()))
    };
    let (mut rows, mut id) = (data::uniform_boxes(2), SMALL as i64);
    let sqlite = Side::new("SQLite, 10k rows", 1, move || {
        id += 1;
        sqlite.insert(id, rows.next().as_slice())
    });
    let sides = [sqlite, side("10k rows", small), side("1M rows", large)];
    let [sqlite, small, large] = bench.time(case, sides)?;
    bench
        .report
        .compare(case, &small, &sqlite, Target::Speedup(1.0));
    // The larger file's trees are a level deeper, so a commit writes a few pages more.
    bench
        .report
        .compare(case, &large, &small, Target::AtMost(1.5));
    Ok(())
}

/// Queries after a random half of the rows moved to new places, in ten transactions.
fn queries_after_edits(bench: &mut Bench) -> Result<()> {
    let cases = COUNTS.map(|k| (format!("edit/query/uniform-2d/k={k}"), k));
    let cases: Vec<_> = cases
        .into_iter()
        .filter(|(case, _)| bench.wants(case))
        .collect();
    if cases.is_empty() {
        return Ok(());
    }
    let folder = bench.folder()?;
    let (edited, fresh) = (
        folder.path().join("edited.near"),
        folder.path().join("fresh.near"),
    );
    let mut points = Points::<[f64; 2]>::uniform(MILLION);
    data::write_points(&edited, &points.rows)?;

    let mut rng = Rng::with_seed(4);
    let mut ids: Vec<usize> = (0..MILLION).collect();
    rng.shuffle(&mut ids);
    let db = Database::open_writable(&edited)?;
    for ids in ids[..MILLION / 2].chunks(MILLION / 20) {
        let mut transaction = db.begin()?;
        for &id in ids {
            points.rows[id] = [rng.f64(), rng.f64()];
            transaction.replace(Row::new(&points.rows[id]).id(id as u64))?;
        }
        transaction.commit()?;
    }
    drop(db);
    data::write_points(&fresh, &points.rows)?;

    let edited = Ours("half replaced", data::open(&edited, 1)?);
    let fresh = Ours("fresh build", data::open(&fresh, 1)?);
    edited.1.snapshot().check()?;
    fresh.1.snapshot().check()?;
    for (case, k) in cases {
        points.compare(&edited, &fresh, k)?;
        let sides = [
            edited.side(&points.queries, k)?,
            fresh.side(&points.queries, k)?,
        ];
        let [edited, fresh] = bench.time(&case, sides)?;
        bench
            .report
            .compare(&case, &edited, &fresh, Target::AtMost(1.5));
    }
    Ok(())
}

/// The size of a file while 1,000 of its 50,000 rows are deleted and added again, 1,000 times.
fn growth(bench: &mut Bench) -> Result<()> {
    let case = "edit/growth";
    if !bench.wants(case) {
        return Ok(());
    }
    eprintln!("{case}");
    let folder = bench.folder()?;
    let path = folder.path().join("boxes.near");
    let boxes: Vec<_> = data::uniform_boxes(1).take(50_000).collect();
    let db = data::create_boxes(&path, &boxes)?;
    let rows = || (0..).zip(&boxes).step_by(50);
    let largest_in_rounds = |name, rounds| -> Result<Figure> {
        let mut largest = 0;
        for _ in 0..rounds {
            let mut transaction = db.begin()?;
            rows().try_for_each(|(id, _)| transaction.delete(id))?;
            transaction.commit()?;
            let mut transaction = db.begin()?;
            rows().try_for_each(|(id, row)| transaction.insert(Row::new(row).id(id)).map(drop))?;
            transaction.commit()?;
            largest = largest.max(fs::metadata(&path)?.len());
        }
        Ok(Figure::bytes(name, largest))
    };
    let early = largest_in_rounds("rounds 1 to 500", 500)?;
    let late = largest_in_rounds("rounds 501 to 1,000", 500)?;
    db.snapshot().check()?;
    bench
        .report
        .compare(case, &late, &early, Target::AtMost(1.0));
    Ok(())
}

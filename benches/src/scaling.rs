//! Each main operation at its usual size, and at ten times that.

use anyhow::Result;
use nearfile::{Algorithm, Database, Family, Join, Metric, Search, Shape};

use crate::data::{self, MILLION, Vectors};
use crate::harness::{Bench, Side};
use crate::join_data::{self, Files};
use crate::report::Target;

const SIZES: [(&str, usize); 2] = [("10×", 10), ("1×", 1)];
/// For work on every row. n log n alone gives about 12, and less of it is in the caches.
const EVERY_ROW: f64 = 15.0;
/// For a query, which reads a page more, and finds fewer of them in the caches.
const ONE_QUERY: f64 = 2.0;

pub(crate) fn run(bench: &mut Bench) -> Result<()> {
    on_a_file(bench)?;
    changes(bench)?;
    joins(bench)?;
    many_dimensions(bench)
}

/// Times the side that `side` makes of each of the `inputs`, which are in the order of [`SIZES`].
fn compare<'a, T>(
    bench: &mut Bench,
    (case, most): (&str, f64),
    inputs: &'a [T],
    side: impl Fn(&'static str, &'a T) -> Result<Side<'a>>,
) -> Result<()> {
    if bench.wants(case) {
        let sides = SIZES.iter().zip(inputs).map(|(size, it)| side(size.0, it));
        let times = bench.time_slow(case, &mut sides.collect::<Result<Vec<_>>>()?)?;
        (bench.report).compare(case, &times[0], &times[1], Target::AtMost(most));
    }
    Ok(())
}

/// What `make` gives for each size, if any of the `cases` is wanted.
fn inputs<T>(bench: &Bench, cases: &[&str], make: impl Fn(usize) -> Result<T>) -> Result<Vec<T>> {
    let is_wanted = cases.iter().any(|case| bench.wants(case));
    let sizes = SIZES.iter().filter(|_| is_wanted);
    sizes.map(|&(_, times)| make(times)).collect()
}

/// 1M uniform points.
fn on_a_file(bench: &mut Bench) -> Result<()> {
    let cases @ [single, batch, check] = ["scale/single", "scale/batch", "scale/check"];
    let folder = bench.folder()?;
    let files = inputs(bench, &cases, |times| {
        let path = folder.path().join(times.to_string());
        data::write_points(&path, &data::uniform::<[f64; 2]>(times * MILLION, 1))?;
        let snapshot = data::open(&path, 1)?.snapshot();
        snapshot.check()?;
        Ok(snapshot)
    })?;
    let queries = &data::uniform::<[f64; 2]>(200_000, 2);
    compare(bench, (single, ONE_QUERY), &files, |name, file| {
        let mut searcher = file.searcher(&Search::nearest(10))?;
        Ok(Side::new(name, queries.len(), move || {
            (queries.iter()).try_for_each(|query| Ok(searcher.run(query).map(drop)?))
        }))
    })?;
    compare(bench, (batch, ONE_QUERY), &files, |name, file| {
        let mut searcher = file.searcher(&Search::nearest(10))?;
        let batch = move || Ok(searcher.batch(queries.as_flattened())?);
        Ok(Side::new(name, queries.len(), batch))
    })?;
    compare(bench, (check, EVERY_ROW), &files, |name, file| {
        Ok(Side::new(name, 1, || Ok(file.check()?)))
    })
}

/// One transaction on 100,000 uniform points, in memory.
fn changes(bench: &mut Bench) -> Result<()> {
    type Change = fn(&Database, &[[f64; 2]]) -> nearfile::Result<()>;
    let changes: [(&str, Change); 3] = [
        ("scale/insert", |db, rows| {
            let mut transaction = db.begin()?;
            let moved = Vec::from_iter(rows.iter().flat_map(|&[x, y]| [y, x]));
            transaction.extend(&moved)?;
            transaction.commit()
        }),
        ("scale/delete", |db, rows| {
            let mut transaction = db.begin()?;
            (0..rows.len() as u64 / 2).try_for_each(|id| transaction.delete(2 * id))?;
            transaction.commit()
        }),
        ("scale/compact", |db, _| db.compact().map(drop)),
    ];
    let make = |times| Ok(data::uniform::<[f64; 2]>(times * 100_000, 1));
    let rows = inputs(bench, &changes.map(|it| it.0), make)?;
    for (case, change) in changes {
        compare(bench, (case, EVERY_ROW), &rows, |name, rows| {
            let stored = || {
                let mut build = data::point_builder::<[f64; 2]>()?.in_memory()?;
                build.extend(rows.as_flattened())?;
                Ok(build.finish()?)
            };
            Ok(Side::prepared(name, 1, stored, move |db| {
                change(&db, rows)?;
                Ok(db)
            }))
        })?;
    }
    Ok(())
}

/// 300,000 by 160,000 segments. More of them cover more ground, so that the pairs grow as the rows do.
fn joins(bench: &mut Bench) -> Result<()> {
    let joins = [
        ("scale/join/closest", Join::closest(10_000)),
        (
            "scale/join/am-kdj",
            Join::closest(10_000).algorithm(Algorithm::AmKdj),
        ),
        ("scale/join/radius", Join::within(1e-4)),
        ("scale/join/nearest", Join::nearest(1)),
    ];
    let files = inputs(bench, &joins.each_ref().map(|it| it.0), |times| {
        let tile = |rows, seed, tile: usize| {
            let segments = join_data::paths(rows, seed + 2 * tile as u64).into_iter();
            (segments.zip([tile as f64, 0.0].into_iter().cycle())).map(|(at, shift)| at + shift)
        };
        let side = |(rows, seed)| Vec::from_iter((0..times).flat_map(|it| tile(rows, seed, it)));
        let rows = [(300_000, 0), (160_000, 1)].map(side);
        Files::new(bench, Shape::Segment, Metric::L2, &rows)
    })?;
    for (case, join) in joins {
        compare(bench, (case, EVERY_ROW), &files, |name, files| {
            Ok(files.side(name, join.clone()))
        })?;
    }
    Ok(())
}

/// 50,000 uniform vectors.
fn many_dimensions(bench: &mut Bench) -> Result<()> {
    use Family::{Abatree, Cirtree, Cstree, Vafile, Xtree};
    let built = |family, vectors: &Vectors| vectors.stored(Some(family));
    let make = |dimensions, times| Vectors::uniform(dimensions, times * 50_000, 256);
    for family in [Xtree, Cstree, Abatree, Cirtree, Vafile] {
        let case = &format!("scale/build/{family}");
        let dimensions = if family == Vafile { 128 } else { 10 };
        let sets = inputs(bench, &[case], |times| Ok(make(dimensions, times)))?;
        compare(bench, (case, EVERY_ROW), &sets, |name, vectors| {
            Ok(Side::new(name, 1, move || built(family, vectors)))
        })?;
    }

    let case = "scale/vafile";
    let sets = inputs(bench, &[case], |times| {
        let vectors = make(128, times);
        Ok((built(Vafile, &vectors)?, vectors.queries))
    })?;
    compare(bench, (case, EVERY_ROW), &sets, |name, (db, queries)| {
        let mut searcher = db.snapshot().searcher(&Search::nearest(10))?;
        Ok(Side::new(name, 256, move || Ok(searcher.batch(queries)?)))
    })
}

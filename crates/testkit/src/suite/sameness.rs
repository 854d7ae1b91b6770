//! Whatever is meant to change only the speed leaves every bit of the answers as it is.

use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use nearfile::{InstructionSet, Join, Loader, MemoryStorage, Metric, Scalar, Search, Shape, Using};

use super::{SMALL_PAGE, USUAL_PAGE, assorted_schemas, plane, schema};
use crate::{Distribution, Generator, Model, Subject};

/// Runs `test` on rows and queries of each assorted schema, in each of the distributions.
fn for_assorted_data(
    subject: Subject,
    distributions: &[Distribution],
    test: impl Fn(&Model, Vec<Vec<f64>>) -> Result<()>,
) -> Result<()> {
    for schema in assorted_schemas() {
        if !subject.takes(schema)? {
            continue;
        }
        for &distribution in distributions {
            let mut generator = Generator::new(schema, distribution, 3);
            let model = generator.model(900);
            let queries = generator.queries(&model, 4);
            test(&model, queries).with_context(|| format!("{schema:?}, {distribution:?}"))?;
        }
    }
    Ok(())
}

pub fn every_instruction_set(subject: Subject) -> Result<()> {
    let distributions = [
        Distribution::Uniform,
        Distribution::Levels,
        Distribution::Magnitudes,
    ];
    for_assorted_data(subject, &distributions, |model, queries| {
        let snapshot = subject.build(model, Loader::Bisect, USUAL_PAGE)?.snapshot();
        InstructionSet::available().try_for_each(|set| {
            let oracle = subject.oracle(model, queries.clone()).instructions(set);
            oracle
                .verify(&snapshot)
                .with_context(|| format!("with {set}"))
        })
    })
}

pub fn a_scan(subject: Subject) -> Result<()> {
    for_assorted_data(
        subject,
        &[Distribution::Levels, Distribution::Magnitudes],
        |model, queries| {
            let snapshot = subject.build(model, Loader::Bisect, SMALL_PAGE)?.snapshot();
            subject
                .oracle(model, queries)
                .using(Using::Scan)
                .verify(&snapshot)
        },
    )
}

pub fn a_mapped_file_and_a_pool(subject: Subject) -> Result<()> {
    for_assorted_data(subject, &[Distribution::Clustered], |model, queries| {
        let folder = tempfile::tempdir()?;
        let path = folder.path().join("rows.near");
        model.store(
            subject
                .builder(model.schema())
                .page_size(SMALL_PAGE)
                .create(&path)?,
        )?;
        // The smaller pool holds a fraction of the file, and the larger all of it.
        let pools = [8 << 10, 8 << 20].map(|bytes| subject.open_options().memory(bytes));
        pools
            .into_iter()
            .chain([subject.open_options()])
            .try_for_each(|options| {
                let snapshot = options.open(&path)?.snapshot();
                subject
                    .verify(&snapshot, model, queries.clone())
                    .with_context(|| format!("{options:?}"))
            })
    })
}

pub fn any_threads_and_batch_size(subject: Subject) -> Result<()> {
    let mut generator = Generator::new(plane(), Distribution::Clustered, 4);
    let model = generator.model(400);
    let queries = generator.queries(&model, 5000);
    let rankings: Vec<_> = queries.iter().map(|query| model.ranking(query)).collect();
    for threads in [1, 2, 5] {
        let builder = subject
            .builder(plane())
            .page_size(SMALL_PAGE)
            .threads(threads);
        let snapshot = model.store(builder.in_memory()?)?.snapshot();
        for (size, k) in [
            (0, 1),
            (1, 3),
            (2, 0),
            (63, 500),
            (257, 17),
            (5000, 0),
            (5000, 1),
            (5000, 10),
        ] {
            let mut searcher = snapshot.searcher(&Search::nearest(k).using(subject.family))?;
            let batch = searcher.batch(&queries[..size].concat())?;
            let expected = rankings[..size]
                .iter()
                .map(|ranking| &ranking[..k.min(ranking.len())]);
            ensure!(
                batch.iter().eq(expected),
                "{size} queries, k = {k}, {threads} threads"
            );
        }
    }
    Ok(())
}

/// Such queries lie so close together that an index may share work among them.
pub fn batches_with_more_queries_than_rows(subject: Subject) -> Result<()> {
    let spaces = [
        (2, Scalar::F64, Metric::L2),
        (3, Scalar::F32, Metric::L2),
        (2, Scalar::F64, Metric::Haversine),
        (3, Scalar::F64, Metric::Cosine),
    ];
    for (dimensions, scalar, metric) in spaces {
        let schema = schema(dimensions, scalar, Shape::Point, metric);
        if !subject.takes(schema)? {
            continue;
        }
        for (turn, &distribution) in Distribution::ALL.iter().enumerate() {
            let mut generator = Generator::new(schema, distribution, 6);
            let model = generator.model(300);
            let queries = generator.queries(&model, 400);
            let rankings: Vec<_> = queries.iter().map(|query| model.ranking(query)).collect();
            let page_size = [SMALL_PAGE, USUAL_PAGE, 4 * USUAL_PAGE][turn % 3];
            let snapshot = subject.build(&model, Loader::Bisect, page_size)?.snapshot();
            let limits = [
                (1, f64::INFINITY),
                (16, f64::INFINITY),
                (5, rankings[9][2].distance),
                (usize::MAX, rankings[9][2].distance),
            ];
            for (set, (k, radius)) in InstructionSet::available().cycle().skip(turn).zip(limits) {
                let search = Search::nearest(k).max_distance(radius).instructions(set);
                let batch =
                    (snapshot.searcher(&search.using(subject.family))?).batch(&queries.concat())?;
                let expected = rankings.iter().map(|ranking| {
                    &ranking[..ranking.partition_point(|row| row.distance <= radius).min(k)]
                });
                ensure!(
                    batch.iter().eq(expected),
                    "{schema:?}, {distribution:?}, {set}, k = {k}"
                );
            }
        }
    }
    Ok(())
}

pub fn self_joins(subject: Subject) -> Result<()> {
    let distributions = [Distribution::Levels, Distribution::Magnitudes];
    for_assorted_data(subject, &distributions, |model, _| {
        let rows = model.rows().values().take(200);
        let model = Model::of(model.schema(), rows.map(|row| row.coordinates.clone()));
        let snapshot = subject
            .build(&model, Loader::Bisect, SMALL_PAGE)?
            .snapshot();
        let pairs = |join: &Join, using: Using| -> Result<Vec<_>> {
            let pairs = snapshot.self_join(&join.clone().using(using))?;
            Ok(pairs.collect::<Result<_, _>>()?)
        };
        let radius = pairs(&Join::closest(500), Using::Scan)?[499].distance;
        for join in [Join::closest(500), Join::within(radius), Join::nearest(3)] {
            let same = pairs(&join, subject.family.into())? == pairs(&join, Using::Scan)?;
            ensure!(same, "{join:?}");
        }
        Ok(())
    })
}

pub fn the_file_is_the_same_for_any_threads(subject: Subject) -> Result<()> {
    let mut generator = Generator::new(plane(), Distribution::Clustered, 5);
    let model = Model::of(plane(), (0..60_000).map(|_| generator.geometry()));
    let build = |loader, threads| -> Result<Vec<u8>> {
        let storage = Arc::new(MemoryStorage::new());
        model.store(
            subject
                .builder(plane())
                .loader(loader)
                .threads(threads)
                .create_storage(storage.clone())?,
        )?;
        Ok(storage.to_bytes()?)
    };
    // Inserting takes one thread, whatever it is given.
    for loader in subject
        .loaders()
        .into_iter()
        .filter(|&loader| loader != Loader::Insert)
    {
        ensure!(
            build(loader, 1)? == build(loader, 4)?,
            "the files of {loader} differ"
        );
    }
    Ok(())
}

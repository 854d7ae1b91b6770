//! Each loader that a family takes: with its options, on a small budget, and through a compaction.

use anyhow::{Context, Result, ensure};
use nearfile::{Builder, Database, IndexOptions, Loader, Metric, Scalar, Schema, Shape};

use super::{SMALL_PAGE, least_memory, plane, schema};
use crate::{Distribution, Generator, Subject};

/// Builds `rows` rows and verifies them, before and after a tenth of them are deleted.
fn build_and_edit(
    subject: Subject,
    builder: &Builder,
    (schema, distribution, rows): (Schema, Distribution, usize),
) -> Result<Database> {
    let mut generator = Generator::new(schema, distribution, 11);
    let mut model = generator.model(rows);
    let queries = generator.queries(&model, 2);
    let db = model.store(builder.in_memory()?)?;
    subject.verify(&db.snapshot(), &model, queries.clone())?;

    let mut transaction = db.begin()?;
    for id in Vec::from_iter(model.rows().keys().copied().step_by(10)) {
        transaction.delete(id)?;
        model.remove(id);
    }
    transaction.commit()?;
    subject.verify(&db.snapshot(), &model, queries)?;
    Ok(db)
}

pub fn every_option_of_every_loader(subject: Subject) -> Result<()> {
    let defaults = IndexOptions::new(subject.family);
    let bulk = subject.loaders().into_iter();
    let half_full = (bulk.filter(|&loader| loader != Loader::Insert))
        .map(|loader| defaults.clone().loader(loader).fill(0.5));
    let uneven = [
        defaults.clone().fill(0.8).split_ratio(3.0),
        defaults.clone().split_ratio(9.0).ubbt(true),
    ];
    let space = schema(3, Scalar::F32, Shape::Point, Metric::L2);
    for options in half_full.chain(uneven) {
        let builder = Builder::new(space).index(options.clone());
        for distribution in [Distribution::Clustered, Distribution::Levels] {
            let builder = builder.clone().page_size(SMALL_PAGE);
            build_and_edit(subject, &builder, (space, distribution, 1500))
                .with_context(|| format!("{options:?}, {distribution:?}"))?;
        }
    }
    Ok(())
}

/// A budget of nothing is refused with the least that would do, and the rows far exceed that.
pub fn a_load_beyond_memory(subject: Subject) -> Result<()> {
    for loader in subject.loaders() {
        let builder = subject.builder(plane()).loader(loader);
        let builder = builder.page_size(SMALL_PAGE);
        let least = least_memory(&builder)?;
        let rows = (least / 8).max(500);
        let data = (plane(), Distribution::Clustered, rows);
        build_and_edit(subject, &builder.memory(least), data)
            .with_context(|| format!("{rows} rows loaded by {loader} in {least} bytes"))?;
    }
    Ok(())
}

pub fn compaction_keeps_the_loader(subject: Subject) -> Result<()> {
    for loader in subject.loaders() {
        let builder = subject.builder(plane()).loader(loader);
        let data = (plane(), Distribution::Uniform, 1000);
        let db = build_and_edit(subject, &builder.page_size(SMALL_PAGE), data)?;
        let compaction = db.compact()?;
        ensure!(compaction.bytes_after < compaction.bytes_before, "{loader}");
        db.snapshot().check()?;
        let facts = db.snapshot().info()?.indexes.remove(0).facts;
        let in_bulk = Some(loader).filter(|&loader| loader != Loader::Insert);
        let names_it = facts.contains(&("loader", in_bulk.unwrap_or_default().to_string()));
        ensure!(names_it == subject.has_nodes(), "{facts:?}");
    }
    Ok(())
}

//! The commands that make or change a file. Each is one commit: all of it happens, or none.

use std::collections::BTreeSet;
use std::fmt::Display;
use std::path::Path;

use nearfile::formats::{self, IdList, Setting};
use nearfile::{Builder, Database, Error, Family, Metric, Refusal, Scalar, Schema, Shape, import};

use crate::args::{Build, Delete, Global, Index, Insert};
use crate::data_file::DataFile;
use crate::failure::{About, Failure, Result};
use crate::progress::{self, Task};
use crate::report::{self, rows};
use crate::{interrupt, open};

pub(super) fn build(build: &Build, global: &Global) -> Result {
    let Build { file, input, .. } = build;
    open::require_named(file)?;
    open::require_distinct(input, file)?;
    let configure = |builder: Builder| {
        let builder = builder.index(build.indexing.options(build.index));
        (build.page_size.into_iter()).fold(builder.overwrite(build.force), Builder::page_size)
    };
    // A trial without rows refuses bad flags before the input, which may be a pipe, is touched.
    // Only the least budget must wait for the input's dimensions.
    let shape = build.reading.shape.unwrap_or(Shape::Point);
    let any_schema = Schema::new(2, Scalar::F64, shape, Metric::L2).map_err(Error::from);
    let trial = configure(Builder::new(any_schema.about(file)?)).in_memory();
    drop(trial.about(file)?);

    let mut data = DataFile::open(input, "--", &build.reading.options())?;
    let builder = configure(open::builder(&data.input, global));
    let create = || builder.create(file).about(file);
    let empty = interrupt::guarded(create, nearfile::Build::temporary_path)?;
    let filled = data.read(file, |input| empty.import(input))?;
    let _task = Task::spinner("building the index");
    let database = filled.finish().about(file)?;
    explain(&database, global);
    let stored = rows(database.snapshot().len());
    done(file, format_args!("stored {stored}"))
}

pub(super) fn insert(insert: &Insert, global: &Global) -> Result {
    let Insert {
        file,
        input,
        replace,
        reading,
    } = insert;
    let database = open::for_writing(file, global)?;
    let before = database.snapshot().len();
    open::require_agreement(file, database.snapshot().schema(), reading)?;
    let options = database.snapshot().options_for_rows(reading.options());
    let mut data = DataFile::open(input, "--", &options)?;

    let transaction = database.begin().about(file)?;
    let mut is_stored = false;
    let filled = data.read(file, |input| match replace {
        true => transaction.import_replacing(input),
        false => (transaction.import(input)).inspect_err(|it| is_stored = clashes(it, &database)),
    });
    let filled = filled.map_err(|failure| match failure {
        Failure::Data(why) if is_stored => {
            Failure::Data(format!("{why}, and --replace stores them"))
        }
        other => other,
    })?;
    let _task = Task::spinner("updating the indexes");
    filled.commit().about(file)?;
    explain(&database, global);
    let added = database.snapshot().len() - before;
    match data.input.rows_read() - data.input.skipped().count() - added {
        0 => done(file, format_args!("inserted {}", rows(added))),
        replaced => done(
            file,
            format_args!("inserted {} and replaced {replaced}", rows(added)),
        ),
    }
}

/// Whether a row was refused because the file has its id.
fn clashes(error: &import::Error, database: &Database) -> bool {
    let import::Error::Refused {
        cause: Refusal::RepeatedId,
        id: Some(id),
        ..
    } = error
    else {
        return false;
    };
    matches!(database.snapshot().contains(*id), Ok(true))
}

pub(super) fn delete(
    Delete {
        file,
        ids,
        ids_from,
        list,
    }: &Delete,
    global: &Global,
) -> Result {
    let options = list.reading.options();
    if let Some(path) = ids_from {
        progress::before_reading(path);
    }
    let _task = Task::spinner("deleting");
    // A pipe may come from a search of this very file, which must end before it can be locked.
    let open_list = |path: &Path| match IdList::open(path, &options)? {
        list if open::is_file(path) => Ok(list),
        list => list.read_ahead(),
    };
    let listed = ids_from
        .as_deref()
        .map(open_list)
        .transpose()
        .map_err(in_list)?;
    interrupt::yield_to_signal();
    let database = open::for_writing(file, global)?;
    let before = database.snapshot().len();
    let mut transaction = database.begin().about(file)?;
    match listed {
        Some(listed) => match transaction.delete_listed(listed) {
            Err(import::Error::Read(error)) => return Err(in_list(error)),
            deleted => transaction = deleted.about(file)?,
        },
        None => BTreeSet::from_iter(ids)
            .into_iter()
            .try_for_each(|&id| transaction.delete(id))
            .about(file)?,
    }
    transaction.commit().about(file)?;
    done(
        file,
        format_args!("deleted {}", rows(before - database.snapshot().len())),
    )
}

/// A list of ids is taken whole, so its bad rows cannot be skipped.
fn in_list(error: formats::Error) -> Failure {
    match error.remedy() {
        Some(Setting::SkipBadRows) => Failure::Data(error.to_string()),
        _ => error.into(),
    }
}

pub(super) fn index(index: &Index, global: &Global) -> Result {
    let (Index::Add { file, family, .. } | Index::Drop { file, family }) = index;
    let database = open::for_writing(file, global)?;
    let mut transaction = database.begin().about(file)?;
    let _task = Task::spinner(match index {
        Index::Add { .. } => "building the index",
        Index::Drop { .. } => "dropping the index",
    });
    let (outcome, verb) = match index {
        Index::Add { indexing, .. } => (transaction.add_index(indexing.options(*family)), "added"),
        Index::Drop { .. } => (transaction.drop_index(*family), "dropped"),
    };
    outcome.and_then(|()| transaction.commit()).about(file)?;
    explain(&database, global);
    match family {
        Family::Auto => done(file, format_args!("{verb} what auto chose")),
        _ => done(file, format_args!("{verb} the {family} index")),
    }
}

pub(super) fn compact(file: &Path, global: &Global) -> Result {
    let database = open::for_writing(file, global)?;
    let _task = Task::spinner("compacting");
    let compaction = database.compact().about(file)?;
    explain(&database, global);
    let (before, after) = (compaction.bytes_before, compaction.bytes_after);
    done(file, format_args!("{before} bytes before, {after} now"))
}

fn explain(database: &Database, global: &Global) {
    match global.explain.then(|| database.snapshot().choice()) {
        Some(Some(choice)) => report::say(format_args!("plan: auto chose {choice}")),
        Some(None) => report::say("plan: the file has the indexes that were asked for"),
        None => {}
    }
}

fn done(file: &Path, what: impl Display) -> Result {
    report::say(format_args!("{}: {what}", file.display()));
    Ok(())
}

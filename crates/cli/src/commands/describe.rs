//! `info` and `check`: a file's properties.

use nearfile::export::to_cell;
use nearfile::formats::Cell;
use nearfile::import::to_value;
use nearfile::{IndexInfo, Using, Value};

use crate::args::{Format, Global, Readable, Saving};
use crate::failure::{About, Failure, Result};
use crate::open;
use crate::output::{Layout, Output};
use crate::progress::Task;

type Property = (String, Value);

pub(super) fn info(source: &Readable, global: &Global) -> Result {
    let output = output(global)?;
    let snapshot = open::indexed(source, Using::Auto, global)?;
    let info = snapshot.info().about(&source.file)?;
    let index_names: Vec<&str> = info.indexes.iter().map(|index| &*index.name).collect();
    let mut properties = vec![
        count("rows", info.rows),
        count("dimensions", info.schema.dimensions() as u64),
        text("scalar", info.schema.scalar()),
        text("shape", info.schema.shape()),
        text("metric", info.schema.metric()),
        text("coordinate_names", listed(&info.coordinate_names)),
        text("columns", info.columns.join(", ")),
        count("bytes", info.bytes),
        count("page_size", info.page_size as u64),
        count("pages", info.pages),
        count("commit", info.commit),
        text("indexes", index_names.join(", ")),
    ];
    properties.extend(snapshot.choice().map(|choice| text("choice", choice)));
    properties.extend(info.indexes.iter().flat_map(index_properties));
    print(&properties, &output)
}

pub(super) fn check(source: &Readable, global: &Global) -> Result {
    let output = output(global)?;
    let snapshot = open::indexed(source, Using::Auto, global)?;
    let _task = Task::spinner("checking");
    snapshot.check().about(&source.file)?;
    print(
        &[text("status", "ok"), count("rows", snapshot.len())],
        &output,
    )
}

fn output(global: &Global) -> Result<Output> {
    match global.format {
        None | Some(Format::Table | Format::Csv | Format::Jsonl) => {
            Output::open(&Saving::default(), [], global)
        }
        _ => Err(Failure::Usage(
            "a file's properties are written as --format table, csv or jsonl".into(),
        )),
    }
}

/// Names with commas between them, and without the middle of a long vector's.
fn listed(names: &[String]) -> String {
    match names {
        [first, second, .., last] if names.len() > 12 => format!("{first}, {second}, ..., {last}"),
        few => few.join(", "),
    }
}

fn index_properties(index: &IndexInfo) -> Vec<Property> {
    let name = |fact: &str| format!("{}.{}", index.name, fact.replace(' ', "_"));
    if let Some(problem) = &index.problem {
        return vec![text(&name("problem"), problem)];
    }
    let facts = index
        .facts
        .iter()
        .map(|(fact, value)| (name(fact), to_value(Cell::parse(value))));
    [("pages", index.pages), ("bytes", index.bytes)]
        .into_iter()
        .map(|(size, number)| count(&name(size), number))
        .chain(facts)
        .collect()
}

fn count(name: &str, count: u64) -> Property {
    (
        name.to_owned(),
        i64::try_from(count).map_or_else(|_| count.to_string().into(), Value::from),
    )
}

fn text(name: &str, text: impl ToString) -> Property {
    (
        name.to_owned(),
        Some(text.to_string())
            .filter(|text| !text.is_empty())
            .into(),
    )
}

/// One object in JSON, and otherwise one property a line.
fn print(properties: &[Property], output: &Output) -> Result {
    if output.format() == Format::Jsonl {
        let names = Vec::from_iter(properties.iter().map(|(name, _)| name.clone()));
        let mut object = output.table(Layout::named(names))?;
        for (_, value) in properties {
            object.cell(to_cell(value));
        }
        object.end_row()?;
        return Ok(object.finish()?);
    }
    let is_for_people = output.format() == Format::Table;
    let mut table = output.table(Layout::named(["property", "value"]))?;
    for (name, value) in properties {
        table.cell(Cell::Text(name));
        // As text, numbers line up with the words around them.
        let spelt = value.to_string();
        table.cell(if is_for_people {
            Cell::Text(&spelt)
        } else {
            to_cell(value)
        });
        table.end_row()?;
    }
    Ok(table.finish()?)
}

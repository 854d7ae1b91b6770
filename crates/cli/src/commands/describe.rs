//! `info` and `check`: a file's properties.

use std::io::Write;

use nearfile::export::to_cell;
use nearfile::formats::Cell;
use nearfile::import::to_value;
use nearfile::{IndexInfo, Using, Value};
use serde_json::{Value as Json, json};

use crate::args::{Format, Global, Readable, Saving};
use crate::failure::{About, Failure, Result};
use crate::open;
use crate::output::{Layout, Output};
use crate::progress::Task;

const MOST_NAMES_SHOWN: usize = 30;

type Property = (String, Shown);

enum Shown {
    One(Value),
    Names(Vec<String>),
}

pub(super) fn info(source: &Readable, global: &Global) -> Result {
    let output = output(global)?;
    let snapshot = open::indexed(source, Using::Auto, global)?;
    let info = snapshot.info().about(&source.file)?;
    let index_names = info.indexes.iter().map(|index| index.name.clone());
    let choice = snapshot.choice().map(|choice| choice.to_string());
    let mut properties = vec![
        count("rows", info.rows),
        count("dimensions", info.schema.dimensions() as u64),
        text("scalar", info.schema.scalar()),
        text("shape", info.schema.shape()),
        text("metric", info.schema.metric()),
        names("coordinate_names", info.coordinate_names),
        names("columns", info.columns),
        count("bytes", info.bytes),
        count("page_size", info.page_size as u64),
        count("pages", info.pages),
        count("commit", info.commit),
        names("indexes", index_names.collect()),
        text("choice", choice.unwrap_or_default()),
    ];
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

fn index_properties(index: &IndexInfo) -> Vec<Property> {
    let name = |fact: &str| format!("{}.{}", index.name, fact.replace(' ', "_"));
    if let Some(problem) = &index.problem {
        return vec![text(&name("problem"), problem)];
    }
    let facts = index
        .facts
        .iter()
        .map(|(fact, value)| (name(fact), Shown::One(to_value(Cell::parse(value)))));
    [("pages", index.pages), ("bytes", index.bytes)]
        .into_iter()
        .map(|(size, number)| count(&name(size), number))
        .chain(facts)
        .collect()
}

fn count(name: &str, count: u64) -> Property {
    let value = i64::try_from(count).map_or_else(|_| count.to_string().into(), Value::from);
    (name.to_owned(), Shown::One(value))
}

fn text(name: &str, text: impl ToString) -> Property {
    let text = Some(text.to_string()).filter(|text| !text.is_empty());
    (name.to_owned(), Shown::One(text.into()))
}

fn names(name: &str, names: Vec<String>) -> Property {
    (name.to_owned(), Shown::Names(names))
}

impl Shown {
    fn to_json(&self) -> Json {
        match self {
            Self::Names(names) => json!(names),
            Self::One(Value::Bool(value)) => json!(value),
            Self::One(Value::Integer(value)) => json!(value),
            Self::One(Value::Float(value)) => json!(value),
            Self::One(Value::Text(text)) => json!(text),
            Self::One(_) => Json::Null,
        }
    }

    /// People are spared the middle of a long vector's names, and get numbers as text, which lines
    /// up with the words around it.
    fn to_value(&self, is_for_people: bool) -> Value {
        match self {
            Self::One(value) if is_for_people => value.to_string().into(),
            Self::One(value) => value.clone(),
            Self::Names(names) => match &names[..] {
                [] => Value::Null,
                [first, second, .., last] if is_for_people && names.len() > MOST_NAMES_SHOWN => {
                    format!("{first}, {second}, ..., {last}").into()
                }
                all => all.join(", ").into(),
            },
        }
    }
}

/// One object in JSON, and otherwise one property a line.
fn print(properties: &[Property], output: &Output) -> Result {
    if output.format() == Format::Jsonl {
        let member = |(name, value): &Property| format!("{}:{}", json!(name), value.to_json());
        let (members, mut out) = (
            Vec::from_iter(properties.iter().map(member)),
            output.writer()?,
        );
        writeln!(out, "{{{}}}", members.join(","))?;
        return Ok(out.flush()?);
    }
    let mut table = output.table(Layout::named(["property", "value"]))?;
    for (name, value) in properties {
        table.cell(Cell::Text(name));
        table.cell(to_cell(&value.to_value(output.format() == Format::Table)));
        table.end_row()?;
    }
    Ok(table.finish()?)
}

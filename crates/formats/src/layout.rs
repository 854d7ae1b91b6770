//! Gives each column its role, and the file its schema.

use std::collections::HashSet;

use nearfile_geom::{Metric, Schema, Shape};

use crate::error::{Error, Problem, Result, list, quote};
use crate::guess;
use crate::names::{self, Angle, CLASH_PREFIX};
use crate::options::{Columns, ReadOptions};
use crate::table::Table;

pub(crate) struct Layout {
    pub(crate) schema: Schema,
    pub(crate) id: Option<usize>,
    pub(crate) coords: Vec<usize>,
    pub(crate) coordinate_names: Vec<String>,
    pub(crate) attributes: Vec<usize>,
    pub(crate) attribute_names: Vec<String>,
    /// Columns that were dropped for being empty, and so must stay empty.
    pub(crate) padding: Vec<usize>,
    pub(crate) guesses: Vec<String>,
}

impl Layout {
    pub(crate) fn new(table: &Table, options: &ReadOptions) -> Result<Self> {
        let names = &table.header.names;
        let resolve = |choice: &Option<Columns>| {
            let positions = choice.as_ref().map(|columns| columns.positions(names));
            positions.transpose()
        };
        let (chosen, kept) = (resolve(&options.coords)?, resolve(&options.keep)?);
        let mut guesses = table.header.guesses.clone();

        let id = match resolve(&options.id)?.as_deref() {
            Some([]) => None,
            Some(&[column]) => Some(column),
            Some(_) => return Err(Error::malformed("ids come from one column, not several")),
            None => guess::id(table, &mut guesses),
        };

        let is_guessed = chosen.is_none();
        let mut coords = match chosen {
            Some(columns) => columns,
            None => guess_coordinates(table, options, id, kept.as_deref().unwrap_or_default())?,
        };
        let schema = schema(table, options, &mut coords)?;
        let coordinate_names = pick(names, &coords);
        if is_guessed && table.header.has_names {
            guesses.push(format!("coordinates: {}", list(&coordinate_names)));
        }
        if options.metric.is_none() && schema.metric() == Metric::Haversine {
            guesses.push("metric: haversine, in metres".to_owned());
        }

        let used: HashSet<usize> = coords.iter().copied().chain(id).collect();
        let unused = (0..names.len()).filter(|column| !used.contains(column));
        let (padding, attributes) = match kept {
            Some(kept) => (Vec::new(), kept),
            None => unused.partition(|&column| table.is_padding(column)),
        };
        let warn = |&column: &usize| guess::punctuated_numbers(table, column);
        guesses.extend(attributes.iter().filter_map(warn));

        let taken: Vec<&str> = used.iter().map(|&column| &*names[column]).collect();
        let name = |&column: &usize| attribute_name(&names[column], &taken, options);
        let attribute_names: Vec<String> = attributes.iter().map(name).collect();
        refuse_repeats(&coordinate_names)?;
        refuse_repeats(&attribute_names)?;
        Ok(Self {
            schema,
            id,
            coords,
            coordinate_names: if table.header.has_names {
                coordinate_names
            } else {
                Vec::new()
            },
            attributes,
            attribute_names,
            padding,
            guesses,
        })
    }
}

fn guess_coordinates(
    table: &Table,
    options: &ReadOptions,
    id: Option<usize>,
    kept: &[usize],
) -> Result<Vec<usize>> {
    let names = &table.header.names;
    let lacks_name =
        |&column: &usize| table.header.is_nameless(column) && !table.is_padding(column);
    let nameless = (0..names.len()).filter(lacks_name).count();
    let is_free = |&column: &usize| {
        let name = &names[column];
        // An export has a stored attribute `x` as `attr_x`, and its own `x` is a coordinate.
        let is_stored = names::find(name, &options.known_attributes).is_some()
            && names::find(&format!("{CLASH_PREFIX}{name}"), names).is_none();
        let is_id = Some(column) == id || name.eq_ignore_ascii_case("id");
        !(is_id || is_stored || kept.contains(&column))
    };
    let free: Vec<usize> = (0..names.len()).filter(is_free).collect();
    let shape = options.shape.unwrap_or(Shape::Point);
    let width = options.schema.map(|schema| schema.width());
    guess::coordinates(table, &free, shape, width).map_err(|problem| match nameless {
        0 | 1 => problem.into(),
        _ => Error::malformed(format!(
            "the first line leaves {nameless} columns without a name; if it is a title, remove it"
        )),
    })
}

/// Under haversine, also puts a longitude that was named second before its latitude.
fn schema(table: &Table, options: &ReadOptions, coords: &mut [usize]) -> Result<Schema> {
    let names = &table.header.names;
    let shape = options.shape.unwrap_or(Shape::Point);
    let angle = |column: usize| names::angle(&names[column]).map(|(angle, _)| angle);
    let angles = match *coords {
        [first, second] if shape == Shape::Point => angle(first).zip(angle(second)),
        _ => None,
    };
    let implied = match angles {
        Some((first, second)) if first != second => Metric::Haversine,
        _ => Metric::L2,
    };
    let metric = options.metric.unwrap_or(implied);
    if metric == Metric::Haversine && angles == Some((Angle::Latitude, Angle::Longitude)) {
        coords.reverse();
    }

    let corners = if shape == Shape::Point { 1 } else { 2 };
    let scalar =
        options
            .scalar
            .unwrap_or(coords.first().map_or(nearfile_geom::Scalar::F64, |&first| {
                table.header.scalars[first]
            }));
    let schema = match options.schema {
        Some(schema) => schema,
        None => Schema::new(coords.len().div_ceil(corners), scalar, shape, metric)?,
    };
    if schema.width() != coords.len() {
        let (expected, found) = (schema.width(), pick(names, coords));
        return Err(Problem::WrongWidth { expected, found }.into());
    }
    Ok(schema)
}

/// Undoes [`names::attribute_headings`], and adopts the spelling of a stored attribute.
fn attribute_name(heading: &str, taken: &[&str], options: &ReadOptions) -> String {
    let bare = heading.trim_start_matches(CLASH_PREFIX);
    let clashed = bare != heading
        && heading[CLASH_PREFIX.len()..] == *bare
        && taken.iter().any(|name| name.eq_ignore_ascii_case(bare));
    let name = if clashed { bare } else { heading };
    let known = &options.known_attributes;
    names::find(name, known).map_or_else(|| name.to_owned(), |stored| known[stored].clone())
}

fn pick(names: &[String], columns: &[usize]) -> Vec<String> {
    columns
        .iter()
        .map(|&column| names[column].clone())
        .collect()
}

fn refuse_repeats(names: &[String]) -> Result<()> {
    let mut seen = HashSet::new();
    match names.iter().find(|name| !seen.insert(*name)) {
        Some(name) => Err(Error::malformed(format!(
            "the column name {} comes twice",
            quote(name)
        ))),
        None => Ok(()),
    }
}

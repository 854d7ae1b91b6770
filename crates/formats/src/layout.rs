//! Gives each column its role, and the file its schema.

use std::collections::HashSet;

use nearfile_geom::{Metric, Shape};

use crate::coordinates::Coordinates;
use crate::error::{Error, Result, Setting, list, quote};
use crate::names::{self, CLASH_PREFIX, pick};
use crate::number::Decimal;
use crate::options::{Columns, ReadOptions};
use crate::table::Table;
use crate::{guess, marks};

pub(crate) struct Layout {
    pub(crate) id: Option<usize>,
    pub(crate) coordinates: Coordinates,
    pub(crate) coordinate_names: Vec<String>,
    pub(crate) decimal: Decimal,
    /// Each with its own decimal mark.
    pub(crate) attributes: Vec<(usize, Decimal)>,
    pub(crate) attribute_names: Vec<String>,
    /// Columns that were dropped for being empty, and so must stay empty.
    pub(crate) padding: Vec<usize>,
    pub(crate) guesses: Vec<String>,
}

impl Layout {
    pub(crate) fn new(table: &mut Table, options: &ReadOptions) -> Result<Self> {
        let options = &with_recorded(table, options);
        let (header, names) = (&table.header, &table.header.names);
        let resolve = |choice: &Option<Columns>| {
            let positions = choice.as_ref().map(|columns| columns.positions(names));
            positions.transpose()
        };
        let (chosen, kept) = (resolve(&options.coords)?, resolve(&options.keep)?);
        let (mut id_notes, mut notes) = (Vec::new(), Vec::new());
        let mut id = match resolve(&options.id)?.as_deref() {
            Some([]) => None,
            Some(&[column]) => Some(column),
            Some(_) => return Err(Error::malformed("ids come from one column, not several")),
            None => guess::id(table, &mut id_notes),
        };

        let mut coords = match chosen {
            Some(columns) => columns,
            None => find_coordinates(table, options, id, kept.as_deref().unwrap_or_default())?,
        };
        let coordinates = Coordinates::new(table, options, &mut coords, &mut notes)?;
        let mut coordinate_names = pick(names, &coords);
        refuse_repeats(&coordinate_names)?;
        if options.coords.is_none() && header.has_names {
            notes.insert(0, format!("coordinates: {}", list(&coordinate_names)));
        }
        if !header.has_names || matches!(coordinates, Coordinates::Packed(_)) {
            coordinate_names.clear();
        }
        notes.extend(conflict(&coordinate_names, &options.known_coordinates));
        if options.id.is_none() && coordinates.multiplies_rows() && id.take().is_some() {
            id_notes = vec!["the lines' ids are an attribute of their segments".to_owned()];
        }
        let decimal = match options.decimal {
            Some(mark @ ('.' | ',')) => Decimal::Told(mark),
            Some(other) => {
                return Err(Error::malformed(format!(
                    "the decimal mark is '.' or ',', not {other:?}"
                )));
            }
            None => marks::of_file(
                table,
                &coords,
                coordinates.schema().metric() == Metric::Haversine,
            ),
        };
        notes.extend((decimal == Decimal::Comma).then(|| "decimal mark: a comma".to_owned()));

        let used: HashSet<usize> = coords.iter().copied().chain(id).collect();
        let unused = (0..names.len()).filter(|column| !used.contains(column));
        let (padding, attributes) = match kept {
            Some(kept) => (Vec::new(), kept),
            None => unused.partition(|&column| table.is_padding(column)),
        };
        let marked = |&column: &usize| (column, marks::of_column(table, column, decimal));
        let marked: Vec<_> = attributes.iter().map(marked).collect();
        notes.extend(
            marked
                .iter()
                .filter_map(|&(column, own)| match own == decimal {
                    true => marks::punctuated_numbers(table, column, decimal),
                    false => Some(format!(
                        "column {} has grouped thousands",
                        quote(&names[column])
                    )),
                }),
        );

        let mut taken: Vec<&str> = used.iter().map(|&column| &*names[column]).collect();
        taken.extend(header.recorded.is_some().then_some("geometry"));
        let name = |&column: &usize| attribute_name(&names[column], &taken, options);
        let attribute_names: Vec<String> = attributes.iter().map(name).collect();
        refuse_repeats(&attribute_names).map_err(|error| error.settled_by(Setting::Keep))?;
        let guesses = [header.guesses.clone(), id_notes, notes].concat();
        let read = used.iter().chain(&attributes).chain(&padding).copied();
        table.project(read.chain(coordinates.letter_columns()));
        Ok(Self {
            id,
            coordinates,
            coordinate_names,
            decimal,
            attributes: marked,
            attribute_names,
            padding,
            guesses,
        })
    }
}

/// Where the options are silent, an export's own word on its schema stands in.
fn with_recorded(table: &Table, options: &ReadOptions) -> ReadOptions {
    let mut options = options.clone();
    if let Some((schema, columns)) = &table.header.recorded {
        let chosen =
            (options.coords.as_ref()).and_then(|chosen| chosen.positions(&table.header.names).ok());
        if chosen.is_none_or(|chosen| chosen == *columns) {
            options.metric.get_or_insert(schema.metric());
            options.shape.get_or_insert(schema.shape());
            options.scalar.get_or_insert(schema.scalar());
        }
    }
    options
}

/// Warns where coordinates are taken by position, against their names.
fn conflict(found: &[String], stored: &[String]) -> Option<String> {
    let angle = |name: &str| names::angle(name).map(|(angle, _)| angle);
    let agree = |(found, stored): (&String, &String)| {
        found.eq_ignore_ascii_case(stored)
            || angle(found).is_some() && angle(found) == angle(stored)
    };
    (!found.iter().zip(stored).all(agree)).then(|| {
        format!(
            "the coordinates {} are taken, in this order, for the stored {}",
            list(found),
            list(stored)
        )
    })
}

/// The columns that have the stored coordinates' names, or that an export says are its
/// coordinates, or else a guess.
fn find_coordinates(
    table: &Table,
    options: &ReadOptions,
    id: Option<usize>,
    kept: &[usize],
) -> Result<Vec<usize>> {
    let (header, names) = (&table.header, &table.header.names);
    let is_free = |&column: &usize| {
        let name = &names[column];
        // An export has a stored attribute `x` as `attr_x`, and its own `x` is a coordinate.
        let is_stored = names::find(name, &options.known_attributes).is_some()
            && names::find(&format!("{CLASH_PREFIX}{name}"), names).is_none();
        let is_id = Some(column) == id || name.eq_ignore_ascii_case("id");
        !(is_id || is_stored)
    };
    let (kept, free): (Vec<usize>, Vec<usize>) = (0..names.len())
        .filter(is_free)
        .partition(|column| kept.contains(column));
    let shape = options.shape.unwrap_or(Shape::Point);
    let stored = options.known_coordinates.iter();
    let known: Option<Vec<_>> = stored.map(|name| names::find(name, names)).collect();
    if let Some(known) = known.filter(|known| !known.is_empty() && header.has_names) {
        // Rows of more dimensions are then refused, and not flattened.
        return Ok(guess::continued(names, known, &free, shape));
    }
    if let Some((_, columns)) = &header.recorded {
        return Ok(columns.clone());
    }
    let lacks_name = |&column: &usize| header.is_nameless(column) && !table.is_padding(column);
    let nameless = (0..names.len()).filter(lacks_name).count();
    let width = options.schema.map(|schema| schema.width());
    let mut found =
        guess::coordinates(table, &free, &kept, shape, width).map_err(|error| match nameless {
            0 | 1 => error,
            _ => Error::malformed(format!(
                "the first line leaves {nameless} columns without a name; is it a title?"
            ))
            .settled_by(Setting::SkipLines),
        })?;
    // Under any metric but haversine, the stored rows may have their latitude first.
    let angles = |names: &[String]| {
        names
            .iter()
            .map(|name| Some(names::angle(name)?.0))
            .collect::<Option<Vec<_>>>()
    };
    let stored = angles(&options.known_coordinates).filter(|stored| stored.len() == 2);
    let reversed = stored.map(|stored| vec![stored[1], stored[0]]);
    if reversed.is_some() && reversed == angles(&pick(names, &found)) {
        found.reverse();
    }
    Ok(found)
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

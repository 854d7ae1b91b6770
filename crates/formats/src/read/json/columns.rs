//! The columns of JSON rows, and each row's values in them.

use std::collections::HashMap;

use crate::error::{Error, Result, Setting, quote};
use crate::fields::{Field, Fields};
use crate::json::{self, Nesting};
use crate::read::limits::{MAX_COLUMNS, MAX_DEPTH, too_deep, too_many_columns};

const MAX_NAME_BYTES: usize = 16 << 20;

/// What a row is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Style {
    Object,
    Array,
    Feature,
    Geometry,
}

impl Style {
    pub(super) fn of(item: &str) -> Result<Self> {
        if item.starts_with('[') {
            return json::elements(item, |_| Ok(())).map(|()| Self::Array);
        }
        let (mut kind, mut has_geometry, mut has_coordinates) = ("", false, false);
        json::members(item, |key, value| {
            match key {
                "type" => kind = value.trim_matches('"'),
                "geometry" | "properties" => has_geometry = true,
                "coordinates" | "geometries" => has_coordinates = true,
                _ => {}
            }
            Ok(())
        })?;
        Ok(match kind {
            "Feature" if has_geometry => Self::Feature,
            _ if has_coordinates && crate::geometry::is_kind(kind) => Self::Geometry,
            _ => Self::Object,
        })
    }

    /// Calls `each` with every value of a row that has keys.
    pub(super) fn visit<'a>(
        self,
        item: &'a str,
        mut each: impl FnMut(Key<'_>, &'a str) -> Result<()>,
    ) -> Result<()> {
        match self {
            Self::Object | Self::Array => {
                json::members(item, |key, value| each(Key::Named(key), value))
            }
            Self::Geometry => json::members(item, |key, value| match key {
                "type" | "coordinates" | "geometries" | "bbox" | "crs" => Ok(()),
                _ => each(Key::Named(key), value),
            })
            .and_then(|()| each(Key::Geometry, item)),
            Self::Feature => json::members(item, |key, value| match (key, value) {
                ("geometry", _) => each(Key::Geometry, value),
                ("id" | "properties", "null") | ("properties", "[]") => Ok(()),
                ("id", _) => each(Key::Id, value),
                ("properties", _) => {
                    json::members(value, |key, value| each(Key::Named(key), value))
                }
                _ => Ok(()),
            }),
        }
    }
}

#[derive(Clone, Copy)]
pub(super) enum Key<'a> {
    Named(&'a str),
    /// A feature's own id, which is not among its properties.
    Id,
    Geometry,
}

#[derive(Default)]
pub(super) struct Keys {
    names: Vec<String>,
    name_bytes: usize,
    named: HashMap<String, usize>,
    id: Option<usize>,
    pub(super) geometry: Option<usize>,
    /// Rows mostly have their keys in the same order, which spares the hashing.
    expected: usize,
}

impl Keys {
    fn find(&mut self, key: Key<'_>) -> Option<usize> {
        let column = match key {
            Key::Id => self.id,
            Key::Geometry => self.geometry,
            Key::Named(name) => match self.names.get(self.expected) {
                Some(expected) if expected == name && !name.is_empty() => Some(self.expected),
                _ => self.named.get(name).copied(),
            },
        }?;
        self.expected = if column + 1 == self.names.len() {
            0
        } else {
            column + 1
        };
        Some(column)
    }

    pub(super) fn learn(&mut self, key: Key<'_>) -> Result<()> {
        if self.find(key).is_some() {
            return Ok(());
        }
        let column = self.names.len();
        if column == MAX_COLUMNS || self.name_bytes > MAX_NAME_BYTES {
            return Err(too_many_columns());
        }
        self.names.push(String::new());
        match key {
            Key::Id => self.id = Some(column),
            Key::Geometry => self.geometry = Some(column),
            Key::Named(name) => {
                self.name_bytes += name.len();
                self.names[column] = name.to_owned();
                self.named.insert(name.to_owned(), column);
            }
        }
        Ok(())
    }

    /// A feature's own members give way to properties of their names.
    pub(super) fn names(&self) -> Vec<String> {
        let mut names = self.names.clone();
        for (column, name) in [(self.id, "id"), (self.geometry, "geometry")] {
            if let Some(column) = column {
                let is_taken = names.iter().any(|other| other.eq_ignore_ascii_case(name));
                names[column] = format!("{}{name}", if is_taken { "feature_" } else { "" });
            }
        }
        names
    }

    /// Fills a row from an item with keys. One that was not learnt is an error if `keeps_all`.
    pub(super) fn fill(
        &mut self,
        style: Style,
        item: &str,
        keeps_all: bool,
        row: &mut Fields,
    ) -> Result<()> {
        row.values.resize(self.names.len(), Field::Null);
        style.visit(item, |key, value| {
            let name = || {
                quote(match key {
                    Key::Named(name) => name,
                    Key::Id => "id",
                    Key::Geometry => "geometry",
                })
            };
            match self.find(key) {
                Some(column) if row.is_null(column) => row.values[column] = field(value, row)?,
                Some(_) => {
                    let what = format!("the key {} comes twice", name());
                    return Err(Error::malformed(what).confined());
                }
                None if keeps_all && value != "null" => {
                    let what = format!(
                        "the key {} is not in the first rows, which set the columns of a pipe; \
                         read a file, or name the attributes",
                        name()
                    );
                    return Err(Error::malformed(what).settled_by(Setting::Keep));
                }
                None => {}
            }
            Ok(())
        })
    }
}

/// Valid JSON as a field. An array or an object becomes its text, without the spaces.
pub(super) fn field(value: &str, row: &mut Fields) -> Result<Field> {
    Ok(match value.as_bytes().first() {
        None | Some(b'n') => Field::Null,
        Some(b't' | b'f') => Field::Bool(value == "true"),
        Some(b'"') => Field::Text(row.store(&json::string(value)?)),
        Some(b'[' | b'{') => {
            let (mut nesting, mut deepest) = (Nesting::default(), 0);
            let is_dropped = |letter: char| {
                nesting.step(u8::try_from(letter).unwrap_or(b'?'));
                deepest = deepest.max(nesting.depth);
                letter.is_ascii_whitespace() && !nesting.is_in_string
            };
            let span = row.store_parts(value.split(is_dropped));
            if deepest >= MAX_DEPTH {
                return Err(too_deep().confined());
            }
            Field::Text(span)
        }
        _ => {
            let float = || value.parse().ok().filter(|float: &f64| float.is_finite());
            let number = match value.contains(['.', 'e', 'E']) {
                true => float().map(Field::Float),
                false => value.parse().ok().map(Field::Integer),
            };
            // Too large a number keeps its digits: whole as an id, and text as an attribute.
            number.unwrap_or_else(|| Field::Untyped(row.store(value)))
        }
    })
}

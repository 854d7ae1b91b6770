//! JSON Lines of flat objects. The first object names the columns; later ones may leave some out.

use std::collections::HashMap;
use std::fmt;
use std::io::{BufRead, Read};

use serde::de::{self, DeserializeSeed, Deserializer, MapAccess, Visitor};

use super::{Header, MAX_COLUMNS, MAX_ROW_BYTES, Opened, Source, Stream, row_too_long};
use crate::error::{Error, Place, Problem, Result, quote};
use crate::fields::{Field, Fields};

struct JsonLines {
    stream: Stream,
    line: Vec<u8>,
    line_number: u64,
    keys: Keys,
    /// The row that was read for its keys.
    pending: Option<Fields>,
}

pub(super) fn open(stream: Stream) -> Result<Opened> {
    let mut source = JsonLines {
        stream,
        line: Vec::new(),
        line_number: 0,
        keys: Keys::default(),
        pending: None,
    };
    let mut first = Fields::new();
    if !source.read_object(&mut first)? {
        return Err(Problem::Empty.into());
    }
    source.pending = Some(first);
    source.keys.is_complete = true;
    let mut names = vec![String::new(); source.keys.columns.len()];
    for (name, &column) in &source.keys.columns {
        names[column].clone_from(name);
    }
    Ok((Header::named(names), Box::new(source)))
}

impl JsonLines {
    fn read_object(&mut self, row: &mut Fields) -> Result<bool> {
        self.line.clear();
        while self.line.trim_ascii().is_empty() {
            self.line.clear();
            self.line_number += 1;
            row.start(Place::Line(self.line_number));
            let mut limited = self.stream.by_ref().take(MAX_ROW_BYTES as u64 + 1);
            match limited.read_until(b'\n', &mut self.line)? {
                0 => return Ok(false),
                1..=MAX_ROW_BYTES => {}
                _ => return Err(row_too_long().at(row.place)),
            }
        }
        row.values.resize(self.keys.columns.len(), Field::Null);
        let text = str::from_utf8(self.line.trim_ascii_end());
        let text = text.map_err(|_| Error::from(Problem::Encoding).at(row.place))?;
        let mut json = serde_json::Deserializer::from_str(text);
        let parsed = json.deserialize_map(Object(&mut self.keys, row));
        parsed.and_then(|()| json.end()).map_err(|error| {
            let what = error.to_string().replace("line 1 column", "character");
            Error::malformed(format!("not one flat JSON object: {what}")).at(row.place)
        })?;
        Ok(true)
    }
}

impl Source for JsonLines {
    fn read(&mut self, _: &Header, row: &mut Fields) -> Result<bool> {
        match self.pending.take() {
            Some(first) => {
                *row = first;
                Ok(true)
            }
            None => self.read_object(row),
        }
    }
}

struct Object<'a>(&'a mut Keys, &'a mut Fields);

impl<'de> Visitor<'de> for Object<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<(), A::Error> {
        let Self(keys, row) = self;
        while let Some(column) = map.next_key_seed(&mut *keys)? {
            row.values.resize(keys.columns.len(), Field::Null);
            if !row.is_null(column) {
                return Err(de::Error::custom("a key comes twice"));
            }
            row.values[column] = map.next_value_seed(Value(row))?;
        }
        Ok(())
    }
}

/// Turns a key into its column.
#[derive(Default)]
struct Keys {
    columns: HashMap<String, usize>,
    is_complete: bool,
}

impl<'de> DeserializeSeed<'de> for &mut Keys {
    type Value = usize;

    fn deserialize<D: Deserializer<'de>>(self, json: D) -> Result<usize, D::Error> {
        json.deserialize_str(self)
    }
}

impl Visitor<'_> for &mut Keys {
    type Value = usize;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a key")
    }

    fn visit_str<E: de::Error>(self, key: &str) -> Result<usize, E> {
        let next = self.columns.len();
        match self.columns.get(key) {
            Some(&column) => Ok(column),
            None if self.is_complete => Err(E::custom(format_args!(
                "the first object sets the columns, and lacks {}",
                quote(key)
            ))),
            None if next == MAX_COLUMNS => Err(E::custom(format_args!("over {next} keys"))),
            None => Ok(*self.columns.entry(key.to_owned()).or_insert(next)),
        }
    }
}

/// Turns a value into a field of this row.
struct Value<'a>(&'a mut Fields);

impl<'de> DeserializeSeed<'de> for Value<'_> {
    type Value = Field;

    fn deserialize<D: Deserializer<'de>>(self, json: D) -> Result<Field, D::Error> {
        json.deserialize_any(self)
    }
}

impl Visitor<'_> for Value<'_> {
    type Value = Field;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a number, a string, a boolean or null")
    }

    fn visit_unit<E>(self) -> Result<Field, E> {
        Ok(Field::Null)
    }

    fn visit_bool<E>(self, value: bool) -> Result<Field, E> {
        Ok(Field::Bool(value))
    }

    fn visit_i64<E>(self, value: i64) -> Result<Field, E> {
        Ok(Field::Integer(value))
    }

    fn visit_u64<E>(self, value: u64) -> Result<Field, E> {
        Ok(self.0.unsigned(value))
    }

    fn visit_f64<E>(self, value: f64) -> Result<Field, E> {
        Ok(Field::Float(value))
    }

    fn visit_str<E>(self, value: &str) -> Result<Field, E> {
        Ok(Field::Text(self.0.store(value)))
    }
}

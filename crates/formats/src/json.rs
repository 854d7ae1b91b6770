//! One level of a JSON value at a time, with `serde_json`. What lies deeper stays text.

use std::borrow::Cow;
use std::fmt;

use serde::de::{self, Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;

use crate::error::{Error, Result};

/// Calls `each` with every key of an object, and the text of its value.
pub(crate) fn members<'a>(
    object: &'a str,
    mut each: impl FnMut(&str, &'a str) -> Result<()>,
) -> Result<()> {
    walk(object, true, &mut |key, value| each(&string(key)?, value))
}

/// Calls `each` with the text of every element of an array.
pub(crate) fn elements<'a>(
    array: &'a str,
    mut each: impl FnMut(&'a str) -> Result<()>,
) -> Result<()> {
    walk(array, false, &mut |_, value| each(value))
}

/// The string that this JSON text stands for.
pub(crate) fn string(json: &str) -> Result<Cow<'_, str>> {
    match json
        .strip_prefix('"')
        .and_then(|rest| rest.strip_suffix('"'))
    {
        Some(plain) if !plain.contains('\\') => Ok(plain.into()),
        _ => serde_json::from_str(json).map(Cow::Owned).map_err(invalid),
    }
}

type Each<'e, 'a> = &'e mut dyn FnMut(&'a str, &'a str) -> Result<()>;

fn walk<'a>(text: &'a str, is_object: bool, each: Each<'_, 'a>) -> Result<()> {
    let mut json = serde_json::Deserializer::from_str(text);
    let mut walk = Walk {
        each,
        is_object,
        refusal: None,
    };
    let walked = match is_object {
        true => json.deserialize_map(&mut walk),
        false => json.deserialize_seq(&mut walk),
    };
    (walked.and_then(|()| json.end())).map_err(|error| {
        walk.refusal
            .unwrap_or_else(|| match text.contains("NaN") || text.contains("Infinity") {
                true => invalid(error).hint("JSON has no NaN or Infinity, only null"),
                false => invalid(error),
            })
    })
}

fn invalid(error: serde_json::Error) -> Error {
    // It counts lines within the value, and may quote a string of any length.
    let what = error.to_string().replace("line 1 column", "character");
    let what = match what.rsplit_once("\", expected") {
        Some((_, wanted)) => format!("found a string, expected{wanted}"),
        None => what,
    };
    Error::malformed(format!("bad JSON: {what} of this value")).confined()
}

struct Walk<'e, 'a> {
    each: Each<'e, 'a>,
    is_object: bool,
    /// The caller's own error, which serde could carry only as text.
    refusal: Option<Error>,
}

impl<'a> Walk<'_, 'a> {
    fn visit<E: de::Error>(&mut self, key: &'a str, value: &'a RawValue) -> Result<(), E> {
        (self.each)(key, value.get()).map_err(|error| {
            self.refusal = Some(error);
            E::custom("refused")
        })
    }
}

impl<'a> Visitor<'a> for &mut Walk<'_, 'a> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if self.is_object {
            "an object"
        } else {
            "an array"
        })
    }

    fn visit_map<A: MapAccess<'a>>(self, mut map: A) -> Result<(), A::Error> {
        while let Some((key, value)) = map.next_entry::<&RawValue, _>()? {
            self.visit(key.get(), value)?;
        }
        Ok(())
    }

    fn visit_seq<A: SeqAccess<'a>>(self, mut array: A) -> Result<(), A::Error> {
        while let Some(value) = array.next_element()? {
            self.visit("", value)?;
        }
        Ok(())
    }
}

/// Follows JSON text byte by byte, to tell strings from structure.
#[derive(Default)]
pub(crate) struct Nesting {
    pub(crate) depth: usize,
    pub(crate) is_in_string: bool,
    is_escaped: bool,
}

impl Nesting {
    #[inline]
    pub(crate) fn step(&mut self, byte: u8) {
        match (self.is_in_string, byte) {
            (true, _) if self.is_escaped => self.is_escaped = false,
            (true, b'\\') => self.is_escaped = true,
            (_, b'"') => self.is_in_string = !self.is_in_string,
            (false, b'[' | b'{') => self.depth += 1,
            (false, b']' | b'}') => self.depth = self.depth.saturating_sub(1),
            _ => {}
        }
    }
}

//! One row as its format gave it, before any column has a role.

use std::fmt::Write;
use std::ops::Range;

use crate::cell::{Cell, is_zero_padded};
use crate::degrees;
use crate::error::{Error, Place, Result};
use crate::geometry::Packing;
use crate::number::{Decimal, FIRST_INEXACT, Spelt};

/// A range of a row's text. Rows are limited in length, so 32 bits do.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Span {
    start: u32,
    end: u32,
}

impl Span {
    #[inline]
    pub(crate) fn part(self, range: Range<usize>) -> Self {
        Self {
            start: self.start + range.start as u32,
            end: self.start + range.end as u32,
        }
    }

    #[inline]
    fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// What a field holds, if that may be more than one number.
pub(crate) enum Content<'a> {
    Text(&'a str),
    Numbers(&'a [f64]),
    Binary(&'a [u8]),
    Other,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Field {
    Null,
    Bool(bool),
    Integer(i64),
    Float(f64),
    /// Text, by the format's own word.
    Text(Span),
    /// A cell of a format without types, whose role decides how it is parsed.
    Untyped(Span),
    /// A list of numbers.
    Vector(Span),
    /// A geometry as well-known binary.
    Wkb(Span),
    /// A description of a value that has no type here. It is an error if its column is used.
    Unreadable(Span),
}

/// A reusable buffer for one row.
#[derive(Debug)]
pub(crate) struct Fields {
    pub(crate) place: Place,
    pub(crate) values: Vec<Field>,
    text: String,
    numbers: Vec<f64>,
    binary: Vec<u8>,
}

impl Fields {
    pub(crate) fn new() -> Self {
        Self {
            place: Place::Row(0),
            values: Vec::new(),
            text: String::new(),
            numbers: Vec::new(),
            binary: Vec::new(),
        }
    }

    pub(crate) fn start(&mut self, place: Place) {
        self.place = place;
        self.values.clear();
        self.text.clear();
        self.numbers.clear();
        self.binary.clear();
    }

    #[inline]
    pub(crate) fn store(&mut self, text: &str) -> Span {
        self.store_parts([text])
    }

    #[inline]
    pub(crate) fn store_parts<'a>(&mut self, parts: impl IntoIterator<Item = &'a str>) -> Span {
        let start = self.text.len() as u32;
        self.text.extend(parts);
        let end = self.text.len() as u32;
        Span { start, end }
    }

    pub(crate) fn vector(&mut self, numbers: impl IntoIterator<Item = f64>) -> Field {
        let start = self.numbers.len() as u32;
        self.numbers.extend(numbers);
        let end = self.numbers.len() as u32;
        Field::Vector(Span { start, end })
    }

    pub(crate) fn wkb(&mut self, bytes: &[u8]) -> Field {
        let start = self.binary.len() as u32;
        self.binary.extend_from_slice(bytes);
        let end = self.binary.len() as u32;
        Field::Wkb(Span { start, end })
    }

    /// Beyond `i64` a number is kept as its digits: whole as an id, and text as an attribute.
    pub(crate) fn unsigned(&mut self, value: u64) -> Field {
        match i64::try_from(value) {
            Ok(value) => Field::Integer(value),
            Err(_) => Field::Untyped(self.store(itoa::Buffer::new().format(value))),
        }
    }

    pub(crate) fn bytes(&self) -> usize {
        self.text.len()
            + self.binary.len()
            + size_of_val(&self.values[..])
            + size_of_val(&self.numbers[..])
    }

    fn text(&self, span: Span) -> &str {
        &self.text[span.range()]
    }

    pub(crate) fn content(&self, column: usize) -> Content<'_> {
        match self.values[column] {
            Field::Text(span) | Field::Untyped(span) => Content::Text(self.text(span)),
            Field::Vector(span) => Content::Numbers(&self.numbers[span.range()]),
            Field::Wkb(span) => Content::Binary(&self.binary[span.range()]),
            _ => Content::Other,
        }
    }

    pub(crate) fn text_of(&self, column: usize) -> Option<&str> {
        match self.content(column) {
            Content::Text(text) => Some(text),
            _ => None,
        }
    }

    /// The text of a cell whose format gave it no type.
    pub(crate) fn untyped(&self, column: usize) -> Option<&str> {
        self.text_of(column)
            .filter(|_| matches!(self.values[column], Field::Untyped(_)))
    }

    /// Gives a field a type that an attribute can have: a list becomes JSON, and WKB hexadecimal.
    #[inline]
    pub(crate) fn make_cell(&mut self, column: usize) -> Result<()> {
        match self.values[column] {
            Field::Unreadable(what) => {
                return Err(Error::malformed(format!(
                    "{} cannot be read",
                    self.text(what)
                )));
            }
            Field::Vector(_) | Field::Wkb(_) => {
                self.values[column] = Field::Text(self.store(&self.spelling(column)))
            }
            _ => {}
        }
        Ok(())
    }

    pub(crate) fn cell(&self, column: usize) -> Cell<'_> {
        self.cell_with(column, Decimal::Point)
    }

    #[inline]
    pub(crate) fn cell_with(&self, column: usize, decimal: Decimal) -> Cell<'_> {
        match self.values[column] {
            Field::Null | Field::Vector(_) | Field::Wkb(_) | Field::Unreadable(_) => Cell::Null,
            Field::Bool(value) => Cell::Bool(value),
            Field::Integer(value) => Cell::Integer(value),
            Field::Float(value) => Cell::Float(value),
            Field::Text(span) => Cell::Text(self.text(span)),
            Field::Untyped(span) => decimal.cell(self.text(span)),
        }
    }

    #[inline]
    pub(crate) fn number(&self, column: usize) -> Option<f64> {
        match self.values[column] {
            Field::Integer(value) => Some(value as f64),
            Field::Float(value) => Some(value),
            Field::Text(span) | Field::Untyped(span) => self.text(span).parse().ok(),
            _ => None,
        }
    }

    pub(crate) fn id(&self, column: usize) -> Option<u64> {
        let whole = |value: f64| {
            ((0.0..FIRST_INEXACT).contains(&value) && value.fract() == 0.0).then_some(value as u64)
        };
        match self.values[column] {
            Field::Integer(value) => value.try_into().ok(),
            Field::Float(value) => whole(value),
            Field::Text(span) | Field::Untyped(span) => {
                let text = self.text(span);
                let digits = text.strip_suffix(".0").or(text.strip_suffix(",0"));
                let spaced =
                    || Spelt::parse(text).filter(|number| number.is_grouped && number.is_whole);
                (digits.unwrap_or(text).parse().ok()).or_else(|| whole(spaced()?.value))
            }
            _ => None,
        }
    }

    pub(crate) fn is_null(&self, column: usize) -> bool {
        matches!(self.values[column], Field::Null)
    }

    /// Whether this is a quantity, as opposed to a word or a zero-padded code.
    pub(crate) fn looks_numeric(&self, column: usize) -> bool {
        match self.values[column] {
            Field::Text(_) => false,
            Field::Untyped(span) if is_zero_padded(self.text(span)) => false,
            Field::Untyped(span) => {
                self.number(column).is_some() || Spelt::parse(self.text(span)).is_some()
            }
            _ => self.number(column).is_some(),
        }
    }

    /// Whether this could be a coordinate or hold some, in any spelling, and so is hardly a name.
    pub(crate) fn is_value(&self, column: usize) -> bool {
        // A name such as `s1` or `2d` is no angle.
        let is_angle = |text: &str| text.len() > 4 && degrees::parse(text).is_some();
        self.number(column).is_some()
            || self
                .text_of(column)
                .is_some_and(|text| Spelt::parse(text).is_some() || is_angle(text))
            || Packing::of(self, column).is_some()
    }

    /// The value as the user would look for it in the file.
    pub(crate) fn spelling(&self, column: usize) -> String {
        match self.values[column] {
            Field::Null => String::new(),
            Field::Vector(span) => serde_json::Value::from(&self.numbers[span.range()]).to_string(),
            Field::Wkb(span) => {
                (self.binary[span.range()].iter()).fold(String::new(), |mut hex, byte| {
                    _ = write!(hex, "{byte:02X}");
                    hex
                })
            }
            Field::Bool(value) => value.to_string(),
            Field::Integer(value) => value.to_string(),
            Field::Float(value) => format!("{value:?}"),
            Field::Text(span) | Field::Untyped(span) | Field::Unreadable(span) => {
                self.text(span).to_owned()
            }
        }
    }
}

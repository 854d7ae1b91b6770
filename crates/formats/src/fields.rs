//! One row as its format gave it, before any column has a role.

use crate::cell::{Cell, is_zero_padded};
use crate::error::Place;

/// A range of a row's text. Rows are limited in length, so 32 bits do.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Span {
    start: u32,
    end: u32,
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

    pub(crate) fn store(&mut self, text: &str) -> Span {
        let start = self.text.len() as u32;
        self.text.push_str(text);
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

    pub(crate) fn is_value(&self, column: usize) -> bool {
        self.number(column).is_some()
    }

    /// Beyond `i64` a number is kept as its digits: whole as an id, and text as an attribute.
    pub(crate) fn unsigned(&mut self, value: u64) -> Field {
        match i64::try_from(value) {
            Ok(value) => Field::Integer(value),
            Err(_) => Field::Untyped(self.store(itoa::Buffer::new().format(value))),
        }
    }

    pub(crate) fn bytes(&self) -> usize {
        self.text.len() + size_of_val(&self.values[..])
    }

    fn text(&self, span: Span) -> &str {
        &self.text[span.start as usize..span.end as usize]
    }

    pub(crate) fn cell(&self, column: usize) -> Cell<'_> {
        match self.values[column] {
            Field::Null | Field::Vector(_) | Field::Wkb(_) => Cell::Null,
            Field::Bool(value) => Cell::Bool(value),
            Field::Integer(value) => Cell::Integer(value),
            Field::Float(value) => Cell::Float(value),
            Field::Text(span) => Cell::Text(self.text(span)),
            Field::Untyped(span) => Cell::parse(self.text(span)),
        }
    }

    #[inline]
    pub(crate) fn number(&self, column: usize) -> Option<f64> {
        match self.values[column] {
            Field::Null | Field::Bool(_) | Field::Vector(_) | Field::Wkb(_) => None,
            Field::Integer(value) => Some(value as f64),
            Field::Float(value) => Some(value),
            Field::Text(span) | Field::Untyped(span) => self.text(span).parse().ok(),
        }
    }

    pub(crate) fn id(&self, column: usize) -> Option<u64> {
        // From here on a float may stand for several whole numbers.
        const FIRST_INEXACT: f64 = (1u64 << 53) as f64;
        let whole = |value: f64| {
            ((0.0..FIRST_INEXACT).contains(&value) && value.fract() == 0.0).then_some(value as u64)
        };
        match self.values[column] {
            Field::Null | Field::Bool(_) | Field::Vector(_) | Field::Wkb(_) => None,
            Field::Integer(value) => value.try_into().ok(),
            Field::Float(value) => whole(value),
            Field::Text(span) | Field::Untyped(span) => {
                let text = self.text(span);
                text.strip_suffix(".0").unwrap_or(text).parse().ok()
            }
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
            _ => self.number(column).is_some(),
        }
    }

    /// The value as the user would look for it in the file.
    pub(crate) fn spelling(&self, column: usize) -> String {
        match self.values[column] {
            Field::Null | Field::Vector(_) | Field::Wkb(_) => String::new(),
            Field::Bool(value) => value.to_string(),
            Field::Integer(value) => value.to_string(),
            Field::Float(value) => format!("{value:?}"),
            Field::Text(span) | Field::Untyped(span) => self.text(span).to_owned(),
        }
    }
}

//! One attribute value, and how a cell of text comes by its type.

use crate::number::{MINUS, Spelt};

/// An attribute value, borrowed from the row that was read.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Cell<'a> {
    /// An empty cell.
    Null,
    /// `true` or `false`, in any case.
    Bool(bool),
    /// A whole number that fits an `i64`, without a plus sign or leading zeros.
    Integer(i64),
    /// A number with a decimal point or a signed exponent.
    Float(f64),
    /// Anything else.
    Text(&'a str),
}

impl<'a> Cell<'a> {
    /// Types a cell of a text file. What may be a code (`01234`, `1E2`, `+3312`) stays text,
    /// because a number could not give its spelling back.
    pub fn parse(text: &'a str) -> Self {
        match text.as_bytes().first() {
            None => Self::Null,
            Some(b'0'..=b'9' | b'-' | b'.') => number(text).unwrap_or(Self::Text(text)),
            Some(0xe2) if text.starts_with(MINUS) => typeset(text).unwrap_or(Self::Text(text)),
            Some(b'\'') if needs_apostrophe(text) => Self::Text(&text[1..]),
            _ if text.eq_ignore_ascii_case("true") => Self::Bool(true),
            _ if text.eq_ignore_ascii_case("false") => Self::Bool(false),
            _ => Self::Text(text),
        }
    }
}

fn number(text: &str) -> Option<Cell<'static>> {
    let digits = text.strip_prefix('-').unwrap_or(text);
    if is_zero_padded(digits) {
        None
    } else if !digits.is_ascii() {
        typeset(text)
    } else if digits.bytes().all(|byte| byte.is_ascii_digit()) {
        text.parse().ok().map(Cell::Integer)
    } else if digits.contains(['.', '+', '-']) {
        let value: f64 = text.parse().ok()?;
        value.is_finite().then_some(Cell::Float(value))
    } else {
        None
    }
}

/// A number with a true minus sign, or with no-break spaces between its thousands.
fn typeset(text: &str) -> Option<Cell<'static>> {
    let is_plain = !text.contains([',', ' ']) && !is_zero_padded(text.trim_start_matches(MINUS));
    Spelt::parse(text)
        .filter(|number| is_plain && number.mark != Some(','))?
        .cell()
}

pub(crate) fn is_zero_padded(text: &str) -> bool {
    matches!(text.as_bytes(), [b'0', b'0'..=b'9', ..])
}

/// Whether a spreadsheet would run this text, once it had taken off any apostrophes.
pub(crate) fn is_formula(text: &str) -> bool {
    text.trim_start_matches('\'')
        .starts_with(['=', '+', '-', '@', '\t', '\r'])
}

/// Whether this text is written to CSV behind an apostrophe, which marks text in a spreadsheet:
/// it would otherwise run as a formula, or be read back as something else.
///
/// Leading apostrophes do not count, so the answer is the same before and after one is added.
pub(crate) fn needs_apostrophe(text: &str) -> bool {
    let bare = text.trim_start_matches('\'');
    is_formula(bare)
        || bare.starts_with(char::is_whitespace)
        || bare.ends_with(char::is_whitespace)
        || !matches!(Cell::parse(bare), Cell::Text(_))
        || Spelt::parse(bare).is_some_and(|number| number.is_grouped && number.mark == Some('.'))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn plain_values_get_their_types() {
        for (text, cell) in [
            ("", Cell::Null),
            ("TRUE", Cell::Bool(true)),
            ("false", Cell::Bool(false)),
            ("0", Cell::Integer(0)),
            ("-9223372036854775808", Cell::Integer(i64::MIN)),
            ("-0.25", Cell::Float(-0.25)),
            (".5", Cell::Float(0.5)),
            ("1e-7", Cell::Float(1e-7)),
            ("1.5E3", Cell::Float(1500.0)),
            ("'=1+1", Cell::Text("=1+1")),
            ("''12", Cell::Text("'12")),
        ] {
            assert_eq!(Cell::parse(text), cell, "{text}");
        }
    }

    #[test]
    fn codes_stay_text() {
        let codes = "01234 1E2 00E4 0E0 007.5 +33 - . -inf NaN 1.0e999 1-2 2024-01-02 1,234 \
                     9223372036854775808 's-Hertogenbosch";
        for code in codes.split(' ') {
            assert_eq!(Cell::parse(code), Cell::Text(code));
        }
    }
}

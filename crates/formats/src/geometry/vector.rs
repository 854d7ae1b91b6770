//! A vector as text: JSON's `[1, 2]`, NumPy's `[1. 2.]`, a tuple, or PostgreSQL's `{1,2}`.

use crate::error::{Error, Problem, Result, quote};
use crate::read::limits::{MAX_COLUMNS, too_many_columns};

/// Other brackets are read only when asked for, since `(48.8, 2.3)` may have its latitude first.
pub(super) fn begins(text: &str) -> bool {
    let inside = text
        .strip_prefix('[')
        .and_then(|rest| rest.strip_suffix(']'));
    inside
        .and_then(|inside| words(inside).next())
        .is_some_and(|word| number(word).is_some())
}

pub(super) fn read(text: &str, numbers: &mut Vec<f64>) -> Result<()> {
    let mut brackets = [('[', ']'), ('(', ')'), ('{', '}')].into_iter();
    let inside = brackets.find_map(|(open, close)| text.strip_prefix(open)?.strip_suffix(close));
    let inside = inside
        .ok_or_else(|| Error::malformed(format!("the vector {} is not closed", quote(text))))?;
    for word in words(inside) {
        if numbers.len() == MAX_COLUMNS {
            return Err(too_many_columns());
        }
        numbers.push(number(word).ok_or_else(|| match word {
            "..." => Error::malformed("the vector was saved with \"...\" in place of its middle"),
            _ => Problem::NotANumber(word.to_owned()).into(),
        })?);
    }
    Ok(())
}

fn words(inside: &str) -> impl Iterator<Item = &str> {
    let has_commas = inside.contains(',');
    let words = inside.split(move |c: char| {
        if has_commas {
            c == ','
        } else {
            c.is_ascii_whitespace()
        }
    });
    words
        .map(str::trim_ascii)
        .filter(move |word| has_commas || !word.is_empty())
}

fn number(word: &str) -> Option<f64> {
    // A list of NumPy's numbers is printed with their types.
    let typed = || {
        word.strip_prefix("np.")?
            .strip_suffix(')')?
            .split_once('(')?
            .1
            .parse()
            .ok()
    };
    word.parse().ok().or_else(typed)
}

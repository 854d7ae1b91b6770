//! Delimited text: finds the delimiter, and leaves the header to [`grid`].

use std::io::Cursor;

use super::records::Records;
use super::stream::{CHUNK_BYTES, Stream, is_line_end};
use super::{Opened, grid};
use crate::error::{Error, Result, Setting};
use crate::fields::Fields;
use crate::options::ReadOptions;

/// The later wins a tie, for a comma beside it is a decimal comma or part of a name.
const DELIMITERS: [u8; 4] = *b",|;\t";
const SAMPLE_ROWS: usize = 100;

pub(super) fn open(mut text: Stream, options: &ReadOptions) -> Result<Opened> {
    let told = options.delimiter.map(usable).transpose()?;
    text.skip(is_line_end)?;
    let declared = declared(text.peek(CHUNK_BYTES)?);
    if declared.is_some() {
        text.skip_line()?;
    }
    let start = text.peek(CHUNK_BYTES)?;
    let delimiter = told.or(declared).unwrap_or_else(|| guess(start));
    let (mut header, source) = grid::open(Records::new(text, delimiter), options)?;
    header.delimiter = Some(delimiter);
    Ok((header, source))
}

fn usable(delimiter: char) -> Result<u8> {
    match u8::try_from(delimiter) {
        Ok(byte @ ..128) if byte != b'"' && !is_line_end(byte) => Ok(byte),
        _ => Err(
            Error::malformed(format!("{delimiter:?} cannot be the delimiter"))
                .settled_by(Setting::Delimiter),
        ),
    }
}

/// The delimiter in a first line such as `sep=;`, which Excel heeds.
fn declared(start: &[u8]) -> Option<u8> {
    let line = start.split(|&byte| is_line_end(byte)).next()?;
    let (word, rest) = line
        .strip_prefix(b"\"")
        .unwrap_or(line)
        .split_at_checked(4)?;
    let (&delimiter, rest) = rest.split_first()?;
    let is_alone = rest
        .iter()
        .all(|&byte| byte == delimiter || b"\" ".contains(&byte));
    usable(delimiter.into())
        .ok()
        .filter(|_| word.eq_ignore_ascii_case(b"sep=") && is_alone)
}

/// The delimiter that cuts values out of the first lines, and the most lines alike.
fn guess(start: &[u8]) -> u8 {
    let present = DELIMITERS
        .into_iter()
        .filter(|&byte| may_separate(start, byte));
    let trials = present.map(|delimiter| (Trial::new(start, delimiter), delimiter));
    match trials
        .filter(|(trial, _)| trial.alike > 0)
        .max_by_key(|(trial, _)| *trial)
    {
        Some((_, delimiter)) => delimiter,
        None if is_spaced(start) => b' ',
        None => b',',
    }
}

/// Whether the byte occurs, other than as the semicolon of `SRID=4326;POINT (1 2)`.
fn may_separate(start: &[u8], byte: u8) -> bool {
    memchr::memchr_iter(byte, start).any(|at| {
        let code = start[..at]
            .iter()
            .rev()
            .take_while(|byte| byte.is_ascii_digit());
        byte != b';' || !start[..at - code.count()].ends_with(b"SRID=")
    })
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Trial {
    has_values: bool,
    /// How many rows have the commonest length beyond one.
    alike: usize,
}

impl Trial {
    fn new(start: &[u8], delimiter: u8) -> Self {
        let mut records = Records::new(Stream::new(Cursor::new(start.to_vec())), delimiter);
        let (mut row, mut lengths, mut has_values) = (Fields::new(), Vec::new(), false);
        for _ in 0..SAMPLE_ROWS {
            match grid::Rows::read(&mut records, &mut row) {
                Ok(true) if row.values.len() > 1 => {
                    has_values = has_values || (0..row.values.len()).any(|at| row.is_value(at));
                    lengths.push(row.values.len());
                }
                Ok(true) => {}
                Err(error) if error.is_confined() => {}
                // Reading will refuse these columns, and say that they are too many.
                Err(_) => {
                    lengths.push(usize::MAX);
                    break;
                }
                Ok(false) => break,
            }
        }
        lengths.sort_unstable();
        let alike = lengths.chunk_by(usize::eq).map(<[_]>::len).max();
        Self {
            has_values,
            alike: alike.unwrap_or(0),
        }
    }
}

/// Whether the first or second line is several numbers between spaces, as NumPy saves them.
fn is_spaced(start: &[u8]) -> bool {
    let text = String::from_utf8_lossy(start);
    text.lines().take(2).any(|line| {
        let words = line.split_ascii_whitespace();
        words.clone().count() > 1 && words.take(2).all(|word| word.parse::<f64>().is_ok())
    })
}

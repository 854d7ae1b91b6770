//! Cuts delimited text into records.
//!
//! This drives `csv-core`, the parser inside the `csv` crate, because that crate's reader counts
//! neither lone returns nor skipped lines, has no limit on a record's length, and lets a stray
//! quote swallow the lines below it in silence. A line without quotes needs no parser.

use std::ops::Range;

use super::grid::Rows;
use super::limits::{MAX_COLUMNS, too_many_columns};
use super::stream::{Stream, is_line_end};
use crate::error::{Error, Place, Problem, Result};
use crate::fields::{Field, Fields, Span};

/// Old DOS programs end a file with it.
const END_OF_FILE: u8 = 0x1a;

pub(super) struct Records {
    text: Stream,
    parser: csv_core::Reader,
    delimiter: u8,
    unquoted: Vec<u8>,
}

impl Rows for Records {
    fn read(&mut self, row: &mut Fields) -> Result<bool> {
        if (self
            .text
            .skip(|byte| is_line_end(byte) || byte == END_OF_FILE)?)
        .is_none()
        {
            return Ok(false);
        }
        row.start(Place::Line(self.text.line()));
        self.cut(row).map_err(|error| error.at(row.place))?;
        if self.delimiter == b' ' {
            row.values.retain(|field| !matches!(field, Field::Null));
            // NumPy writes its header as a comment.
            if !row.values.is_empty() && row.text_of(0) == Some("#") {
                row.values.remove(0);
            }
        }
        Ok(true)
    }
}

impl Records {
    pub(super) fn new(text: Stream, delimiter: u8) -> Self {
        Self {
            text,
            parser: csv_core::ReaderBuilder::new().delimiter(delimiter).build(),
            delimiter,
            unquoted: Vec::new(),
        }
    }

    fn cut(&mut self, row: &mut Fields) -> Result<()> {
        let end = self
            .text
            .find(0, |bytes| memchr::memchr3(b'\n', b'\r', b'"', bytes))?;
        if self.text.buffered().get(end) != Some(&b'"') {
            let outcome = split(&self.text.buffered()[..end], self.delimiter, row);
            self.text.consume(end);
            return outcome;
        }
        let Some(end) = self.find_quoted_end(end)? else {
            self.text.skip_line()?;
            let what = "a quote on this line is not closed, and takes in the lines below it";
            return Err(Error::malformed(what).confined());
        };
        let outcome = self.unquote(end, row);
        self.text.consume_lines(end);
        outcome
    }

    /// The end of a record whose first quote is at `at`, unless a quote that spans lines fails to
    /// close at the end of a field.
    fn find_quoted_end(&mut self, mut at: usize) -> Result<Option<usize>> {
        let (text, delimiter) = (&mut self.text, self.delimiter);
        let is_padding = |byte: &u8| *byte == b' ' && delimiter != b' ';
        while text.buffered().get(at) == Some(&b'"') {
            let before = text.buffered()[..at].iter().rfind(|byte| !is_padding(byte));
            let opening = at;
            at += 1;
            if before.is_none_or(|&byte| byte == delimiter) {
                loop {
                    at = (text.find(at, |bytes| memchr::memchr(b'"', bytes)))
                        .map_err(|error| error.hint("is a closing quote missing?"))?;
                    match (text.byte_at(at)?, text.byte_at(at + 1)?) {
                        (None, _) => return Ok(None),
                        (_, Some(b'"')) => at += 2,
                        _ => break,
                    }
                }
                at = text.find(at + 1, |bytes| {
                    bytes.iter().position(|byte| !is_padding(byte))
                })?;
                let after = text.buffered().get(at);
                let ends_field = after.is_none_or(|&byte| byte == delimiter || is_line_end(byte));
                if !ends_field
                    && text.buffered()[opening..at]
                        .iter()
                        .copied()
                        .any(is_line_end)
                {
                    return Ok(None);
                }
            }
            at = text.find(at, |bytes| memchr::memchr3(b'\n', b'\r', b'"', bytes))?;
        }
        Ok(Some(at))
    }

    fn unquote(&mut self, end: usize, row: &mut Fields) -> Result<()> {
        let mut rest = &self.text.buffered()[..end];
        if self.unquoted.len() <= end {
            self.unquoted.resize(end + 1, 0);
        }
        loop {
            // The parser would miss a quote that comes after padding.
            while let (true, [b' ', unpadded @ ..]) = (self.delimiter != b' ', rest) {
                rest = unpadded;
            }
            self.parser.reset();
            // After a delimiter it takes no leading bytes for a byte-order mark.
            self.parser
                .read_field(&[self.delimiter], &mut self.unquoted);
            let (result, read, written) = self.parser.read_field(rest, &mut self.unquoted);
            let text = str::from_utf8(&self.unquoted[..written]).map_err(|_| not_utf8())?;
            let span = row.store(text);
            push(row, span, text, 0..text.len())?;
            rest = &rest[read..];
            if result != (csv_core::ReadFieldResult::Field { record_end: false }) {
                return Ok(());
            }
        }
    }
}

#[inline]
fn split(line: &[u8], delimiter: u8, row: &mut Fields) -> Result<()> {
    let text = str::from_utf8(line).map_err(|_| not_utf8())?;
    let span = row.store(text);
    let mut start = 0;
    for (at, _) in line
        .iter()
        .enumerate()
        .filter(|&(_, &byte)| byte == delimiter)
    {
        push(row, span, text, start..at)?;
        start = at + 1;
    }
    push(row, span, text, start..text.len())
}

/// Adds the cell in `range` of `text`, which is stored at `span`, without its padding. Text behind
/// an apostrophe is meant as it stands.
#[inline(always)]
fn push(row: &mut Fields, span: Span, text: &str, mut range: Range<usize>) -> Result<()> {
    if row.values.len() == MAX_COLUMNS {
        return Err(too_many_columns());
    }
    let cell = &text.as_bytes()[range.clone()];
    let is_bare = |edge: Option<&u8>| edge.is_none_or(u8::is_ascii_graphic);
    if !(is_bare(cell.first()) && is_bare(cell.last()) || cell.starts_with(b"'")) {
        let cell = text[range.clone()].trim_start();
        range.start = range.end - cell.len();
        range.end = range.start + cell.trim_end().len();
    }
    row.values.push(match range.is_empty() {
        true => Field::Null,
        false => Field::Untyped(span.part(range)),
    });
    Ok(())
}

fn not_utf8() -> Error {
    Error::from(Problem::Encoding).confined()
}

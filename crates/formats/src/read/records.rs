//! Cuts delimited text into records.
//!
//! This drives `csv-core`, the parser inside the `csv` crate, because that crate's reader counts
//! neither lone returns nor skipped lines, has no limit on a record's length, and lets a stray
//! quote swallow the lines below it in silence.

use std::io::BufRead;

use csv_core::ReadRecordResult;

use super::{MAX_COLUMNS, MAX_ROW_BYTES, Stream, limit_columns, row_too_long};
use crate::error::{Error, Place, Problem, Result};
use crate::fields::{Field, Fields};

pub(super) struct Records {
    stream: Stream,
    parser: csv_core::Reader,
    separator: u8,
    lines: LineCounter,
    /// The record as it is in the file.
    raw: Vec<u8>,
    /// Its fields without their quoting, and where each one ends.
    unquoted: Vec<u8>,
    ends: Vec<usize>,
}

impl Records {
    pub(super) fn new(stream: Stream, separator: u8) -> Self {
        Self {
            stream,
            parser: csv_core::ReaderBuilder::new().delimiter(separator).build(),
            separator,
            lines: LineCounter::default(),
            raw: Vec::new(),
            unquoted: vec![0; 1 << 10],
            ends: vec![0; MAX_COLUMNS + 1],
        }
    }

    /// Reads the next record that is not blank, or returns `false` at the end.
    pub(super) fn read(&mut self, row: &mut Fields) -> Result<bool> {
        while self.skip_line_ends()? {
            row.start(Place::Line(self.lines.ended + 1));
            self.parse(row).map_err(|error| error.at(row.place))?;
            if !(0..row.values.len()).all(|column| row.is_null(column)) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Returns whether anything follows them.
    fn skip_line_ends(&mut self) -> Result<bool> {
        while let Some(&byte) = self.stream.fill_buf()?.first() {
            if !is_line_end(byte) {
                self.lines.after_return = false;
                return Ok(true);
            }
            self.lines.count(&[byte]);
            self.stream.consume(1);
        }
        Ok(false)
    }

    fn parse(&mut self, row: &mut Fields) -> Result<()> {
        let (length, count) = self.cut()?;
        let (body, last) = self.raw.split_at(self.raw.len().saturating_sub(1));
        if body.contains(&b'"') {
            let before = self.lines.ended;
            self.lines.count(body);
            if self.lines.ended > before && !is_well_quoted(&self.raw, self.separator) {
                return Err(Error::malformed(
                    "a quote on this line is not closed, and takes in the lines below it",
                ));
            }
        }
        self.lines.count(last);

        let text = str::from_utf8(&self.unquoted[..length]).map_err(|_| Problem::Encoding)?;
        let mut start = 0;
        for &end in &self.ends[..count] {
            // A separator inside a character would split it.
            let Some(field) = text.get(start..end) else {
                return Err(Problem::Encoding.into());
            };
            let field = match trim(field) {
                "" => Field::Null,
                cell => Field::Untyped(row.store(cell)),
            };
            row.values.push(field);
            start = end;
        }
        Ok(())
    }

    /// Fills the buffers with one record, and returns its unquoted length and number of fields.
    fn cut(&mut self) -> Result<(usize, usize)> {
        self.raw.clear();
        let (mut length, mut count) = (0, 0);
        loop {
            let input = self.stream.fill_buf()?;
            let (output, ends) = (&mut self.unquoted[length..], &mut self.ends[count..]);
            let (result, read, written, ended) = self.parser.read_record(input, output, ends);
            self.raw.extend_from_slice(&input[..read]);
            self.stream.consume(read);
            length += written;
            count += ended;
            if self.raw.len() > MAX_ROW_BYTES {
                return Err(row_too_long());
            }
            if count > MAX_COLUMNS {
                limit_columns(count as u64)?;
            }
            match result {
                ReadRecordResult::Record | ReadRecordResult::End => return Ok((length, count)),
                ReadRecordResult::OutputFull => self.unquoted.resize(2 * length, 0),
                ReadRecordResult::InputEmpty | ReadRecordResult::OutputEndsFull => {}
            }
        }
    }
}

/// Takes off padding, and quotes that the parser missed because padding came before them. Text
/// behind an apostrophe is meant as it stands.
fn trim(field: &str) -> &str {
    match field.as_bytes() {
        [b'\'', ..] => field,
        [b' ', ..] => {
            let cell = field.trim();
            let quoted = cell
                .strip_prefix('"')
                .and_then(|rest| rest.strip_suffix('"'));
            quoted.filter(|inner| !inner.contains('"')).unwrap_or(cell)
        }
        [first, .., last] if first.is_ascii_graphic() && last.is_ascii_graphic() => field,
        _ => field.trim(),
    }
}

fn is_line_end(byte: u8) -> bool {
    matches!(byte, b'\r' | b'\n')
}

/// Whether every opening quote has a closing one at the end of its field.
fn is_well_quoted(raw: &[u8], separator: u8) -> bool {
    let mut is_open = false;
    for (index, _) in raw.iter().enumerate().filter(|&(_, &byte)| byte == b'"') {
        let may_follow = |&byte: &u8| byte == separator || byte == b'"' || is_line_end(byte);
        if is_open && !raw.get(index + 1).is_none_or(may_follow) {
            return false;
        }
        is_open = !is_open;
    }
    !is_open
}

/// Counts `\n`, `\r` and `\r\n` as one line end each.
#[derive(Default)]
struct LineCounter {
    ended: u64,
    after_return: bool,
}

impl LineCounter {
    fn count(&mut self, bytes: &[u8]) {
        for &byte in bytes {
            self.ended += u64::from(byte == b'\r' || (byte == b'\n' && !self.after_return));
            self.after_return = byte == b'\r';
        }
    }
}

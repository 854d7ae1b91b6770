//! CSV in UTF-8, separated by commas, semicolons or tabs, with or without a header.

use std::io::BufRead;

use super::records::Records;
use super::{Header, Opened, Source, Stream};
use crate::cell::Cell;
use crate::error::{Error, Place, Problem, Result, list};
use crate::fields::Fields;
use crate::options::ReadOptions;

struct Csv {
    records: Records,
    first_line: Place,
    /// The first row, if it turned out not to be a header.
    pending: Option<Fields>,
}

pub(super) fn open(mut stream: Stream, options: &ReadOptions) -> Result<Opened> {
    let separator = separator(stream.fill_buf()?);
    let mut records = Records::new(stream, separator);
    let mut first = Fields::new();
    if !records.read(&mut first)? {
        return Err(Problem::Empty.into());
    }
    let first_line = first.place;
    let columns = 0..first.values.len();
    let is_header = (options.header.or_else(|| is_header(&first)))
        .ok_or_else(|| Error::from(Problem::AmbiguousHeader).at(first_line))?;

    let header = if is_header {
        let name = |column| match first.cell(column) {
            Cell::Text(name) => name.to_owned(),
            _ => first.spelling(column),
        };
        Header::named(columns.map(name).collect())
    } else {
        let guess = format!("no header, for {first_line} holds only numbers");
        Header {
            nameless: vec![false; columns.len()],
            guess: options.header.is_none().then_some(guess),
            ..Header::named(vec![String::new(); columns.len()])
        }
    };
    let source = Csv {
        records,
        first_line,
        pending: (!is_header).then_some(first),
    };
    Ok((header, Box::new(source)))
}

/// The separator that the first line has most of, outside quotes. A tab or a semicolon wins a tie,
/// for a comma beside it is a decimal comma or part of a name.
fn separator(start: &[u8]) -> u8 {
    let unquoted = start
        .trim_ascii_start()
        .split(|&byte| byte == b'"')
        .step_by(2);
    let line = unquoted
        .flatten()
        .take_while(|byte| !b"\r\n".contains(byte));
    let count = |separator: &u8| line.clone().filter(|&byte| byte == separator).count();
    let commonest = b",;\t".iter().copied().max_by_key(count);
    commonest.filter(|best| count(best) > 0).unwrap_or(b',')
}

/// `None` where either reading is plausible, since the wrong one loses a row or invents one.
fn is_header(first: &Fields) -> Option<bool> {
    let filled = (0..first.values.len()).filter(|&column| !first.is_null(column));
    if filled.clone().all(|column| first.number(column).is_some()) {
        // A data frame without names is saved under 0, 1, 2 and so on.
        let counts_up = (filled.clone().enumerate())
            .all(|(count, column)| first.spelling(column) == count.to_string());
        (!counts_up || filled.count() == 1).then_some(false)
    } else {
        let mut cells = filled.map(|column| first.cell(column));
        (!cells.any(|cell| matches!(cell, Cell::Float(_)))).then_some(true)
    }
}

impl Source for Csv {
    fn read(&mut self, header: &Header, row: &mut Fields) -> Result<bool> {
        if let Some(first) = self.pending.take() {
            *row = first;
        } else if !self.records.read(row)? {
            return Ok(false);
        }
        let (found, expected) = (row.values.len(), header.names.len());
        if found != expected {
            let what = format!(
                "{found} fields, but {} sets the columns, and has {expected}: {}",
                self.first_line,
                list(&header.names)
            );
            return Err(Error::malformed(what).at(row.place));
        }
        Ok(true)
    }
}

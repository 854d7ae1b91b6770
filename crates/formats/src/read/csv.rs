//! CSV in UTF-8, separated by commas, semicolons or tabs, with or without a header.

use std::io::BufRead;

use super::records::Records;
use super::{Opened, Stream};
use crate::error::Result;
use crate::fields::Fields;
use crate::options::ReadOptions;

pub(super) fn open(mut stream: Stream, options: &ReadOptions) -> Result<Opened> {
    let separator = separator(stream.fill_buf()?);
    super::grid::open(Records::new(stream, separator), options)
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

impl super::grid::Rows for Records {
    fn read(&mut self, row: &mut Fields) -> Result<bool> {
        Records::read(self, row)
    }
}

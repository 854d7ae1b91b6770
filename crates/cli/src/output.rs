//! Where results go, and in what form.

use std::io::{self, IsTerminal, Write};

use nearfile::formats::{TableSink, TextFormat, TextWriter};

use crate::aligned::AlignedTable;
use crate::args::Format;
use crate::failure::{Failure, Result};
use crate::terminal::Escaped;

/// The format of standard output.
pub(crate) fn chosen(asked: Option<Format>) -> Format {
    asked.unwrap_or(if io::stdout().is_terminal() {
        Format::Table
    } else {
        Format::Csv
    })
}

/// A table on standard output.
pub(crate) fn print(format: Option<Format>, headings: &[String]) -> Result<Box<dyn TableSink>> {
    let out = io::stdout().lock();
    if out.is_terminal() {
        table(Escaped(out), chosen(format), headings)
    } else {
        table(out, chosen(format), headings)
    }
}

pub(crate) fn table<'a>(
    out: impl Write + 'a,
    format: Format,
    headings: &[String],
) -> Result<Box<dyn TableSink + 'a>> {
    Ok(match format {
        Format::Table => Box::new(AlignedTable::new(out, headings)),
        Format::Csv => Box::new(TextWriter::new(out, TextFormat::Csv, headings)),
        Format::Jsonl => Box::new(TextWriter::new(out, TextFormat::JsonLines, headings)),
        Format::Npy => return Err(Failure::Usage("only export writes --format npy".into())),
    })
}

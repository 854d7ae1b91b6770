//! Rows as CSV or JSON Lines, with numbers that round-trip.

use std::io::{self, Write};

use super::{BUFFER_BYTES, TableSink, json};
use crate::cell::{Cell, is_formula, needs_apostrophe};

/// The formats of a [`TextWriter`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TextFormat {
    /// CSV with a header. Text that a spreadsheet would run as a formula, or that would be read
    /// back as another type, gains an apostrophe, which [`Cell::parse`] takes off again.
    Csv,
    /// One JSON object a line, with every control code escaped.
    JsonLines,
}

/// Writes a table as text, through a buffer of its own, and only ever whole rows.
#[derive(Debug)]
pub struct TextWriter<W> {
    out: W,
    format: TextFormat,
    /// What goes before each column's value: a separator, and in JSON the key.
    prefixes: Vec<Vec<u8>>,
    column: usize,
    buffer: Vec<u8>,
}

impl<W: Write> TextWriter<W> {
    /// Starts a table with these headings.
    pub fn new(out: W, format: TextFormat, headings: &[String]) -> Self {
        let mut buffer = Vec::with_capacity(2 * BUFFER_BYTES);
        let mut prefixes = Vec::new();
        for heading in headings {
            let mut prefix = Vec::from_iter((!prefixes.is_empty()).then_some(b','));
            if format == TextFormat::Csv {
                buffer.extend(&prefix);
                let is_padded = heading.trim() != heading;
                csv_text(heading, is_padded || is_formula(heading), &mut buffer);
            } else {
                if prefix.is_empty() {
                    prefix.push(b'{');
                }
                json::text(heading, &mut prefix);
                prefix.push(b':');
            }
            prefixes.push(prefix);
        }
        if format == TextFormat::Csv {
            buffer.push(b'\n');
        }
        Self {
            out,
            format,
            prefixes,
            column: 0,
            buffer,
        }
    }

    fn start_cell(&mut self) {
        match self.prefixes[self.column][..] {
            [separator] => self.buffer.push(separator),
            ref prefix => self.buffer.extend_from_slice(prefix),
        }
        self.column += 1;
    }

    fn put(&mut self, text: &str) {
        self.buffer.extend_from_slice(text.as_bytes());
    }
}

impl<W: Write> TableSink for TextWriter<W> {
    fn id(&mut self, id: u64) {
        self.start_cell();
        self.put(itoa::Buffer::new().format(id));
    }

    fn cell(&mut self, cell: Cell<'_>) {
        self.start_cell();
        match (self.format, cell) {
            (TextFormat::Csv, Cell::Null) => {}
            (TextFormat::Csv, Cell::Float(value)) => self.put(zmij::Buffer::new().format(value)),
            (TextFormat::Csv, Cell::Text(text)) => {
                csv_text(text, needs_apostrophe(text), &mut self.buffer);
            }
            _ => json::cell(cell, &mut self.buffer),
        }
    }

    fn end_row(&mut self) -> io::Result<()> {
        debug_assert_eq!(self.column, self.prefixes.len());
        self.column = 0;
        if self.format == TextFormat::JsonLines {
            self.buffer.push(b'}');
        }
        self.buffer.push(b'\n');
        if self.buffer.len() >= BUFFER_BYTES {
            self.out.write_all(&self.buffer)?;
            self.buffer.clear();
        }
        Ok(())
    }

    fn finish(&mut self) -> io::Result<()> {
        self.out.write_all(&self.buffer)?;
        self.buffer.clear();
        self.out.flush()
    }
}

fn csv_text(text: &str, apostrophe: bool, out: &mut Vec<u8>) {
    // Semicolons and tabs separate cells in some spreadsheets' eyes.
    let is_special = |byte| matches!(byte, b',' | b'"' | b'\r' | b'\n' | b';' | b'\t');
    let quote = text.bytes().any(is_special).then_some(b'"');
    out.extend(quote);
    out.extend(apostrophe.then_some(b'\''));
    if quote.is_none() {
        return out.extend_from_slice(text.as_bytes());
    }
    for byte in text.bytes() {
        out.extend((byte == b'"').then_some(b'"'));
        out.push(byte);
    }
    out.push(b'"');
}

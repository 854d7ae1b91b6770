//! A table for people: text to the left, numbers on their decimal points.

use std::fmt::Write as _;
use std::io::{self, Write};

use console::Style;
use nearfile::formats::{Cell, TableSink};
use unicode_width::UnicodeWidthStr;

use crate::terminal::escape;

/// How many cells are held back to measure the columns. A later, wider cell widens its column
/// from there on, which is the price of bounded memory.
const HELD_CELLS: usize = 50_000;
/// A longer text sticks out of its column, so that it does not pad every other row.
const WIDEST_TEXT: usize = 100;

pub(crate) struct AlignedTable<W> {
    out: W,
    /// Until they are written.
    headings: Option<Vec<String>>,
    columns: Vec<Widths>,
    held: Vec<Entry>,
    /// The column that holds distances in metres.
    metres: Option<usize>,
    heading_style: Style,
}

enum Entry {
    Text(String),
    /// The digits, and how many of them come before the point.
    Number(String, usize),
}

#[derive(Clone, Copy, Default)]
struct Widths {
    text: usize,
    whole: usize,
    fraction: usize,
}

impl Widths {
    fn total(self) -> usize {
        self.text.max(self.whole + self.fraction)
    }
}

impl<W: Write> AlignedTable<W> {
    pub(crate) fn new(out: W, headings: &[String]) -> Self {
        let headings: Vec<String> = headings.iter().map(|name| escape(name).into()).collect();
        let widths = |name: &String| Widths {
            text: name.width().min(WIDEST_TEXT),
            ..Widths::default()
        };
        Self {
            out,
            columns: headings.iter().map(widths).collect(),
            headings: Some(headings),
            held: Vec::new(),
            metres: None,
            heading_style: Style::new(),
        }
    }

    /// Rounds the numbers of a column, and gives them their unit.
    pub(crate) fn with_metres(self, metres: Option<usize>) -> Self {
        Self { metres, ..self }
    }

    /// Makes the headings stand out, if standard output takes colour.
    pub(crate) fn styled(self) -> Self {
        Self {
            heading_style: Style::new().bold(),
            ..self
        }
    }

    fn next_column(&mut self) -> &mut Widths {
        let column = self.held.len() % self.columns.len();
        &mut self.columns[column]
    }

    fn text(&mut self, text: &str) {
        let (text, widths) = (escape(text), self.next_column());
        widths.text = widths.text.max(text.width().min(WIDEST_TEXT));
        self.held.push(Entry::Text(text.into()));
    }

    fn number(&mut self, digits: String) {
        let (whole, widths) = (
            digits.find(['.', 'e']).unwrap_or(digits.len()),
            self.next_column(),
        );
        widths.whole = widths.whole.max(whole);
        widths.fraction = widths.fraction.max(digits.len() - whole);
        self.held.push(Entry::Number(digits, whole));
    }

    fn write_held(&mut self) -> io::Result<()> {
        let mut lines = String::new();
        if let Some(headings) = self.headings.take() {
            let heading = |(name, widths): (String, &Widths)| match widths.whole {
                0 => Entry::Text(name),
                _ => Entry::Text(" ".repeat(widths.total().saturating_sub(name.width())) + &name),
            };
            let row: Vec<Entry> = headings
                .into_iter()
                .zip(&self.columns)
                .map(heading)
                .collect();
            let mut line = String::new();
            self.render(&row, &mut line);
            let line = self.heading_style.apply_to(line.trim_end_matches('\n'));
            let _ = writeln!(lines, "{line}");
        }
        for row in self.held.chunks(self.columns.len()) {
            self.render(row, &mut lines);
        }
        self.held.clear();
        self.out.write_all(lines.as_bytes())
    }

    fn render(&self, row: &[Entry], lines: &mut String) {
        for (entry, widths) in row.iter().zip(&self.columns) {
            let (before, text) = match entry {
                Entry::Text(text) => (0, text),
                Entry::Number(digits, whole) => (widths.total() - widths.fraction - whole, digits),
            };
            let after = widths.total().saturating_sub(before + text.width());
            let _ = write!(lines, "{:before$}{text}{:after$}  ", "", "");
        }
        lines.truncate(lines.trim_end_matches(' ').len());
        lines.push('\n');
    }
}

fn with_unit(metres: f64) -> String {
    match metres {
        999.95.. => format!("{:.3} km", metres / 1000.0),
        0.0 | 0.9995.. => format!("{metres:.1} m"),
        _ => format!("{metres:.3} m"),
    }
}

impl<W: Write> TableSink for AlignedTable<W> {
    fn id(&mut self, id: u64) {
        self.number(id.to_string());
    }

    fn cell(&mut self, cell: Cell<'_>) {
        match cell {
            Cell::Bool(value) => self.text(&value.to_string()),
            Cell::Integer(value) => self.number(value.to_string()),
            Cell::Float(value) if self.metres == Some(self.held.len() % self.columns.len()) => {
                self.number(with_unit(value));
            }
            Cell::Float(value) => self.number(format!("{value:?}")),
            Cell::Text(text) => self.text(text),
            _ => self.text(""),
        }
    }

    fn end_row(&mut self) -> io::Result<()> {
        if self.held.len() >= HELD_CELLS {
            self.write_held()?;
        }
        Ok(())
    }

    fn finish(&mut self) -> io::Result<()> {
        self.write_held()?;
        self.out.flush()
    }
}

//! Rows of cells as people lay them out: perhaps a title, perhaps a header, and then the data.

use std::collections::VecDeque;

use nearfile_geom::Scalar;

use super::{Header, Opened, Source};
use crate::cell::Cell;
use crate::error::{Error, Place, Problem, Result, Setting, list};
use crate::fields::{Field, Fields};
use crate::names::{Angle, axis};
use crate::options::ReadOptions;

/// How far down a header is looked for.
const HEAD_ROWS: usize = 40;
const HEAD_BYTES: usize = 1 << 20;

/// Rows of any length, with nothing said about their columns.
pub(crate) trait Rows: Send + 'static {
    /// As [`Source::read`].
    fn read(&mut self, row: &mut Fields) -> Result<bool>;
}

struct Grid<R> {
    rows: R,
    head: VecDeque<Result<Fields>>,
    has_ended: bool,
    /// The row that sets the columns.
    first: Place,
}

/// Finds the header, and passes over blank rows.
pub(crate) fn open(rows: impl Rows, options: &ReadOptions) -> Result<Opened> {
    let mut grid = Grid {
        rows,
        head: VecDeque::new(),
        has_ended: false,
        first: Place::Line(1),
    };
    grid.read_head()?;
    let mut guesses = Vec::new();
    if options.skip_lines.is_none() && options.header != Some(false) {
        let head = Vec::from_iter(grid.head.iter().map_while(|row| row.as_ref().ok()));
        if let Some(title @ 1..) = title_rows(&head) {
            let place = head[title].place;
            guesses.push(format!("the header is {place}, below a title"));
            grid.head.drain(..title);
        }
    }
    let first = grid.head.pop_front().ok_or(Problem::Empty)??;
    grid.first = first.place;
    let is_header = (options.header.or_else(|| is_header(&first)))
        .ok_or_else(|| Error::from(Problem::AmbiguousHeader).at(first.place))?;
    let mut header = if is_header {
        Header::named(names(&first))
    } else {
        if options.header.is_none() {
            guesses.push(format!("no header, for {} holds only numbers", first.place));
        }
        let header = Header::array(extent(&first).max(grid.widest(&first)) as u64, Scalar::F64)?;
        grid.head.push_front(Ok(first));
        header
    };
    header.guesses = guesses;
    Ok((header, Box::new(grid)))
}

impl<R: Rows> Grid<R> {
    fn read_head(&mut self) -> Result<()> {
        let mut bytes = 0;
        while self.head.len() < HEAD_ROWS && bytes < HEAD_BYTES {
            let mut row = Fields::new();
            match self.read_filled(&mut row) {
                Ok(false) => break,
                Ok(true) => {
                    bytes += row.bytes();
                    self.head.push_back(Ok(row));
                }
                Err(error) if error.is_confined() => self.head.push_back(Err(error)),
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }

    fn read_filled(&mut self, row: &mut Fields) -> Result<bool> {
        while !self.has_ended && self.rows.read(row)? {
            if filled(row).next().is_some() {
                return Ok(true);
            }
        }
        self.has_ended = true;
        Ok(false)
    }

    /// How many of the first row's columns are used below it. Trailing separators add none.
    fn widest(&self, first: &Fields) -> usize {
        let widest = self.head.iter().flatten().map(extent).max();
        widest.unwrap_or(0).min(first.values.len())
    }
}

impl<R: Rows> Source for Grid<R> {
    fn read(&mut self, header: &Header, row: &mut Fields) -> Result<bool> {
        if let Some(early) = self.head.pop_front() {
            *row = early?;
        } else if !self.read_filled(row)? {
            return Ok(false);
        }
        let (found, expected) = (row.values.len(), header.names.len());
        if found != expected {
            // Trailing separators may be on some lines and not on others.
            if extent(row) > expected || !(found..expected).all(|at| header.is_nameless(at)) {
                let fields = if found == 1 { "field" } else { "fields" };
                let what = format!(
                    "{found} {fields}, but {} sets the columns, and has {expected}: {}",
                    self.first,
                    list(&header.names)
                );
                let error = Error::malformed(what).at(row.place).confined();
                return Err(match expected {
                    1 => error.settled_by(Setting::SkipLines),
                    _ => error,
                });
            }
            row.values.resize(expected, Field::Null);
        }
        Ok(true)
    }
}

fn filled(row: &Fields) -> impl DoubleEndedIterator<Item = usize> + Clone {
    (0..row.values.len()).filter(|&column| !row.is_null(column))
}

/// The row's length without the empty cells at its end.
fn extent(row: &Fields) -> usize {
    filled(row).next_back().map_or(0, |last| last + 1)
}

fn names(row: &Fields) -> Vec<String> {
    let name = |column| match row.cell(column) {
        Cell::Text(name) => name.trim_matches(['\u{feff}', '\u{200b}']).to_owned(),
        _ => row.spelling(column),
    };
    let mut names: Vec<String> = (0..row.values.len()).map(name).collect();
    // NumPy writes its header as a comment.
    if let Some(axis) = names[0]
        .strip_prefix("# ")
        .filter(|name| axis(name).is_some())
    {
        names[0] = axis.to_owned();
    }
    names
}

/// How many rows lie above the one that looks most like a header, if none of them could be data.
fn title_rows(head: &[&Fields]) -> Option<usize> {
    let below = &head[head.len() / 2..];
    let width = below.iter().map(|row| row.values.len()).max()?;
    let has_values = |row: &Fields| filled(row).any(|column| row.is_value(column));
    let names_axes = |row: &Fields| {
        let axes = filled(row).filter_map(|column| axis(row.text_of(column)?));
        [Angle::Longitude, Angle::Latitude].map(|wanted| axes.clone().any(|axis| axis == wanted))
            == [true; 2]
    };
    let breadth = |row: &Fields| match filled(row).count() {
        _ if extent(row) > width => 0,
        // A data frame's index has no name.
        count @ 2.. => count + usize::from(row.is_null(0)),
        count => count,
    };
    let candidates =
        (head.iter().enumerate().rev()).filter(|(_, row)| names_axes(row) || !has_values(row));
    let (at, header) = candidates.max_by_key(|(_, row)| (names_axes(row), breadth(row)))?;
    let is_title =
        |row: &&Fields| breadth(row) < breadth(header) || !(has_values(row) || has_values(header));
    let heads_data = names_axes(header) || head[at + 1..].iter().any(|row| has_values(row));
    (heads_data && head[..at].iter().all(is_title)).then_some(at)
}

/// `None` where either reading is plausible, since the wrong one loses a row or invents one.
fn is_header(first: &Fields) -> Option<bool> {
    let mut filled = filled(first);
    if filled.clone().all(|column| first.is_value(column)) {
        // A data frame without names is saved under 0, 1, 2 and so on.
        let counts_up = (filled.clone().enumerate())
            .all(|(count, column)| first.spelling(column) == count.to_string());
        (!counts_up || filled.count() == 1).then_some(false)
    } else {
        // Years and the like may name columns, but fractions and geometries hardly do.
        let is_name = |column| {
            let is_whole = || {
                first
                    .spelling(column)
                    .bytes()
                    .all(|byte| byte.is_ascii_digit())
            };
            !first.is_value(column) || first.id(column).is_some() && is_whole()
        };
        filled.all(is_name).then_some(true)
    }
}

//! Conditions, made ready to test many rows.

use crate::btree::BTree;
use crate::cells::{Cell, Cells};
use crate::{Comparison, Condition, Rows};
use nearfile_pager::{Pages, Result};
use std::cmp::Ordering;

const ID: &str = "id";

/// Why conditions do not fit a file.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum FilterError {
    /// A condition names a column that the file lacks.
    #[error("there is no column {column:?}; {}the columns are: {}", suggestion(column, known), known.join(", "))]
    #[non_exhaustive]
    UnknownColumn {
        /// The name that was asked for.
        column: String,
        /// The names that would do.
        known: Vec<String>,
    },
}

fn suggestion(column: &str, known: &[String]) -> String {
    let likeness = |name: &str| strsim::jaro(&column.to_lowercase(), &name.to_lowercase());
    let scored = known.iter().map(|name| (likeness(name), name));
    match scored.max_by(|a, b| a.0.total_cmp(&b.0)) {
        Some((0.8.., name)) => format!("did you mean {name:?}? If not, "),
        _ => String::new(),
    }
}

/// Conditions that must all hold, from [`Rows::filter`]. It is for the same commit as those rows.
#[derive(Clone, Debug)]
pub struct Conditions {
    attributes: BTree,
    of_id: Vec<Test>,
    /// In column order, as a row's cells are.
    of_columns: Vec<(usize, Test)>,
}

impl Rows {
    /// Prepares `conditions`, which must all hold.
    pub fn filter(&self, conditions: &[Condition]) -> Result<Conditions, FilterError> {
        let (mut of_id, mut of_columns) = (Vec::new(), Vec::new());
        for condition in conditions {
            match self.column_named(&condition.column) {
                Some(column) => of_columns.push((column, Test::new(condition))),
                None if condition.column.eq_ignore_ascii_case(ID) => {
                    of_id.push(Test::new(condition));
                }
                None => {
                    let attributes = self.columns.iter().filter(|name| *name != ID).cloned();
                    return Err(FilterError::UnknownColumn {
                        column: condition.column.clone(),
                        known: [ID.to_owned()].into_iter().chain(attributes).collect(),
                    });
                }
            }
        }
        of_columns.sort_by_key(|(column, _)| *column);
        Ok(Conditions {
            attributes: self.attributes,
            of_id,
            of_columns,
        })
    }

    /// The column of this name, or else the only one that differs from it just in case. A plain
    /// `id` never stands for another spelling, since it is also the row's id.
    fn column_named(&self, name: &str) -> Option<usize> {
        let exact = self.columns.iter().position(|other| other == name);
        let mut alike = (0..self.columns.len())
            .filter(|&column| name != ID && self.columns[column].eq_ignore_ascii_case(name));
        exact.or_else(|| alike.next().filter(|_| alike.next().is_none()))
    }
}

impl Conditions {
    /// Whether the row with this id, which is taken to exist, meets every condition.
    pub fn accepts(&self, pages: &dyn Pages, id: u64) -> Result<bool> {
        if !self
            .of_id
            .iter()
            .all(|test| test.accepts_number(Number::Whole(id.into())))
        {
            return Ok(false);
        }
        if self.of_columns.is_empty() {
            return Ok(true);
        }
        let test = |bytes: &[u8], page| self.accepts_cells(Cells::new(bytes, id, page));
        Ok(self.attributes.get(pages, id, test)?.unwrap_or(false))
    }

    fn accepts_cells(&self, mut cells: Cells<'_>) -> Result<bool> {
        let mut current = cells.next_cell()?;
        for (wanted, test) in &self.of_columns {
            while current.is_some_and(|(column, _)| column < *wanted) {
                current = cells.next_cell()?;
            }
            if !current.is_some_and(|(column, cell)| column == *wanted && test.accepts(cell)) {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

/// A comparison with a literal, which has been read in each type that can express it.
#[derive(Clone, Debug)]
struct Test {
    comparison: Comparison,
    /// `None` matches nothing.
    text: Option<String>,
    number: Option<Number>,
    truth: Option<bool>,
}

impl Test {
    fn new(condition: &Condition) -> Self {
        let literal = condition.literal.as_deref();
        Self {
            comparison: condition.comparison,
            text: condition.literal.clone(),
            number: literal.and_then(Number::parse),
            truth: literal.and_then(|text| text.to_ascii_lowercase().parse().ok()),
        }
    }

    fn accepts(&self, cell: Cell<'_>) -> bool {
        match cell {
            Cell::Bool(stored) => self.holds(self.truth.map(|literal| stored.cmp(&literal))),
            Cell::Integer(stored) => self.accepts_number(Number::Whole(stored.into())),
            Cell::Float(stored) => !stored.is_nan() && self.accepts_number(Number::Float(stored)),
            Cell::Text(stored) => {
                self.holds(self.text.as_ref().map(|text| stored.cmp(text.as_bytes())))
            }
        }
    }

    fn accepts_number(&self, stored: Number) -> bool {
        self.holds(self.number.and_then(|literal| stored.compare(literal)))
    }

    fn holds(&self, order: Option<Ordering>) -> bool {
        self.text.is_some() && self.comparison.holds(order)
    }
}

#[derive(Clone, Copy, Debug)]
enum Number {
    /// An `i64`, or an id.
    Whole(i128),
    Float(f64),
}

impl Number {
    fn parse(text: &str) -> Option<Self> {
        let whole = text
            .parse::<i64>()
            .map(i128::from)
            .or_else(|_| text.parse::<u64>().map(i128::from));
        whole
            .map(Self::Whole)
            .or_else(|_| text.parse().map(Self::Float))
            .ok()
    }

    fn compare(self, other: Self) -> Option<Ordering> {
        match (self, other) {
            (Self::Whole(a), Self::Whole(b)) => Some(a.cmp(&b)),
            (Self::Float(a), Self::Float(b)) => a.partial_cmp(&b),
            // Rounding keeps order, so only a tie is in doubt, and then the float is whole.
            (Self::Whole(a), Self::Float(b)) => Some(
                (a as f64)
                    .partial_cmp(&b)?
                    .then_with(|| a.cmp(&(b as i128))),
            ),
            (Self::Float(_), Self::Whole(_)) => other.compare(self).map(Ordering::reverse),
        }
    }
}

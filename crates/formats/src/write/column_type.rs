//! The one type that a column of Parquet must have, found from its values.

use crate::cell::Cell;

/// What a column holds, besides nulls.
///
/// ```
/// use nearfile_formats::{Cell, ColumnType};
///
/// let cells = [Cell::Integer(3), Cell::Null, Cell::Float(2.5)];
/// assert_eq!(cells.into_iter().fold(ColumnType::Null, ColumnType::with), ColumnType::Number);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ColumnType {
    /// Nothing.
    #[default]
    Null,
    /// Ids, which are unsigned.
    Id,
    /// Booleans.
    Bool,
    /// Integers.
    Integer,
    /// Integers, of which some are too large to share a column with floats.
    LargeInteger,
    /// Floats.
    Float,
    /// Integers and floats. All are written as floats, and the whole ones read back as integers.
    Number,
    /// Text.
    Text,
    /// Any other mixture. It is written as text that reads back with each value's own type.
    Mixed,
}

impl ColumnType {
    /// The type of this column once it also holds `cell`.
    #[must_use]
    pub fn with(self, cell: Cell<'_>) -> Self {
        use ColumnType::*;
        let other = match cell {
            Cell::Null => return self,
            Cell::Bool(_) => Bool,
            Cell::Integer(value) if value.unsigned_abs() < 1 << f64::MANTISSA_DIGITS => Integer,
            Cell::Integer(_) => LargeInteger,
            Cell::Float(_) => Float,
            Cell::Text(_) => Text,
        };
        match (self, other) {
            _ if self == Null || self == other => other,
            (Integer | LargeInteger, Integer | LargeInteger) => LargeInteger,
            (Integer | Float | Number, Integer | Float) => Number,
            _ => Mixed,
        }
    }
}

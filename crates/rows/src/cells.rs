//! The bytes of one row's attributes: its cells that are not null, in column order.
//!
//! ```text
//! a cell = | varint: columns skipped × 8 + tag | body |
//!
//! tag   0 false   1 true   2 integer       3 float   4 text
//! body  none      none     zigzag varint   f64       varint length, UTF-8
//! ```

use crate::Value;
use nearfile_pager::{Error, Result};

const TAG_BITS: u32 = 3;
const FALSE: u64 = 0;
const TRUE: u64 = 1;
const INTEGER: u64 = 2;
const FLOAT: u64 = 3;
const TEXT: u64 = 4;

/// A stored value, read in place. Text is not yet known to be UTF-8.
#[derive(Clone, Copy)]
pub(crate) enum Cell<'a> {
    Bool(bool),
    Integer(i64),
    Float(f64),
    Text(&'a [u8]),
}

/// Appends the cells of `attributes`, in any order. Of two for one column, the later counts.
pub(crate) fn encode(attributes: &[(usize, Value)], out: &mut Vec<u8>) {
    if attributes.is_sorted_by(|a, b| a.0 < b.0) {
        return encode_sorted(attributes, out);
    }
    let mut sorted: Vec<_> = attributes.iter().rev().collect();
    sorted.sort_by_key(|(column, _)| column);
    sorted.dedup_by_key(|(column, _)| *column);
    encode_sorted(sorted, out);
}

fn encode_sorted<'a>(attributes: impl IntoIterator<Item = &'a (usize, Value)>, out: &mut Vec<u8>) {
    let mut next_column = 0;
    for (column, value) in attributes {
        let head = |tag| ((column - next_column) as u64) << TAG_BITS | tag;
        match value {
            Value::Null => continue,
            Value::Bool(value) => put_varint(head(if *value { TRUE } else { FALSE }), out),
            Value::Integer(value) => {
                put_varint(head(INTEGER), out);
                put_varint(((value << 1) ^ (value >> 63)).cast_unsigned(), out);
            }
            Value::Float(value) => {
                put_varint(head(FLOAT), out);
                out.extend_from_slice(&value.to_le_bytes());
            }
            Value::Text(text) => {
                put_varint(head(TEXT), out);
                put_varint(text.len() as u64, out);
                out.extend_from_slice(text.as_bytes());
            }
        }
        next_column = column + 1;
    }
}

fn put_varint(mut value: u64, out: &mut Vec<u8>) {
    while value >= 0x80 {
        out.push(value as u8 | 0x80);
        value >>= 7;
    }
    out.push(value as u8);
}

/// Reads one row's cells.
pub(crate) struct Cells<'a> {
    rest: &'a [u8],
    next_column: usize,
    id: u64,
    page: u64,
}

impl<'a> Cells<'a> {
    pub(crate) fn new(bytes: &'a [u8], id: u64, page: u64) -> Self {
        Self {
            rest: bytes,
            next_column: 0,
            id,
            page,
        }
    }

    /// The next cell, with its column.
    #[inline]
    pub(crate) fn next_cell(&mut self) -> Result<Option<(usize, Cell<'a>)>> {
        if self.rest.is_empty() {
            return Ok(None);
        }
        self.parse()
            .map(Some)
            .ok_or_else(|| self.damaged("cannot be read"))
    }

    /// Calls `each` with every cell, which must lie in one of `columns` columns.
    pub(crate) fn decode(
        mut self,
        columns: usize,
        mut each: impl FnMut(usize, Value),
    ) -> Result<()> {
        while let Some((column, cell)) = self.next_cell()? {
            if column >= columns {
                return Err(self.damaged("are in a column that the file lacks"));
            }
            let value = match cell {
                Cell::Bool(value) => value.into(),
                Cell::Integer(value) => value.into(),
                Cell::Float(value) => value.into(),
                Cell::Text(bytes) => {
                    let text = str::from_utf8(bytes);
                    text.map_err(|_| self.damaged("hold text that is not UTF-8"))?
                        .into()
                }
            };
            each(column, value);
        }
        Ok(())
    }

    #[inline]
    fn parse(&mut self) -> Option<(usize, Cell<'a>)> {
        let head = self.varint()?;
        let column = self
            .next_column
            .checked_add(usize::try_from(head >> TAG_BITS).ok()?)?;
        self.next_column = column.checked_add(1)?;
        let cell = match head % (1 << TAG_BITS) {
            FALSE => Cell::Bool(false),
            TRUE => Cell::Bool(true),
            INTEGER => {
                let zigzag = self.varint()?;
                Cell::Integer((zigzag >> 1).cast_signed() ^ -(zigzag & 1).cast_signed())
            }
            FLOAT => Cell::Float(f64::from_le_bytes(
                self.rest.split_off(..8)?.try_into().ok()?,
            )),
            TEXT => {
                let len = usize::try_from(self.varint()?).ok()?;
                Cell::Text(self.rest.split_off(..len)?)
            }
            _ => return None,
        };
        Some((column, cell))
    }

    #[inline]
    fn varint(&mut self) -> Option<u64> {
        let mut value = 0;
        for shift in (0..u64::BITS).step_by(7) {
            let byte = *self.rest.split_off_first()?;
            value |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Some(value);
            }
        }
        None
    }

    #[cold]
    fn damaged(&self, what: &str) -> Error {
        Error::damaged(
            self.page,
            format!("the attributes of row {} {what}", self.id),
        )
    }
}

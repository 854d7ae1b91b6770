//! One plain column's share of a row group.

use parquet::basic::{LogicalType, Repetition, Type as Physical};
use parquet::data_type::{BoolType, ByteArray, ByteArrayType, DoubleType, Int64Type};
use parquet::errors::Result;
use parquet::file::writer::SerializedColumnWriter;
use parquet::schema::types::Type;

use crate::cell::Cell;
use crate::write::{ColumnType, json};

#[derive(Debug)]
pub(super) struct Column {
    pub(super) name: String,
    pub(super) kind: ColumnType,
    /// For each row, 1 if it has a value.
    levels: Vec<i16>,
    values: Values,
}

#[derive(Debug)]
enum Values {
    Bool(Vec<bool>),
    Integer(Vec<i64>),
    Float(Vec<f64>),
    Text(Strings),
}

impl Column {
    pub(super) fn new(name: &str, kind: ColumnType) -> Self {
        use ColumnType::*;
        Self {
            name: name.to_owned(),
            kind,
            levels: Vec::new(),
            values: match kind {
                Bool => Values::Bool(Vec::new()),
                Id | Integer | LargeInteger => Values::Integer(Vec::new()),
                Float | Number => Values::Float(Vec::new()),
                Null | Text | Mixed => Values::Text(Strings::default()),
            },
        }
    }

    pub(super) fn field(&self) -> Result<Type> {
        let unsigned = (self.kind == ColumnType::Id).then(|| LogicalType::integer(64, false));
        let (physical, logical) = match self.values {
            Values::Bool(_) => (Physical::BOOLEAN, None),
            Values::Integer(_) => (Physical::INT64, unsigned),
            Values::Float(_) => (Physical::DOUBLE, None),
            Values::Text(_) => (Physical::BYTE_ARRAY, Some(LogicalType::String)),
        };
        Type::primitive_type_builder(&self.name, physical)
            .with_logical_type(logical)
            .with_repetition(Repetition::OPTIONAL)
            .build()
    }

    /// Returns whether the id fits the column.
    pub(super) fn push_id(&mut self, id: u64) -> bool {
        if let (ColumnType::Id, Values::Integer(values)) = (self.kind, &mut self.values) {
            values.push(id.cast_signed());
            self.levels.push(1);
            return true;
        }
        i64::try_from(id).is_ok_and(|id| self.push(Cell::Integer(id)))
    }

    /// Returns whether the cell fits the column.
    pub(super) fn push(&mut self, cell: Cell<'_>) -> bool {
        match (&mut self.values, cell) {
            (_, Cell::Null) => {}
            (Values::Bool(values), Cell::Bool(value)) => values.push(value),
            (_, Cell::Integer(..0)) if self.kind == ColumnType::Id => return false,
            (Values::Integer(values), Cell::Integer(value)) => values.push(value),
            (Values::Float(values), Cell::Integer(value)) => values.push(value as f64),
            (Values::Float(values), Cell::Float(value)) => values.push(value),
            (Values::Text(values), _) if self.kind == ColumnType::Mixed => {
                values.push(|out| spell(cell, out));
            }
            (Values::Text(values), Cell::Text(text)) => {
                values.push(|out| out.extend(text.as_bytes()));
            }
            _ => return false,
        }
        self.levels.push((cell != Cell::Null).into());
        true
    }

    pub(super) fn bytes(&self) -> usize {
        let values = match &self.values {
            Values::Bool(values) => values.len(),
            Values::Integer(values) => size_of_val(&values[..]),
            Values::Float(values) => size_of_val(&values[..]),
            Values::Text(values) => values.bytes(),
        };
        values + size_of_val(&self.levels[..])
    }

    pub(super) fn drain_into(&mut self, out: &mut SerializedColumnWriter<'_>) -> Result<()> {
        let empty = Self::new(&self.name, self.kind);
        let Self { levels, values, .. } = std::mem::replace(self, empty);
        let levels = Some(&levels[..]);
        let written = match values {
            Values::Bool(all) => out.typed::<BoolType>().write_batch(&all, levels, None),
            Values::Integer(all) => out.typed::<Int64Type>().write_batch(&all, levels, None),
            Values::Float(all) => out.typed::<DoubleType>().write_batch(&all, levels, None),
            Values::Text(all) => {
                (out.typed::<ByteArrayType>()).write_batch(&all.into_arrays(), levels, None)
            }
        };
        written.map(drop)
    }
}

/// Writes text from which [`Cell::parse`] gives `cell` back.
fn spell(cell: Cell<'_>, out: &mut Vec<u8>) {
    match cell {
        Cell::Text(text) => {
            out.extend((Cell::parse(text) != cell).then_some(b'\''));
            out.extend(text.as_bytes());
        }
        Cell::Float(value) => out.extend(zmij::Buffer::new().format(value).as_bytes()),
        _ => json::cell(cell, out),
    }
}

/// Strings of bytes that share one allocation.
#[derive(Debug, Default)]
pub(super) struct Strings {
    bytes: Vec<u8>,
    lengths: Vec<usize>,
}

impl Strings {
    pub(super) fn push(&mut self, write: impl FnOnce(&mut Vec<u8>)) {
        let start = self.bytes.len();
        write(&mut self.bytes);
        self.lengths.push(self.bytes.len() - start);
    }

    pub(super) fn bytes(&self) -> usize {
        self.bytes.len() + size_of_val(&self.lengths[..])
    }

    pub(super) fn into_arrays(self) -> Vec<ByteArray> {
        let (all, mut end) = (ByteArray::from(self.bytes), 0);
        let cut = |length| {
            end += length;
            all.slice(end - length, length)
        };
        self.lengths.into_iter().map(cut).collect()
    }
}

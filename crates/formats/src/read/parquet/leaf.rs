//! One stored column: a batch of its values, with the levels that say where each belongs.

use std::fs::File;
use std::sync::Arc;

use parquet::basic::Type as Physical;
use parquet::column::reader::ColumnReaderImpl;
use parquet::data_type::{
    BoolType, ByteArrayType, DataType, DoubleType, FixedLenByteArrayType, FloatType, Int32Type,
    Int64Type, Int96Type,
};
use parquet::errors::{ParquetError, Result};
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::schema::types::ColumnDescPtr;

use super::pages::Pages;
use super::value::{Meaning, Stored};
use crate::read::limits::MAX_POINTS;

pub(super) struct Leaf {
    /// Among the file's leaves.
    pub(super) position: usize,
    pub(super) descriptor: ColumnDescPtr,
    pub(super) meaning: Meaning,
    values: Values,
    levels: Levels,
    next_level: usize,
    next_value: usize,
}

/// Each is empty where the column's type allows only 0.
#[derive(Default)]
struct Levels {
    definitions: Vec<i16>,
    repetitions: Vec<i16>,
}

/// One place in a row: a value, or a null or an empty list at some depth.
pub(super) struct Slot<'a> {
    pub(super) definition: i16,
    pub(super) repetition: i16,
    pub(super) value: Option<Stored<'a>>,
}

enum Values {
    Bool(Typed<BoolType>),
    Int32(Typed<Int32Type>),
    Int64(Typed<Int64Type>),
    Int96(Typed<Int96Type>),
    Float(Typed<FloatType>),
    Double(Typed<DoubleType>),
    Bytes(Typed<ByteArrayType>),
    Fixed(Typed<FixedLenByteArrayType>),
}

/// Evaluates `$work` with `$typed` bound to whichever [`Typed`] these values are.
macro_rules! with_typed {
    ($values:expr, |$typed:ident| $work:expr) => {
        match $values {
            Values::Bool($typed) => $work,
            Values::Int32($typed) => $work,
            Values::Int64($typed) => $work,
            Values::Int96($typed) => $work,
            Values::Float($typed) => $work,
            Values::Double($typed) => $work,
            Values::Bytes($typed) => $work,
            Values::Fixed($typed) => $work,
        }
    };
}

impl Leaf {
    pub(super) fn new(position: usize, descriptor: ColumnDescPtr) -> Self {
        Self {
            position,
            meaning: Meaning::of(&descriptor),
            values: match descriptor.physical_type() {
                Physical::BOOLEAN => Values::Bool(Typed::new()),
                Physical::INT32 => Values::Int32(Typed::new()),
                Physical::INT64 => Values::Int64(Typed::new()),
                Physical::INT96 => Values::Int96(Typed::new()),
                Physical::FLOAT => Values::Float(Typed::new()),
                Physical::DOUBLE => Values::Double(Typed::new()),
                Physical::BYTE_ARRAY => Values::Bytes(Typed::new()),
                Physical::FIXED_LEN_BYTE_ARRAY => Values::Fixed(Typed::new()),
            },
            descriptor,
            levels: Levels::default(),
            next_level: 0,
            next_value: 0,
        }
    }

    /// Turns to this column's part of a row group.
    pub(super) fn start(
        &mut self,
        file: &Arc<File>,
        chunk: &ColumnChunkMetaData,
        rows: u64,
    ) -> Result<()> {
        if chunk.num_values().unsigned_abs() / rows > MAX_POINTS as u64 {
            let what = format!("a list of more than {MAX_POINTS} values");
            return Err(ParquetError::NYI(what));
        }
        let (pages, descriptor) = (
            Box::new(Pages::new(file, chunk, rows)?),
            self.descriptor.clone(),
        );
        with_typed!(&mut self.values, |typed| {
            typed.reader = Some(ColumnReaderImpl::new(descriptor, pages));
        });
        Ok(())
    }

    /// Replaces the batch with the next `rows` rows, which may be the last of their group.
    pub(super) fn read_batch(&mut self, rows: usize, is_last: bool) -> Result<()> {
        (self.next_level, self.next_value) = (0, 0);
        self.levels.definitions.clear();
        self.levels.repetitions.clear();
        // Asking for one more shows a column that is longer than its group.
        let (wanted, levels) = (rows + usize::from(is_last), &mut self.levels);
        let found = with_typed!(&mut self.values, |typed| typed.read(wanted, levels))?;
        let is_defined = |level| (0..=self.descriptor.max_def_level()).contains(level);
        if found != rows || !self.levels.definitions.iter().all(is_defined) {
            let what = "the column does not have the rows that the footer says";
            return Err(ParquetError::General(what.into()));
        }
        Ok(())
    }

    /// The first slot of the next row, or after [`Self::has_more`] the row's next.
    #[inline]
    pub(super) fn next(&mut self) -> Slot<'_> {
        let level = |levels: &[i16]| levels.get(self.next_level).copied().unwrap_or(0);
        let (definition, repetition) = (
            level(&self.levels.definitions),
            level(&self.levels.repetitions),
        );
        let (at, is_present) = (
            self.next_value,
            definition == self.descriptor.max_def_level(),
        );
        self.next_level += 1;
        self.next_value += usize::from(is_present);
        Slot {
            definition,
            repetition,
            value: if is_present {
                self.values.get(at)
            } else {
                None
            },
        }
    }

    /// Whether the row has another slot.
    #[inline]
    pub(super) fn has_more(&self) -> bool {
        matches!(self.levels.repetitions.get(self.next_level), Some(1..))
    }

    /// The next row all at once, if it is a list of floats with no gaps.
    pub(super) fn floats(&mut self) -> Option<Floats<'_>> {
        let later = self.levels.repetitions.get(self.next_level + 1..)?;
        let count = 1 + later.iter().take_while(|&&level| level > 0).count();
        let definitions = self
            .levels
            .definitions
            .get(self.next_level..self.next_level + count)?;
        if definitions.iter().min() != Some(&self.descriptor.max_def_level()) {
            return None;
        }
        let range = self.next_value..self.next_value + count;
        let floats = match &self.values {
            Values::Float(typed) => Floats::Single(typed.batch.get(range)?),
            Values::Double(typed) => Floats::Double(typed.batch.get(range)?),
            _ => return None,
        };
        self.next_level += count;
        self.next_value += count;
        Some(floats)
    }
}

pub(super) enum Floats<'a> {
    Single(&'a [f32]),
    Double(&'a [f64]),
}

impl Values {
    #[inline]
    fn get(&self, at: usize) -> Option<Stored<'_>> {
        Some(match self {
            Self::Bool(typed) => Stored::Bool(*typed.batch.get(at)?),
            Self::Int32(typed) => Stored::Integer((*typed.batch.get(at)?).into()),
            Self::Int64(typed) => Stored::Integer(*typed.batch.get(at)?),
            Self::Int96(typed) => Stored::Instant(typed.batch.get(at)?),
            Self::Float(typed) => Stored::Float((*typed.batch.get(at)?).into()),
            Self::Double(typed) => Stored::Float(*typed.batch.get(at)?),
            Self::Bytes(typed) => Stored::Bytes(typed.batch.get(at)?.data()),
            Self::Fixed(typed) => Stored::Bytes(typed.batch.get(at)?.data()),
        })
    }
}

struct Typed<T: DataType> {
    reader: Option<ColumnReaderImpl<T>>,
    batch: Vec<T::T>,
}

impl<T: DataType> Typed<T> {
    fn new() -> Self {
        Self {
            reader: None,
            batch: Vec::new(),
        }
    }

    /// Returns how many rows there were.
    fn read(&mut self, rows: usize, levels: &mut Levels) -> Result<usize> {
        self.batch.clear();
        let Some(reader) = &mut self.reader else {
            return Ok(0);
        };
        let (definitions, repetitions) = (&mut levels.definitions, &mut levels.repetitions);
        let counts =
            reader.read_records(rows, Some(definitions), Some(repetitions), &mut self.batch)?;
        Ok(counts.0)
    }
}

//! A column as the user knows it, which makes one field a row from its leaves.

use nearfile_geom::Scalar;
use parquet::basic::{ConvertedType::*, Type as Physical};

use super::geoarrow::{self, Encoding};
use super::leaf::{Floats, Leaf};
use super::value::{Meaning, Readable, Value};
use crate::cell::Cell;
use crate::crs::Crs;
use crate::fields::{Field, Fields};
use crate::read::limits::MAX_ROW_BYTES;
use crate::write::json;

pub(super) struct Column {
    pub(super) name: String,
    pub(super) form: Form,
    /// Only a geometry has one.
    pub(super) crs: Option<Crs>,
    /// None are left if the column is not read.
    pub(super) leaves: Vec<Leaf>,
}

pub(super) enum Form {
    Single,
    /// With room for a row's numbers, and for its JSON in case it holds anything else.
    List(Vec<f64>, Vec<u8>),
    /// With room for a row's WKB.
    GeoArrow(Encoding, Vec<u8>),
    /// With what it is, for the message.
    Unreadable(&'static str),
}

impl Column {
    /// As for arrays, numbers of 16 bits or fewer are `f32`.
    pub(super) fn scalar(&self) -> Scalar {
        let is_narrow = |leaf: &Leaf| {
            leaf.descriptor.physical_type() == Physical::FLOAT
                || leaf.meaning == Meaning::Float16
                || matches!(
                    leaf.descriptor.converted_type(),
                    INT_8 | INT_16 | UINT_8 | UINT_16
                )
        };
        if self.leaves.iter().all(is_narrow) {
            Scalar::F32
        } else {
            Scalar::F64
        }
    }

    /// Moves on by one row, even if it fails.
    #[inline]
    pub(super) fn next(&mut self, row: &mut Fields, scratch: &mut String) -> Readable<Field> {
        match (&mut self.form, &mut self.leaves[..]) {
            (Form::Single, [leaf]) => single(leaf, row, scratch),
            (Form::List(numbers, text), [leaf]) => match leaf.floats() {
                Some(Floats::Single(all)) => Ok(row.vector(all.iter().map(|&one| one.into()))),
                Some(Floats::Double(all)) => Ok(row.vector(all.iter().copied())),
                None => list(leaf, numbers, text, row, scratch),
            },
            (Form::GeoArrow(encoding, wkb), axes @ [_, ..]) => {
                let is_present = geoarrow::next(*encoding, axes, wkb);
                Ok(if is_present {
                    row.wkb(wkb)
                } else {
                    Field::Null
                })
            }
            (Form::Unreadable(kind), _) => Err(kind),
            _ => Ok(Field::Null),
        }
    }
}

#[inline]
fn single(leaf: &mut Leaf, row: &mut Fields, scratch: &mut String) -> Readable<Field> {
    let meaning = leaf.meaning;
    let Some(stored) = leaf.next().value else {
        return Ok(Field::Null);
    };
    Ok(match meaning.read(stored, scratch)? {
        Value::Cell(Cell::Null) => Field::Null,
        // Data frames mark a missing number so.
        Value::Cell(Cell::Float(value)) if value.is_nan() => Field::Null,
        Value::Cell(Cell::Float(value)) => Field::Float(value),
        Value::Cell(Cell::Bool(value)) => Field::Bool(value),
        Value::Cell(Cell::Integer(value)) => Field::Integer(value),
        Value::Cell(Cell::Text(text)) => Field::Text(row.store(text)),
        Value::Digits(digits) => Field::Untyped(row.store(digits)),
        Value::Bytes(bytes) => row.wkb(bytes),
    })
}

/// A vector if `f64` holds every element exactly, and otherwise JSON.
fn list(
    leaf: &mut Leaf,
    numbers: &mut Vec<f64>,
    text: &mut Vec<u8>,
    row: &mut Fields,
    scratch: &mut String,
) -> Readable<Field> {
    let (meaning, element_level) = (leaf.meaning, leaf.descriptor.repeated_ancestor_def_level());
    let (mut is_vector, mut fault) = (true, None);
    numbers.clear();
    text.clear();
    while text.is_empty() || leaf.has_more() {
        let slot = leaf.next();
        if text.is_empty() && slot.definition < element_level {
            let is_empty = slot.definition == element_level - 1;
            return Ok(if is_empty {
                row.vector([])
            } else {
                Field::Null
            });
        }
        if text.len() > MAX_ROW_BYTES {
            fault = Some("so long a list");
            continue;
        }
        text.push(if text.is_empty() { b'[' } else { b',' });
        let value = slot.value.map(|stored| meaning.read(stored, scratch));
        match value.unwrap_or(Ok(Value::Cell(Cell::Null))) {
            Ok(Value::Cell(cell)) => {
                json::cell(cell, text);
                match cell {
                    Cell::Float(value) => numbers.push(value),
                    Cell::Integer(value) if value.unsigned_abs() >> f64::MANTISSA_DIGITS == 0 => {
                        numbers.push(value as f64);
                    }
                    _ => is_vector = false,
                }
                continue;
            }
            Ok(Value::Digits(digits)) => text.extend(digits.bytes()),
            Ok(Value::Bytes(bytes)) => {
                text.push(b'"');
                text.extend(
                    bytes
                        .iter()
                        .flat_map(|byte| format!("{byte:02x}").into_bytes()),
                );
                text.push(b'"');
            }
            Err(error) => fault = Some(error),
        }
        is_vector = false;
    }
    text.push(b']');
    match fault {
        Some(error) => Err(error),
        None if is_vector => Ok(row.vector(numbers.iter().copied())),
        None => Ok(Field::Text(row.store(&String::from_utf8_lossy(text)))),
    }
}

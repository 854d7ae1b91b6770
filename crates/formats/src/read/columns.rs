//! A table that a program holds in memory, such as a data frame.

use nearfile_geom::Scalar;

use super::limits::{MAX_ROW_BYTES, limit_columns};
use super::{GeometryColumn, Header, Opened, Source};
use crate::cell::Cell;
use crate::crs::Crs;
use crate::error::{Error, Place, Result};
use crate::fields::{Field, Fields};

/// A column of a table in memory, for [`Input::from_columns`](crate::Input::from_columns).
pub trait Column: Send {
    /// Its heading.
    fn name(&self) -> &str;

    /// Its value in a row, counted from 0.
    fn get(&self, row: usize) -> Datum<'_>;

    /// The narrowest scalar that holds its numbers.
    fn scalar(&self) -> Scalar {
        Scalar::F64
    }

    /// Whether its geometries are in degrees of longitude and latitude, if that is known.
    fn is_geographic(&self) -> Option<bool> {
        None
    }
}

/// What one row holds in one [`Column`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Datum<'a> {
    /// A single value.
    Cell(Cell<'a>),
    /// A whole number that may be beyond `i64`, such as an id.
    Unsigned(u64),
    /// A list of numbers.
    Vector(&'a [f64]),
    /// The same, in single precision.
    NarrowVector(&'a [f32]),
    /// A geometry as well-known binary.
    Wkb(&'a [u8]),
}

struct InMemory {
    columns: Vec<Box<dyn Column>>,
    rows: std::ops::Range<usize>,
}

pub(crate) fn open(columns: Vec<Box<dyn Column>>, rows: usize) -> Result<Opened> {
    limit_columns(columns.len() as u64)?;
    let mut header = Header::named(columns.iter().map(|it| it.name().to_owned()).collect());
    header.scalars = columns.iter().map(|column| column.scalar()).collect();
    for (column, values) in columns.iter().enumerate() {
        let is_wkb = |row| matches!(values.get(row), Datum::Wkb(_));
        let crs = match values.is_geographic() {
            Some(true) => Crs::Geographic,
            Some(false) => Crs::Projected("the table's reference system".to_owned()),
            None if (0..rows.min(16)).any(is_wkb) => Crs::Unknown,
            None => continue,
        };
        let is_primary = values.name() == "geometry";
        (header.geometries).push(GeometryColumn {
            column,
            crs,
            is_primary,
        });
    }
    let rows = 0..rows;
    Ok((header, Box::new(InMemory { columns, rows })))
}

impl Source for InMemory {
    fn read(&mut self, header: &Header, fields: &mut Fields) -> Result<bool> {
        let Some(row) = self.rows.next() else {
            return Ok(false);
        };
        fields.start(Place::Row(row as u64));
        for (column, name) in self.columns.iter().zip(&header.names) {
            let datum = column.get(row);
            if fields.bytes() + datum.bytes() > MAX_ROW_BYTES {
                let what = format!("the row is longer than {} MiB", MAX_ROW_BYTES >> 20);
                return Err(Error::malformed(what).in_column(name).at(fields.place));
            }
            let field = match datum {
                Datum::Cell(Cell::Null) => Field::Null,
                Datum::Cell(Cell::Bool(value)) => Field::Bool(value),
                Datum::Cell(Cell::Integer(value)) => Field::Integer(value),
                Datum::Cell(Cell::Float(value)) => Field::Float(value),
                Datum::Cell(Cell::Text(text)) => Field::Text(fields.store(text)),
                Datum::Unsigned(value) => fields.unsigned(value),
                Datum::Vector(numbers) => fields.vector(numbers.iter().copied()),
                Datum::NarrowVector(numbers) => fields.vector(numbers.iter().map(|&it| it.into())),
                Datum::Wkb(bytes) => fields.wkb(bytes),
            };
            fields.values.push(field);
        }
        Ok(true)
    }
}

impl Datum<'_> {
    fn bytes(self) -> usize {
        match self {
            Self::Cell(Cell::Text(text)) => text.len(),
            Self::Vector(numbers) => size_of_val(numbers),
            Self::NarrowVector(numbers) => 2 * size_of_val(numbers),
            Self::Wkb(bytes) => bytes.len(),
            _ => 0,
        }
    }
}

//! A row on its way into a file, and on its way out.

use std::sync::Arc;

use crate::coordinate::Coordinates;
use crate::{Coordinate, Value};

/// A row to be stored: its coordinates, and perhaps an id and attributes.
///
/// A bare slice, array or vector of coordinates converts into a row.
///
/// ```
/// let orly = nearfile::Row::new(&[2.3794, 48.7233]).id(7).attribute("name", "Orly");
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Row<'a> {
    pub(crate) coordinates: Coordinates<'a>,
    pub(crate) id: Option<u64>,
    pub(crate) attributes: Vec<(&'a str, Value)>,
}

impl<'a> Row<'a> {
    /// A row with this geometry: a point; all of a box's minima and then its maxima; or a
    /// segment's two ends.
    #[inline]
    pub fn new<T: Coordinate>(coordinates: &'a [T]) -> Self {
        Self {
            coordinates: T::wrap(coordinates),
            id: None,
            attributes: Vec::new(),
        }
    }

    /// Sets the id. Without one, the row gets the number after the highest id ever stored.
    pub fn id(mut self, id: u64) -> Self {
        self.id = Some(id);
        self
    }

    /// Sets an attribute. A new name becomes a new column, which is null in the other rows.
    pub fn attribute(mut self, name: &'a str, value: impl Into<Value>) -> Self {
        self.attributes.push((name, value.into()));
        self
    }
}

impl<'a, T: Coordinate> From<&'a [T]> for Row<'a> {
    fn from(coordinates: &'a [T]) -> Self {
        Self::new(coordinates)
    }
}

impl<'a, T: Coordinate, const N: usize> From<&'a [T; N]> for Row<'a> {
    fn from(coordinates: &'a [T; N]) -> Self {
        Self::new(coordinates)
    }
}

impl<'a, T: Coordinate> From<&'a Vec<T>> for Row<'a> {
    fn from(coordinates: &'a Vec<T>) -> Self {
        Self::new(coordinates)
    }
}

impl<'a> From<&'a StoredRow> for Row<'a> {
    fn from(stored: &'a StoredRow) -> Self {
        let names = stored.columns.iter().map(String::as_str);
        Self {
            attributes: names.zip(stored.attributes.iter().cloned()).collect(),
            ..Self::new(&stored.coordinates).id(stored.id)
        }
    }
}

/// A row that was read from a file. A reference to it converts into a [`Row`].
#[derive(Clone, Debug, PartialEq)]
pub struct StoredRow {
    pub(crate) id: u64,
    pub(crate) coordinates: Vec<f64>,
    pub(crate) attributes: Vec<Value>,
    pub(crate) columns: Arc<[String]>,
}

impl StoredRow {
    /// The row's id.
    pub fn id(&self) -> u64 {
        self.id
    }

    /// Its coordinates as stored, that is, rounded to the file's scalar.
    pub fn coordinates(&self) -> &[f64] {
        &self.coordinates
    }

    /// Its value in each of the file's [columns](crate::Snapshot::columns).
    pub fn attributes(&self) -> &[Value] {
        &self.attributes
    }

    /// Its value in one column, or `None` if the file has no such column.
    pub fn attribute(&self, name: &str) -> Option<&Value> {
        let column = self.columns.iter().position(|column| column == name)?;
        self.attributes.get(column)
    }
}

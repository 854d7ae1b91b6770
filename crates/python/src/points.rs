//! NumPy arrays of coordinates, read where they are.

use nearfile::Scalar;
use numpy::ndarray::Dimension;
use numpy::{Element, PyArray, PyReadonlyArray, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::prelude::*;

use crate::error::{Error, Result};

/// A C-ordered array with one row of coordinates in each of its rows.
pub(crate) enum PointArray<'py> {
    F32(PyReadonlyArray2<'py, f32>),
    F64(PyReadonlyArray2<'py, f64>),
}

impl<'py> FromPyObject<'_, 'py> for PointArray<'py> {
    type Error = PyErr;

    // Derived, this would word an error for each variant that is not the one.
    fn extract(array: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        Ok(match array.is_instance_of::<PyArray<f32, numpy::Ix2>>() {
            true => Self::F32(array.extract()?),
            false => Self::F64(array.extract()?),
        })
    }
}

/// The same, without the need for the GIL.
#[derive(Clone, Copy)]
pub(crate) struct Points<'a> {
    pub(crate) values: Values<'a>,
    pub(crate) rows: usize,
    pub(crate) width: usize,
}

#[derive(Clone, Copy)]
pub(crate) enum Values<'a> {
    F32(&'a [f32]),
    F64(&'a [f64]),
}

/// Evaluates `$body` with the values as a slice of their own type.
macro_rules! with_values {
    ($points:expr, |$values:ident| $body:expr) => {
        match $points.values {
            $crate::points::Values::F32($values) => $body,
            $crate::points::Values::F64($values) => $body,
        }
    };
}
pub(crate) use with_values;

impl PointArray<'_> {
    pub(crate) fn points(&self) -> Result<Points<'_>> {
        let (values, shape) = match self {
            Self::F32(array) => (Values::F32(slice(array)?), array.shape()),
            Self::F64(array) => (Values::F64(slice(array)?), array.shape()),
        };
        let (rows, width) = (shape[0], shape[1]);
        Ok(Points {
            values,
            rows,
            width,
        })
    }
}

impl Points<'_> {
    pub(crate) fn scalar(self) -> Scalar {
        match self.values {
            Values::F32(_) => Scalar::F32,
            Values::F64(_) => Scalar::F64,
        }
    }

    /// The library sees only a run of numbers, which it would cut into rows of the right width.
    pub(crate) fn require_width(self, expected: usize) -> Result<Self> {
        match self.width {
            found if found == expected => Ok(self),
            found => Err(Error::value(format_args!(
                "expected {expected} coordinates in each row, found {found}"
            ))),
        }
    }
}

pub(crate) fn slice<'a, T: Element, D: Dimension>(
    array: &'a PyReadonlyArray<'_, T, D>,
) -> Result<&'a [T]> {
    let values = array.as_slice().ok().filter(|_| array.is_c_contiguous());
    values.ok_or_else(|| Error::value("the array is not contiguous"))
}

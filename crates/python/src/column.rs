//! A column of a table in Python, copied so that it can be read without the GIL.

use std::sync::Arc;

use nearfile::formats::{self, Cell, Datum};
use nearfile::{Scalar, Value, export, import};
use numpy::PyReadonlyArray1;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyFloat, PyInt, PyString};

use crate::error::Result;
use crate::points::{PointArray, Values, slice};

#[pyclass(frozen, from_py_object, module = "nearfile._native")]
#[derive(Clone)]
pub(crate) struct Column {
    pub(crate) name: String,
    pub(crate) len: usize,
    contents: Arc<Contents>,
}

enum Contents {
    Integers(Vec<i64>),
    Unsigned(Vec<u64>),
    /// NaN stands for a missing value, as it does in pandas.
    Floats(Vec<f64>, Scalar),
    Values(Vec<Value>),
    NarrowVectors(Vec<f32>, usize),
    Vectors(Vec<f64>, usize),
    /// Well-known binary, and whether it is in degrees.
    Geometries(Vec<Option<Vec<u8>>>, Option<bool>),
}

impl Column {
    fn new(name: String, len: usize, contents: Contents) -> Self {
        let contents = Arc::new(contents);
        Self {
            name,
            len,
            contents,
        }
    }

    pub(crate) fn value(&self, row: usize) -> Result<Value> {
        match formats::Column::get(self, row) {
            Datum::Cell(cell) => Ok(import::to_value(cell)),
            Datum::Unsigned(number) => {
                Ok(i64::try_from(number).map_or_else(|_| number.to_string().into(), Value::from))
            }
            _ => {
                let message = format!("the attribute {:?} must hold single values", self.name);
                Err(PyTypeError::new_err(message).into())
            }
        }
    }
}

#[pymethods]
impl Column {
    fn __len__(&self) -> usize {
        self.len
    }

    #[staticmethod]
    fn integers(name: String, values: PyReadonlyArray1<'_, i64>) -> Result<Self> {
        let values = slice(&values)?.to_vec();
        Ok(Self::new(name, values.len(), Contents::Integers(values)))
    }

    #[staticmethod]
    fn unsigned(name: String, values: PyReadonlyArray1<'_, u64>) -> Result<Self> {
        let values = slice(&values)?.to_vec();
        Ok(Self::new(name, values.len(), Contents::Unsigned(values)))
    }

    #[staticmethod]
    fn floats(name: String, values: PyReadonlyArray1<'_, f64>, is_narrow: bool) -> Result<Self> {
        let values = slice(&values)?.to_vec();
        let scalar = if is_narrow { Scalar::F32 } else { Scalar::F64 };
        Ok(Self::new(
            name,
            values.len(),
            Contents::Floats(values, scalar),
        ))
    }

    /// `plain` turns an object of any other type into one that can be stored, or raises.
    #[staticmethod]
    fn objects(
        name: String,
        objects: Vec<Bound<'_, PyAny>>,
        plain: &Bound<'_, PyAny>,
    ) -> PyResult<Self> {
        let convert = |(row, object): (usize, &Bound<'_, PyAny>)| {
            let value = match to_value(object) {
                Ok(None) => plain.call1((object,)).and_then(|it| to_value(&it)),
                outcome => outcome,
            };
            let refusal = |why: String| format!("row {row}, column {name:?}: {why}");
            let value = value.map_err(|cause| PyTypeError::new_err(refusal(cause.to_string())))?;
            let kind = object.get_type();
            value.ok_or_else(|| PyTypeError::new_err(refusal(format!("cannot store a {kind}"))))
        };
        let values: Vec<_> = objects
            .iter()
            .enumerate()
            .map(convert)
            .collect::<PyResult<_>>()?;
        Ok(Self::new(name, values.len(), Contents::Values(values)))
    }

    #[staticmethod]
    fn vectors(name: String, vectors: PointArray<'_>) -> Result<Self> {
        let points = vectors.points()?;
        let contents = match points.values {
            Values::F32(values) => Contents::NarrowVectors(values.to_vec(), points.width),
            Values::F64(values) => Contents::Vectors(values.to_vec(), points.width),
        };
        Ok(Self::new(name, points.rows, contents))
    }

    #[staticmethod]
    fn geometries(name: String, wkb: Vec<Option<Vec<u8>>>, is_geographic: Option<bool>) -> Self {
        Self::new(name, wkb.len(), Contents::Geometries(wkb, is_geographic))
    }
}

impl formats::Column for Column {
    fn name(&self) -> &str {
        &self.name
    }

    fn get(&self, row: usize) -> Datum<'_> {
        match &*self.contents {
            Contents::Integers(values) => Datum::Cell(Cell::Integer(values[row])),
            Contents::Unsigned(values) => Datum::Unsigned(values[row]),
            Contents::Floats(values, _) if values[row].is_nan() => Datum::Cell(Cell::Null),
            Contents::Floats(values, _) => Datum::Cell(Cell::Float(values[row])),
            Contents::Values(values) => Datum::Cell(export::to_cell(&values[row])),
            Contents::NarrowVectors(all, width) => {
                Datum::NarrowVector(&all[row * width..][..*width])
            }
            Contents::Vectors(all, width) => Datum::Vector(&all[row * width..][..*width]),
            Contents::Geometries(all, _) => all[row]
                .as_deref()
                .map_or(Datum::Cell(Cell::Null), Datum::Wkb),
        }
    }

    fn scalar(&self) -> Scalar {
        match *self.contents {
            Contents::Floats(_, scalar) => scalar,
            Contents::NarrowVectors(..) => Scalar::F32,
            _ => Scalar::F64,
        }
    }

    fn is_geographic(&self) -> Option<bool> {
        match *self.contents {
            Contents::Geometries(_, is_geographic) => is_geographic,
            _ => None,
        }
    }
}

/// `None` for an object of a type that has no value. An integer beyond 64 bits is kept as its digits.
pub(crate) fn to_value(object: &Bound<'_, PyAny>) -> PyResult<Option<Value>> {
    Ok(Some(if let Ok(text) = object.cast::<PyString>() {
        text.to_str()?.into()
    } else if object.is_none() {
        Value::Null
    } else if let Ok(truth) = object.cast::<PyBool>() {
        truth.is_true().into()
    } else if let Ok(number) = object.cast::<PyFloat>() {
        Some(number.value()).filter(|it| !it.is_nan()).into()
    } else if object.is_instance_of::<PyInt>() {
        match object.extract::<i64>() {
            Ok(number) => number.into(),
            Err(_) => object.str()?.to_str()?.into(),
        }
    } else {
        return Ok(None);
    }))
}

pub(crate) fn to_object<'py>(py: Python<'py>, value: &Value) -> Bound<'py, PyAny> {
    match value {
        Value::Bool(truth) => PyBool::new(py, *truth).to_owned().into_any(),
        Value::Integer(number) => PyInt::new(py, *number).into_any(),
        Value::Float(number) => PyFloat::new(py, *number).into_any(),
        Value::Text(text) => PyString::new(py, text).into_any(),
        _ => py.None().into_bound(py),
    }
}

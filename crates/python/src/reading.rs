//! Reading stored rows, and tables of queries.

use nearfile::Value;
use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::PyList;

use crate::column::to_object;
use crate::error::{Error, Result};
use crate::file::{File, missing_id};
use crate::points::slice;
use crate::rows::{Given, Rows};
use crate::searching::Array;

/// All ids in order, and the missing id.
#[pyfunction]
pub(crate) fn ids<'py>(file: &Bound<'py, File>) -> Result<(Array<'py, u64>, u64)> {
    let (py, mut ids) = (file.py(), Vec::new());
    let missing = file.get().lease(py)?.read(py, 1, |snapshot| {
        snapshot.scan_coordinates(|some, _| ids.extend_from_slice(some))?;
        Ok(missing_id(&snapshot))
    })?;
    Ok((ids.into_pyarray(py), missing))
}

/// Those of the rows with these ids, or of all, one row after another. The missing id has NaNs.
#[pyfunction]
pub(crate) fn coordinates<'py>(
    file: &Bound<'py, File>,
    ids: Option<PyReadonlyArray1<'_, u64>>,
) -> Result<Array<'py, f64>> {
    let (py, ids, mut all) = (file.py(), ids.as_ref().map(slice).transpose()?, Vec::new());
    file.get().lease(py)?.read(py, 1, |snapshot| {
        let Some(ids) = ids else {
            return Ok(snapshot.scan_coordinates(|_, some| all.extend_from_slice(some))?);
        };
        for &id in ids {
            match snapshot.get(id)? {
                Some(row) => all.extend_from_slice(row.coordinates()),
                None if id == missing_id(&snapshot) => {
                    all.resize(all.len() + snapshot.schema().width(), f64::NAN);
                }
                None => return Err(Error::unknown_id(id)),
            }
        }
        Ok(())
    })?;
    Ok(all.into_pyarray(py))
}

/// For each of the columns at these places, a list with the value of each id. The missing id has
/// `None`s.
#[pyfunction]
pub(crate) fn attributes<'py>(
    file: &Bound<'py, File>,
    ids: PyReadonlyArray1<'_, u64>,
    places: Vec<usize>,
) -> Result<Vec<Bound<'py, PyList>>> {
    let (py, ids) = (file.py(), slice(&ids)?);
    let mut columns: Vec<Vec<Value>> = vec![Vec::new(); places.len()];
    file.get().lease(py)?.read(py, 1, |snapshot| {
        for &id in ids {
            if id != missing_id(&snapshot) && !snapshot.contains(id)? {
                return Err(Error::unknown_id(id));
            }
            let values = snapshot.attributes(id)?;
            for (column, &place) in columns.iter_mut().zip(&places) {
                column.push(values.get(place).cloned().unwrap_or_default());
            }
        }
        Ok(())
    })?;
    let list = |column: &Vec<Value>| PyList::new(py, column.iter().map(|it| to_object(py, it)));
    Ok(columns.iter().map(list).collect::<PyResult<_>>()?)
}

/// The points of a table or a data file, one after another.
#[pyfunction]
pub(crate) fn query_points<'py>(
    file: &Bound<'py, File>,
    given: Given<'_>,
) -> Result<Array<'py, f64>> {
    let Rows::Table(source, options) = given.rows()? else {
        return Err(Error::value("expected a table"));
    };
    let (py, mut points) = (file.py(), Vec::new());
    file.get().lease(py)?.read(py, 1, |snapshot| {
        let mut input = source.open(&snapshot.options_for_queries(*options))?;
        while let Some(record) = input.next_row()? {
            points.extend_from_slice(record.coordinates());
        }
        Ok(())
    })?;
    Ok(points.into_pyarray(py))
}

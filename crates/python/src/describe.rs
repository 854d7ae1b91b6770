//! What a file says of itself, and of a search.

use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict};

use crate::error::Result;
use crate::file::File;
use crate::question::Question;
use crate::work;

#[pyfunction]
pub(crate) fn check(file: &Bound<'_, File>, workers: usize) -> Result {
    let lease = file.get().lease(file.py())?;
    lease.read(file.py(), workers, |snapshot| Ok(snapshot.check()?))
}

#[pyfunction]
pub(crate) fn info<'py>(file: &Bound<'py, File>) -> Result<Bound<'py, PyDict>> {
    let py = file.py();
    let describe = |snapshot: nearfile::Snapshot| Ok((snapshot.info()?, snapshot.choice()));
    let (info, choice) = file.get().lease(py)?.read(py, 1, describe)?;
    let indexes = PyDict::new(py);
    for index in info.indexes {
        let facts = index.facts.into_py_dict(py)?;
        let entry = [("pages", index.pages), ("bytes", index.bytes)].into_py_dict(py)?;
        entry.set_item("facts", facts)?;
        entry.set_item("problem", index.problem)?;
        indexes.set_item(index.name, entry)?;
    }
    let numbers = [
        ("rows", info.rows),
        ("dimensions", info.schema.dimensions() as u64),
        ("commit", info.commit),
        ("page_size", info.page_size as u64),
        ("pages", info.pages),
        ("bytes", info.bytes),
    ];
    let all = numbers.into_py_dict(py)?;
    all.set_item("scalar", info.schema.scalar().to_string())?;
    all.set_item("shape", info.schema.shape().to_string())?;
    all.set_item("metric", info.schema.metric().to_string())?;
    all.set_item("coordinate_names", info.coordinate_names)?;
    all.set_item("columns", info.columns)?;
    all.set_item("indexes", indexes)?;
    all.set_item("choice", choice.map(|choice| choice.to_string()))?;
    Ok(all)
}

/// Who answers, why, and the seconds that each who could is estimated to take for a query.
type Plan = (&'static str, String, Vec<(String, f64)>);

#[pyfunction]
pub(crate) fn explain(
    file: &Bound<'_, File>,
    question: Question<'_>,
    queries: usize,
) -> Result<Plan> {
    let (search, lease) = (question.search()?, file.get().lease(file.py())?);
    work::briefly(file.py(), || {
        let plan = lease.snapshot().searcher(&search)?.explain_batch(queries);
        let costs = (plan.estimates()).map(|it| (it.using().to_string(), it.cost().as_secs_f64()));
        Ok((plan.index_name(), plan.to_string(), costs.collect()))
    })
}

//! What a file says of itself, and of a search.

use nearfile::formats::Cell;
use nearfile::import::to_value;
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict};

use crate::column::to_object;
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
        let entry = [("pages", index.pages), ("bytes", index.bytes)].into_py_dict(py)?;
        for (name, value) in index.facts {
            let value = to_object(py, &to_value(Cell::parse(&value)));
            entry.set_item(name.replace(' ', "_"), value)?;
        }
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

/// Who answers, why, both in a sentence, and the seconds that each who could would take for a query.
type Plan = (&'static str, String, String, Vec<(&'static str, f64)>);

#[pyfunction]
pub(crate) fn explain(
    file: &Bound<'_, File>,
    question: Question<'_>,
    queries: usize,
) -> Result<Plan> {
    let (search, lease) = (question.search()?, file.get().lease(file.py())?);
    work::briefly(file.py(), || {
        let plan = lease.snapshot().searcher(&search)?.explain_batch(queries);
        let estimates = plan.estimates().iter();
        let costs = estimates.map(|it| (it.using().name(), it.cost().as_secs_f64()));
        let (using, reason) = (plan.using().name(), plan.reason().to_owned());
        Ok((using, reason, plan.to_string(), costs.collect()))
    })
}

//! A join that is under way.

use std::sync::Mutex;

use nearfile::{Interrupt, Join};
use numpy::IntoPyArray;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::error::Result;
use crate::file::{File, Lease};
use crate::searching::Array;
use crate::{options, work};

#[pyclass(frozen, module = "nearfile._native")]
pub(crate) struct Pairs {
    pairs: Mutex<nearfile::Pairs>,
    workers: usize,
    interrupt: Interrupt,
    _leases: Vec<Lease>,
}

#[pymethods]
impl Pairs {
    /// Without a `right` it is a self-join. `kind` has the values of `closest`, `radius` and
    /// `nearest`; with none of them, the join is the incremental one.
    #[new]
    fn new(
        left: &Bound<'_, File>,
        right: Option<&File>,
        kind: (Option<usize>, Option<f64>, Option<usize>),
        settings: &Bound<'_, PyDict>,
        workers: usize,
    ) -> Result<Self> {
        let join = match kind {
            (Some(k), ..) => Join::closest(k),
            (_, Some(radius), _) => Join::within(radius),
            (.., Some(k)) => Join::nearest(k),
            _ => Join::incremental(),
        };
        let (py, join) = (left.py(), options::for_join(join, settings)?);
        let files = [Some(left.get()), right].into_iter().flatten();
        let leases: Vec<_> = files.map(|file| file.lease(py)).collect::<Result<_>>()?;
        let interrupt = Interrupt::new();
        let pairs = work::on_pool(py, workers, &interrupt, || {
            let snapshot = |lease: &Lease| lease.interrupted_by(&interrupt).snapshot();
            Ok(match leases.get(1) {
                Some(right) => snapshot(&leases[0]).join(&snapshot(right), &join)?,
                None => snapshot(&leases[0]).self_join(&join)?,
            })
        })?;
        Ok(Self {
            pairs: Mutex::new(pairs),
            workers,
            interrupt,
            _leases: leases,
        })
    }

    /// The left ids, right ids and distances of the next pairs, which are fewer than `count` only
    /// at the end.
    fn take<'py>(
        &self,
        py: Python<'py>,
        count: usize,
    ) -> Result<(Array<'py, u64>, Array<'py, u64>, Array<'py, f64>)> {
        let (mut left, mut right, mut distances) = (Vec::new(), Vec::new(), Vec::new());
        work::on_pool(py, self.workers, &self.interrupt, || {
            for pair in work::lock(&self.pairs).by_ref().take(count) {
                let pair = pair?;
                left.push(pair.left);
                right.push(pair.right);
                distances.push(pair.distance);
            }
            Ok(())
        })?;
        let (left, right) = (left.into_pyarray(py), right.into_pyarray(py));
        Ok((left, right, distances.into_pyarray(py)))
    }
}

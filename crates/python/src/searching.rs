//! Nearest rows, windows, and the lazy iterator.

use std::sync::Mutex;

use nearfile::{Coordinate, Family, Interrupt, Neighbor, Search, Searcher, Snapshot, Using};
use numpy::{IntoPyArray, PyArray1, PyReadwriteArray2};
use pyo3::prelude::*;

use crate::error::{Error, Result};
use crate::file::{File, Lease, missing_id};
use crate::points::{PointArray, Points, with_values};
use crate::question::Question;
use crate::work;

/// So few queries to a tree take less time than waking a pool does.
const FEW_QUERIES: usize = 32;
/// A batch widens its queries to `f64`, so it is given at most so many numbers at a time.
const MOST_NUMBERS: usize = 1 << 23;

pub(crate) type Array<'py, T> = Bound<'py, PyArray1<T>>;

/// Fills each row of `distances` and `ids` with the answer to one point, and gives the id that
/// stands where a neighbour is missing.
#[pyfunction]
pub(crate) fn nearest(
    file: &Bound<'_, File>,
    points: PointArray<'_>,
    question: Question<'_>,
    workers: usize,
    mut distances: PyReadwriteArray2<'_, f64>,
    mut ids: PyReadwriteArray2<'_, u64>,
) -> Result<u64> {
    let distances = distances.as_slice_mut().map_err(Error::value)?;
    let ids = ids.as_slice_mut().map_err(Error::value)?;
    let points = points.points()?;
    let k = (ids.len() / points.rows.max(1)).max(1);
    let mut rows = distances.chunks_exact_mut(k).zip(ids.chunks_exact_mut(k));
    answer(
        file,
        points,
        &question.search()?,
        workers,
        |_, found, missing| {
            let Some((distances, ids)) = rows.next() else {
                return;
            };
            let filler = std::iter::repeat(Neighbor::new(missing, f64::INFINITY));
            for (at, neighbor) in found.iter().copied().chain(filler).take(k).enumerate() {
                (distances[at], ids[at]) = (neighbor.distance, neighbor.id);
            }
        },
    )
}

/// Shows `take` each query's number, its answer and the missing id, in order, and gives that id.
pub(crate) fn answer(
    file: &Bound<'_, File>,
    points: Points<'_>,
    search: &Search,
    workers: usize,
    mut take: impl FnMut(usize, &[Neighbor], u64) + Send,
) -> Result<u64> {
    let (py, lease) = (file.py(), file.get().lease(file.py())?);
    let mut ask = |snapshot: Snapshot, is_on_pool: bool| {
        let points = points.require_width(snapshot.schema().dimensions())?;
        let (mut searcher, missing) = (snapshot.searcher(search)?, missing_id(&snapshot));
        let take = |query, found: &[Neighbor]| take(query, found, missing);
        if is_on_pool {
            with_values!(points, |all| in_batches(
                &mut searcher,
                all,
                points.width,
                take
            ))?;
        } else if reads_every_row(searcher.using()) && snapshot.len() > 1000 {
            return Ok(None);
        } else {
            with_values!(points, |all| in_turn(
                &mut searcher,
                all,
                points.width,
                take
            ))?;
        }
        Ok(Some(missing))
    };
    if points.rows <= FEW_QUERIES
        && let Some(missing) = work::briefly(py, || ask(lease.snapshot(), false))?
    {
        return Ok(missing);
    }
    let missing = lease.read(py, workers, |snapshot| ask(snapshot, true))?;
    Ok(missing.unwrap_or_default())
}

fn reads_every_row(using: Using) -> bool {
    matches!(using, Using::Scan | Using::Index(Family::Vafile))
}

fn in_turn<T: Coordinate>(
    searcher: &mut Searcher,
    points: &[T],
    width: usize,
    mut take: impl FnMut(usize, &[Neighbor]),
) -> Result {
    for (query, point) in points.chunks_exact(width).enumerate() {
        take(
            query,
            searcher.run(point).map_err(|it| numbered(it, query))?,
        );
    }
    Ok(())
}

fn in_batches<T: Coordinate>(
    searcher: &mut Searcher,
    points: &[T],
    width: usize,
    mut take: impl FnMut(usize, &[Neighbor]),
) -> Result {
    let len = MOST_NUMBERS / width;
    for (first, points) in (0..).step_by(len).zip(points.chunks(len * width)) {
        let batch = searcher.batch(points).map_err(|it| numbered(it, first))?;
        (first..)
            .zip(batch.iter())
            .for_each(|(query, found)| take(query, found));
    }
    Ok(())
}

/// Counts a bad query from the start of the array, where the search began at `first`.
pub(crate) fn numbered(mut error: nearfile::Error, first: usize) -> nearfile::Error {
    if let nearfile::Error::Query { position, .. } = &mut error {
        *position = Some(first + position.unwrap_or(0));
    }
    error
}

/// The ids in a box, and the missing id.
#[pyfunction]
pub(crate) fn window<'py>(
    file: &Bound<'py, File>,
    min: Vec<f64>,
    max: Vec<f64>,
    question: Question<'_>,
) -> Result<(Array<'py, u64>, u64)> {
    let (py, search) = (file.py(), question.search()?);
    let (ids, missing) = file.get().lease(py)?.read(py, 1, |snapshot| {
        let ids = snapshot.searcher(&search)?.window(&min, &max)?.to_vec();
        Ok((ids, missing_id(&snapshot)))
    })?;
    Ok((ids.into_pyarray(py), missing))
}

type Lazy<'a> = nearfile::Neighbors<'a>;

self_cell::self_cell!(
    struct Walk {
        owner: Searcher,
        #[not_covariant]
        dependent: Lazy,
    }
);

/// The rows from one point, nearest first.
#[pyclass(frozen, module = "nearfile._native")]
pub(crate) struct Neighbors {
    walk: Mutex<Walk>,
    interrupt: Interrupt,
    _lease: Lease,
}

#[pymethods]
impl Neighbors {
    #[new]
    fn new(file: &Bound<'_, File>, point: Vec<f64>, question: Question<'_>) -> Result<Self> {
        let (py, search, interrupt) = (file.py(), question.search()?, Interrupt::new());
        let lease = file.get().lease(py)?;
        let walk = work::briefly(py, || {
            let snapshot = lease.interrupted_by(&interrupt).snapshot();
            Ok(Walk::try_new(snapshot.searcher(&search)?, |it| {
                it.iter(&point)
            })?)
        })?;
        Ok(Self {
            walk: Mutex::new(walk),
            interrupt,
            _lease: lease,
        })
    }

    /// The distances and ids of the next rows, which are fewer than `count` only at the end.
    fn take(&self, py: Python<'_>, count: usize) -> Result<Vec<(f64, u64)>> {
        work::on_pool(py, 1, &self.interrupt, || {
            work::lock(&self.walk).with_dependent_mut(|_, rows| {
                let pair = |row: nearfile::Result<Neighbor>| row.map(|it| (it.distance, it.id));
                Ok(rows
                    .take(count)
                    .map(pair)
                    .collect::<nearfile::Result<_>>()?)
            })
        })
    }
}

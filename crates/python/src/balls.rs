//! The rows within a radius of each point.

use nearfile::Neighbor;
use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::prelude::*;
use rayon::prelude::*;

use crate::error::{Error, Result};
use crate::file::{File, missing_id};
use crate::points::{PointArray, slice, with_values};
use crate::question::Question;
use crate::searching::{Array, answer, numbered};

/// How many queries with radii of their own a thread takes at a time.
const QUERIES_A_TASK: usize = 64;

/// The query, the id and the distance of each row that is found, and the missing id.
type Arrays<'py> = (Array<'py, i64>, Array<'py, u64>, Array<'py, f64>, u64);

#[derive(Default)]
struct Matches {
    queries: Vec<i64>,
    ids: Vec<u64>,
    distances: Vec<f64>,
}

impl Matches {
    fn push(&mut self, query: usize, found: &[Neighbor]) {
        (self.queries).resize(self.queries.len() + found.len(), query as i64);
        self.ids.extend(found.iter().map(|it| it.id));
        self.distances.extend(found.iter().map(|it| it.distance));
    }

    fn followed_by(mut self, later: Self) -> Self {
        self.queries.extend(later.queries);
        self.ids.extend(later.ids);
        self.distances.extend(later.distances);
        self
    }

    fn into_arrays(self, py: Python<'_>, missing: u64) -> Arrays<'_> {
        let (queries, ids) = (self.queries.into_pyarray(py), self.ids.into_pyarray(py));
        (queries, ids, self.distances.into_pyarray(py), missing)
    }
}

#[pyfunction]
pub(crate) fn within<'py>(
    file: &Bound<'py, File>,
    points: PointArray<'_>,
    question: Question<'_>,
    workers: usize,
) -> Result<Arrays<'py>> {
    let (mut matches, search) = (Matches::default(), question.search()?);
    let take = |query, found: &[Neighbor], _| matches.push(query, found);
    let missing = answer(file, points.points()?, &search, workers, take)?;
    Ok(matches.into_arrays(file.py(), missing))
}

/// With a radius for each point, in place of the question's. The library's batches have only one.
#[pyfunction]
pub(crate) fn within_each<'py>(
    file: &Bound<'py, File>,
    points: PointArray<'_>,
    radii: PyReadonlyArray1<'_, f64>,
    question: Question<'_>,
    workers: usize,
) -> Result<Arrays<'py>> {
    let (py, search) = (file.py(), question.search()?);
    let (points, radii) = (points.points()?, slice(&radii)?);
    if radii.len() != points.rows {
        return Err(Error::value("expected one radius for each point"));
    }
    let (matches, missing) = file.get().lease(py)?.read(py, workers, |snapshot| {
        let width = points.require_width(snapshot.schema().dimensions())?.width;
        let task = |(task, radii): (usize, &[f64])| {
            let mut matches = Matches::default();
            for (query, &radius) in (task * QUERIES_A_TASK..).zip(radii) {
                let mut searcher = snapshot.searcher(&search.clone().max_distance(radius))?;
                let found =
                    with_values!(points, |all| searcher.run(&all[query * width..][..width]));
                matches.push(query, found.map_err(|it| numbered(it, query))?);
            }
            Ok(matches)
        };
        // Collected first, so that the error is that of the first bad query.
        let tasks = radii.par_chunks(QUERIES_A_TASK).enumerate();
        let parts: Vec<Result<Matches>> = tasks.map(task).collect();
        let all = (parts.into_iter()).try_fold(Matches::default(), |all, part| {
            part.map(|part| all.followed_by(part))
        })?;
        Ok((all, missing_id(&snapshot)))
    })?;
    Ok(matches.into_arrays(py, missing))
}

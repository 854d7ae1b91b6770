//! A search that is prepared for one snapshot, and the buffers that it reuses.

use std::fmt;
use std::iter::FusedIterator;
use std::sync::Arc;

use nearfile_geom::{Probe, Window};
use nearfile_index::{BatchError, Cursor, Index, Probes, Request, Scratch};
use nearfile_planner::Workload;

use crate::coordinate::widen;
use crate::question::Question;
use crate::search::{IdFilter, Limits};
use crate::{
    Batch, Coordinate, Error, Family, Neighbor, Plan, Result, Search, Snapshot, Stats,
    StorageError, Using,
};

/// A [`Search`] that is ready to run, any number of times, on one [`Snapshot`].
///
/// It keeps its snapshot alive, and so does not see later commits. Make one for each thread.
///
/// ```
/// use nearfile::{Database, Search};
///
/// let db = Database::from_points(1, &[10.0, 20.0, 30.0])?;
/// let mut searcher = db.snapshot().searcher(&Search::nearest(1))?;
/// assert_eq!(searcher.run(&[12.0])?[0].id, 0);
/// assert_eq!(searcher.run(&[28.0])?[0].id, 2);
/// # Ok::<(), nearfile::Error>(())
/// ```
pub struct Searcher {
    prepared: Prepared,
    probe: Probe,
    scratch: Scratch,
    widened: Vec<f64>,
    neighbors: Vec<Neighbor>,
    ids: Vec<u64>,
}

/// One search, from [`Searcher::trace`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Trace<'a> {
    /// Its answer.
    pub neighbors: &'a [Neighbor],
    /// The pages that it read, in ascending order. Those of an index can be looked up in its
    /// [outline](Snapshot::outline).
    pub pages: Vec<u64>,
}

impl Searcher {
    pub(crate) fn new(snapshot: &Snapshot, search: &Search) -> Result<Self> {
        let (limits, filters) = (search.limits.validated()?, Filters::new(snapshot, search)?);
        let mut question = search.question();
        if let Some(filters) = filters.as_ref().filter(|_| question.is_open()) {
            question.workload = question.workload.passing(filters.passing_share()?);
        }
        let (family, index) = question.index(snapshot)?;
        let prepared = Prepared {
            snapshot: snapshot.clone(),
            is_parallel: index.splits_a_query() && !snapshot.threads().is_one(),
            index,
            limits,
            filters,
            question,
            family,
        };
        Ok(Self {
            prepared,
            probe: Probe::new(snapshot.schema()),
            scratch: Scratch::default(),
            widened: Vec::new(),
            neighbors: Vec::new(),
            ids: Vec::new(),
        })
    }

    /// The rows found from `point`, by distance and then by id.
    ///
    /// Once the buffers have grown to the size of the answers, a search allocates
    /// nothing, but for the pages that it reads into a [bounded pool](crate::OpenOptions::memory).
    /// A large VA-file allocates a few small buffers, to share one query among
    /// [all threads](crate::OpenOptions::threads).
    #[inline]
    pub fn run<T: Coordinate>(&mut self, point: &[T]) -> Result<&[Neighbor]> {
        let Self {
            prepared,
            probe,
            scratch,
            widened,
            neighbors,
            ..
        } = self;
        probe.set(widen(point, widened)).map_err(Error::query)?;
        neighbors.clear();
        if prepared.is_parallel {
            prepared.nearest_in_parallel(probe, scratch, neighbors)?;
        } else {
            (prepared.index).nearest(&prepared.request(), probe, scratch, neighbors)?;
        }
        Ok(neighbors)
    }

    /// What [`run`](Self::run) gives for each of many points, which lie one after another in
    /// `points`. It uses [all threads](crate::OpenOptions::threads), and is faster than a loop
    /// even on one. It may [choose](Self::explain_batch) another index than `run` does.
    pub fn batch<T: Coordinate>(&mut self, points: &[T]) -> Result<Batch> {
        let Self {
            prepared, scratch, ..
        } = self;
        let mut widened = Vec::new();
        let points = widen(points, &mut widened);
        let queries = points.len() / prepared.snapshot.schema().dimensions();
        let question = prepared.question.times(queries as u64);
        let (_, index) = question.index(&prepared.snapshot)?;
        let answer = || index.nearest_batch(&prepared.request(), Probes::points(points), scratch);
        prepared
            .snapshot
            .threads()
            .install(answer)?
            .map_err(|error| match error {
                BatchError::Query { index, cause, .. } => Error::Query {
                    position: Some(index),
                    cause,
                },
                BatchError::Storage(cause) => cause.into(),
                other => StorageError::Io(std::io::Error::other(other)).into(),
            })
    }

    /// What [`run`](Self::run) gives, one row at a time, reading only as far as it is asked to.
    pub fn iter<T: Coordinate>(&self, point: &[T]) -> Result<Neighbors<'_>> {
        let mut probe = Probe::new(self.prepared.snapshot.schema());
        probe
            .set(widen(point, &mut Vec::new()))
            .map_err(Error::query)?;
        Ok(Neighbors(
            self.prepared
                .index
                .cursor(self.prepared.request(), probe)
                .fuse(),
        ))
    }

    /// The ids, in order, of the rows that touch the box from `min` to `max` and pass the filters.
    /// The search's count and distance play no part.
    pub fn window<T: Coordinate>(&mut self, min: &[T], max: &[T]) -> Result<&[u64]> {
        let Self {
            prepared,
            scratch,
            widened,
            ids,
            ..
        } = self;
        let schema = prepared.snapshot.schema();
        let window = Window::new(schema, widen(min, widened), widen(max, &mut Vec::new()))
            .map_err(Error::query)?;
        ids.clear();
        prepared
            .index
            .window(&prepared.request(), &window, scratch, ids)?;
        Ok(ids)
    }

    /// What [`run`](Self::run) gives, and the pages that it read.
    pub fn trace<T: Coordinate>(&mut self, point: &[T]) -> Result<Trace<'_>> {
        let Self {
            prepared,
            probe,
            scratch,
            widened,
            neighbors,
            ..
        } = self;
        probe.set(widen(point, widened)).map_err(Error::query)?;
        neighbors.clear();
        let (outcome, pages) = prepared.snapshot.pages().trace(|pages| {
            (prepared.index).nearest(&prepared.request_on(pages), probe, scratch, neighbors)
        });
        outcome?;
        Ok(Trace { neighbors, pages })
    }

    /// The work of all the runs, batches and windows so far.
    pub fn stats(&self) -> Stats {
        self.scratch.stats()
    }

    /// Who answers a single query: [`Using::Scan`], or an index.
    pub fn using(&self) -> Using {
        Using::of(self.prepared.family)
    }

    /// Who answers a single query, and why. A grid leaves some queries to its tree, such as those
    /// outside it, and a tree leaves to a scan those whose filter rejects too many rows:
    /// [`Stats::handed_over`] counts them.
    pub fn explain(&self) -> Plan {
        self.explain_batch(1)
    }

    /// Who answers a [`batch`](Self::batch) of so many queries, and why.
    pub fn explain_batch(&self, queries: usize) -> Plan {
        let question = Question {
            workload: self.workload(),
            ..self.prepared.question
        };
        Plan::new(&self.prepared.snapshot, question.times(queries as u64))
    }

    pub(crate) fn workload(&self) -> Workload {
        let workload = self.prepared.question.workload;
        match &self.prepared.filters {
            // No choice depended on it, so it is only sampled now. A search reports any damage.
            Some(filters) if workload.passing_share().is_none() => {
                workload.passing(filters.passing_share().unwrap_or(1.0))
            }
            _ => workload,
        }
    }
}

impl fmt::Debug for Searcher {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Searcher")
            .field("using", &self.using())
            .field("limits", &self.prepared.limits)
            .finish_non_exhaustive()
    }
}

/// The part of a searcher that no query changes.
struct Prepared {
    snapshot: Snapshot,
    index: Arc<dyn Index>,
    /// Whether a single query is worth handing to the database's threads.
    is_parallel: bool,
    limits: Limits,
    filters: Option<Filters>,
    question: Question,
    /// Whose `index` it is, or `None` if it is the scan.
    family: Option<Family>,
}

impl Prepared {
    #[inline]
    fn request(&self) -> Request<'_> {
        self.request_on(self.snapshot.pages())
    }

    #[inline]
    fn request_on<'a>(&'a self, pages: &'a nearfile_pager::Snapshot) -> Request<'a> {
        let request = self.limits.request(pages);
        match &self.filters {
            Some(filters) => request.with_filter(filters),
            None => request,
        }
    }

    #[inline(never)]
    fn nearest_in_parallel(
        &self,
        probe: &Probe,
        scratch: &mut Scratch,
        out: &mut Vec<Neighbor>,
    ) -> Result<()> {
        let request = self.request().with_parallel(true);
        let search = || self.index.nearest(&request, probe, scratch, out);
        Ok(self.snapshot.threads().install(search)??)
    }
}

/// All of a search's filters as one.
struct Filters {
    snapshot: Snapshot,
    by_id: Vec<IdFilter>,
    by_attributes: Option<nearfile_rows::Conditions>,
}

impl Filters {
    fn new(snapshot: &Snapshot, search: &Search) -> Result<Option<Self>> {
        let by_attributes = match search.conditions.as_slice() {
            [] if search.id_filters.is_empty() => return Ok(None),
            [] => None,
            conditions => Some(snapshot.catalog().rows.filter(conditions)?),
        };
        let by_id = search.id_filters.clone();
        Ok(Some(Self {
            snapshot: snapshot.clone(),
            by_id,
            by_attributes,
        }))
    }

    fn passing_share(&self) -> nearfile_pager::Result<f64> {
        let (rows, pages) = (&self.snapshot.catalog().rows, self.snapshot.pages());
        nearfile_planner::passing_share(rows, pages, self)
    }
}

impl nearfile_index::Filter for Filters {
    fn accepts(&self, id: u64) -> nearfile_pager::Result<bool> {
        // Ids go first, because they cost no page.
        if !self.by_id.iter().all(|accepts| accepts(id)) {
            return Ok(false);
        }
        match &self.by_attributes {
            Some(filter) => filter.accepts(self.snapshot.pages(), id),
            None => Ok(true),
        }
    }
}

/// Rows by distance and then by id, from [`Searcher::iter`]. It ends for good after an error.
#[must_use = "iterators are lazy"]
pub struct Neighbors<'a>(std::iter::Fuse<Cursor<'a>>);

impl Iterator for Neighbors<'_> {
    type Item = Result<Neighbor>;

    fn next(&mut self) -> Option<Self::Item> {
        Some(self.0.next()?.map_err(Error::from))
    }
}

impl FusedIterator for Neighbors<'_> {}

impl fmt::Debug for Neighbors<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Neighbors").finish_non_exhaustive()
    }
}

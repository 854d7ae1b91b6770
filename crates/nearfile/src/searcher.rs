//! A search that is prepared for one snapshot, and the buffers that it reuses.

use std::fmt;
use std::iter::FusedIterator;
use std::sync::Arc;

use nearfile_geom::{Probe, Window};
use nearfile_index::{BatchError, Cursor, Index, Probes, Request, Scratch};

use crate::coordinate::widen;
use crate::search::{IdFilter, Limits};
use crate::{
    Batch, Coordinate, Error, Neighbor, Plan, Result, Search, Snapshot, Stats, StorageError,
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

impl Searcher {
    pub(crate) fn new(snapshot: &Snapshot, search: &Search) -> Result<Self> {
        let (plan, index) = Plan::choose(snapshot, search.using, search.question())?;
        let prepared = Prepared {
            snapshot: snapshot.clone(),
            index: Arc::clone(index),
            is_parallel: index.splits_a_query() && !snapshot.threads().is_one(),
            limits: search.limits.validated()?,
            filters: Filters::new(snapshot, search)?,
            plan,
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
    /// Once the buffers have grown to the size of the answers, a search of an index allocates
    /// nothing, but for the pages that it reads into a [bounded pool](crate::OpenOptions::memory).
    /// A scan allocates a few small buffers, and so does a large VA-file, which shares one query
    /// among [all threads](crate::OpenOptions::threads).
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
    /// even on one.
    pub fn batch<T: Coordinate>(&mut self, points: &[T]) -> Result<Batch> {
        let Self {
            prepared, scratch, ..
        } = self;
        let mut widened = Vec::new();
        let points = widen(points, &mut widened);
        let answer = || {
            prepared
                .index
                .nearest_batch(&prepared.request(), Probes::points(points), scratch)
        };
        prepared
            .snapshot
            .threads()
            .install(answer)?
            .map_err(|error| match error {
                BatchError::Query { index, source } => Error::Query {
                    position: Some(index),
                    cause: source,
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

    /// The work of all the runs, batches and windows so far.
    pub fn stats(&self) -> Stats {
        self.scratch.stats()
    }

    /// The name of the family that answers, or `scan`.
    pub fn index_name(&self) -> &'static str {
        self.prepared.plan.index_name()
    }

    /// Who answers, and why. Even a grid that can answer leaves some queries to its tree, such as
    /// those outside it: [`Stats::handed_over`] counts them.
    pub fn explain(&self) -> Plan {
        self.prepared.plan.clone()
    }
}

impl fmt::Debug for Searcher {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Prepared { plan, limits, .. } = &self.prepared;
        f.debug_struct("Searcher")
            .field("plan", plan)
            .field("limits", limits)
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
    plan: Plan,
}

impl Prepared {
    #[inline]
    fn request(&self) -> Request<'_> {
        let request = self.limits.request(self.snapshot.pages());
        match &self.filters {
            Some(filters) => request.filter(filters),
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
        let request = self.request().in_parallel(true);
        let search = || self.index.nearest(&request, probe, scratch, out);
        Ok(self.snapshot.threads().install(search)??)
    }
}

/// All of a search's filters as one.
struct Filters {
    snapshot: Snapshot,
    by_id: Vec<IdFilter>,
    by_attributes: Option<nearfile_rows::Filter>,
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

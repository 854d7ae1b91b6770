//! What is asked of an index, apart from where.

use nearfile_geom::simd::InstructionSet;
use nearfile_pager::{Result, Snapshot};

/// Decides, during a search, which rows may be in its answer.
pub trait Filter: Sync {
    /// Whether the row `id` may be in the answer.
    fn accepts(&self, id: u64) -> Result<bool>;
}

/// The snapshot to search, and the limits on the answer. At first there are none.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    pages: &'a Snapshot,
    count: usize,
    max_distance: f64,
    batch_limit: usize,
    is_parallel: bool,
    filter: Option<&'a dyn Filter>,
    instructions: InstructionSet,
}

impl<'a> Request<'a> {
    /// Asks for all rows of the snapshot that the index belongs to.
    #[inline]
    pub fn new(pages: &'a Snapshot) -> Self {
        Self {
            pages,
            count: usize::MAX,
            max_distance: f64::INFINITY,
            batch_limit: usize::MAX,
            is_parallel: false,
            filter: None,
            instructions: InstructionSet::current(),
        }
    }

    /// Asks for at most `count` rows.
    #[inline]
    #[must_use]
    pub fn with_count(self, count: usize) -> Self {
        Self { count, ..self }
    }

    /// Asks only for rows at most `max_distance` away.
    #[inline]
    #[must_use]
    pub fn with_max_distance(self, max_distance: f64) -> Self {
        Self {
            max_distance,
            ..self
        }
    }

    /// Makes a batch of several queries give up, with [`TooLarge`](crate::BatchError::TooLarge),
    /// once its answers hold more than `rows` rows in all.
    #[inline]
    #[must_use]
    pub fn with_batch_limit(self, rows: usize) -> Self {
        Self {
            batch_limit: rows,
            ..self
        }
    }

    /// Asks only for rows that `filter` accepts.
    #[inline]
    #[must_use]
    pub fn with_filter(self, filter: &'a dyn Filter) -> Self {
        Self {
            filter: Some(filter),
            ..self
        }
    }

    /// Lets one query use the current rayon pool, if it is work enough for that.
    #[inline]
    #[must_use]
    pub fn with_parallel(self, is_parallel: bool) -> Self {
        Self {
            is_parallel,
            ..self
        }
    }

    /// Whether one query may use the current rayon pool.
    #[inline]
    pub fn is_parallel(&self) -> bool {
        self.is_parallel
    }

    /// Caps the instruction set.
    #[inline]
    #[must_use]
    pub fn with_instructions(self, instructions: InstructionSet) -> Self {
        Self {
            instructions,
            ..self
        }
    }

    /// The snapshot to read.
    #[inline]
    pub fn pages(&self) -> &'a Snapshot {
        self.pages
    }

    /// The most rows that the answer may have.
    #[inline]
    pub fn count(&self) -> usize {
        self.count
    }

    /// The most rows that all the answers of a batch may have.
    #[inline]
    pub fn batch_limit(&self) -> usize {
        self.batch_limit
    }

    /// The greatest distance that the answer may have.
    #[inline]
    pub fn max_distance(&self) -> f64 {
        self.max_distance
    }

    /// The instruction set for kernels.
    #[inline]
    pub fn instructions(&self) -> InstructionSet {
        self.instructions
    }

    /// Whether there is a filter.
    #[inline]
    pub fn is_filtered(&self) -> bool {
        self.filter.is_some()
    }

    /// Whether the row `id` passes the filter, if there is one.
    #[inline]
    pub fn accepts(&self, id: u64) -> Result<bool> {
        self.filter.map_or(Ok(true), |filter| filter.accepts(id))
    }
}

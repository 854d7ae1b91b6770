//! A join's answer, worked out as it is read.

use std::fmt;
use std::iter::FusedIterator;

use nearfile_index::Stats;

use crate::Pair;
use crate::error::{JoinError, Result};

/// An algorithm that is under way.
pub(crate) trait Source: Send {
    /// Puts the next pairs in `out`, which is empty, and leaves it empty only at the end.
    fn refill(&mut self, out: &mut Vec<Pair>, stats: &mut Stats) -> Result<()>;

    /// The estimate of the cut-off that its first stage had, if it works in stages.
    fn estimated_cutoff(&self) -> Option<f64> {
        None
    }
}

/// The pairs of a join, in its order. It ends for good after an error.
#[must_use = "iterators are lazy"]
pub struct Pairs {
    /// `None` once it has ended.
    source: Option<Box<dyn Source>>,
    method: &'static str,
    chunk: Vec<Pair>,
    given: usize,
    remaining: usize,
    stats: Stats,
    estimated_cutoff: Option<f64>,
}

impl Pairs {
    pub(crate) fn new(method: &'static str, source: Box<dyn Source>) -> Self {
        Self {
            source: Some(source),
            ..Self::none(method)
        }
    }

    pub(crate) fn none(method: &'static str) -> Self {
        Self {
            source: None,
            method,
            chunk: Vec::new(),
            given: 0,
            remaining: usize::MAX,
            stats: Stats::default(),
            estimated_cutoff: None,
        }
    }

    /// Ends after `count` pairs.
    pub(crate) fn limit(mut self, count: usize) -> Self {
        self.remaining = count;
        self
    }

    /// As many of the next pairs as are at hand: at least one, until the end. This is where the
    /// work is done, on the current rayon pool.
    pub fn next_chunk(&mut self) -> Result<&[Pair], JoinError> {
        self.fill()?;
        let start = std::mem::replace(&mut self.given, self.chunk.len());
        Ok(&self.chunk[start..])
    }

    /// The work so far.
    pub fn stats(&self) -> Stats {
        self.stats
    }

    /// The distance at which `am-kdj` or the incremental join stopped its first sweeps: the
    /// paper's `eDmax`. It is known once a pair has been taken.
    pub fn estimated_cutoff(&self) -> Option<f64> {
        self.estimated_cutoff
    }

    /// The name of an [`Algorithm`](crate::Algorithm), or `incremental`, or `probes` if the right
    /// side's index is asked about each left row.
    pub fn method(&self) -> &'static str {
        self.method
    }

    #[inline]
    fn fill(&mut self) -> Result<()> {
        if self.given < self.chunk.len() {
            return Ok(());
        }
        self.given = 0;
        self.chunk.clear();
        let Some(mut source) = self.source.take() else {
            return Ok(());
        };
        let outcome = source.refill(&mut self.chunk, &mut self.stats);
        self.estimated_cutoff = source.estimated_cutoff();
        self.chunk
            .truncate(if outcome.is_ok() { self.remaining } else { 0 });
        self.remaining -= self.chunk.len();
        self.source = (!self.chunk.is_empty() && self.remaining > 0).then_some(source);
        outcome
    }
}

impl Iterator for Pairs {
    type Item = Result<Pair, JoinError>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        if let Err(error) = self.fill() {
            return Some(Err(error));
        }
        let pair = *self.chunk.get(self.given)?;
        self.given += 1;
        Some(Ok(pair))
    }
}

impl FusedIterator for Pairs {}

impl fmt::Debug for Pairs {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Pairs")
            .field("method", &self.method)
            .field("stats", &self.stats)
            .finish_non_exhaustive()
    }
}

//! The queries of a batch that an index answers in one call, and where it puts their answers.

use std::sync::atomic::{AtomicUsize, Ordering};

use crate::{BatchError, Neighbor};

/// A thread reports the rows that it has found whenever they are so many more.
const REPORT_AFTER: usize = 4096;

/// Room for more rows than this is not taken on trust.
const MOST_RESERVED: usize = 1 << 20;

/// How an index likes a batch to be handed to it.
#[derive(Debug, Clone, Copy)]
pub struct Grouping {
    pub(crate) len: usize,
    pub(crate) follows_curve: bool,
}

impl Grouping {
    /// Up to `len` queries at a time, along a space-filling curve, so that each is near the last.
    pub fn nearby(len: usize) -> Self {
        Self {
            len: len.max(1),
            follows_curve: true,
        }
    }

    /// Up to `len` queries at a time, as they were given.
    pub fn unsorted(len: usize) -> Self {
        Self {
            follows_curve: false,
            ..Self::nearby(len)
        }
    }
}

/// Counts the rows in all the answers of a batch.
pub(crate) struct Tally {
    pub(crate) rows: AtomicUsize,
    pub(crate) limit: usize,
}

/// Answers that follow one another.
pub struct Answers<'a> {
    neighbors: Vec<Neighbor>,
    /// Where each answer starts, and the last one ends.
    starts: Vec<usize>,
    queries: usize,
    most_rows: usize,
    tally: &'a Tally,
    reported: usize,
}

impl<'a> Answers<'a> {
    /// Room for the answers to so many `queries`, each of at most `most_rows`.
    pub(crate) fn new(queries: usize, most_rows: usize, tally: &'a Tally) -> Self {
        let mut starts = Vec::with_capacity(queries + 1);
        starts.push(0);
        Self {
            neighbors: Vec::new(),
            starts,
            queries,
            most_rows,
            tally,
            reported: 0,
        }
    }

    /// Adds the next query's answer: the rows that `append` puts at the end of the list.
    #[inline(always)]
    pub fn add(
        &mut self,
        append: impl FnOnce(&mut Vec<Neighbor>) -> nearfile_pager::Result<()>,
    ) -> Result<(), BatchError> {
        append(&mut self.neighbors)?;
        self.starts.push(self.neighbors.len());
        if self.starts.len() == 2 && self.neighbors.len() == self.most_rows {
            // One full answer says that the others will be full too, give or take trailing ties.
            let expected = (self.queries + 1) * self.most_rows;
            self.neighbors
                .reserve(expected.min(self.tally.limit).min(MOST_RESERVED));
        }
        if self.neighbors.len() - self.reported >= REPORT_AFTER {
            self.report()?;
        }
        Ok(())
    }

    fn report(&mut self) -> Result<(), BatchError> {
        let more = self.neighbors.len() - self.reported;
        self.reported += more;
        match self.tally.rows.fetch_add(more, Ordering::Relaxed) + more {
            total if total > self.tally.limit => Err(BatchError::TooLarge),
            _ => Ok(()),
        }
    }

    /// The rows, and where each answer starts.
    pub(crate) fn finish(mut self) -> Result<(Vec<Neighbor>, Vec<usize>), BatchError> {
        assert_eq!(self.starts.len(), self.queries + 1, "one answer a query");
        self.report()?;
        Ok((self.neighbors, self.starts))
    }
}

//! The bad rows that reading passed over.

use crate::error::Error;

const REMEMBERED: usize = 5;

/// The rows left out under [`skip_bad_rows`](crate::ReadOptions::skip_bad_rows).
#[derive(Debug)]
pub struct Skipped {
    count: u64,
    first: Vec<Error>,
}

impl Skipped {
    pub(crate) fn new() -> Self {
        Self {
            count: 0,
            first: Vec::new(),
        }
    }

    /// How many there were.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// What was wrong with the first five.
    pub fn first(&self) -> &[Error] {
        &self.first
    }

    pub(crate) fn add(&mut self, error: Error) {
        self.count += 1;
        if self.first.len() < REMEMBERED {
            self.first.push(error);
        }
    }
}

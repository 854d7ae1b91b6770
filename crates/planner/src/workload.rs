//! What is asked, as far as that decides its cost.

/// Some queries of one kind.
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct Workload {
    pub(crate) count: usize,
    pub(crate) radius: f64,
    pub(crate) passing: Option<f64>,
    pub(crate) queries: u64,
}

impl Workload {
    /// One query for the `count` nearest rows. `usize::MAX` sets no limit.
    pub const fn nearest(count: usize) -> Self {
        Self {
            count,
            radius: f64::INFINITY,
            passing: None,
            queries: 1,
        }
    }

    /// The same, within a radius.
    pub const fn within(self, radius: f64) -> Self {
        Self { radius, ..self }
    }

    /// The same, with a filter that this share of the rows pass.
    pub const fn passing(self, share: f64) -> Self {
        Self {
            passing: Some(share),
            ..self
        }
    }

    /// The same, in a batch of so many queries.
    pub fn times(self, queries: u64) -> Self {
        Self {
            queries: queries.max(1),
            ..self
        }
    }

    /// The number of queries.
    pub fn queries(self) -> u64 {
        self.queries
    }

    /// The share of the rows that pass the filter, if there is one.
    pub fn passing_share(self) -> Option<f64> {
        self.passing
    }
}

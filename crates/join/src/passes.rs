//! Closest pairs from algorithms that know none of them until they know all.
//!
//! One pass is the rule. More are needed when the answer does not fit in memory, or has no set
//! length; each then starts again, and keeps what follows the last pair of the one before.

use nearfile_index::Stats;

use crate::Pair;
use crate::error::Result;
use crate::pairs::Source;

/// The stretch of the answer that a pass is to find.
#[derive(Clone, Copy)]
pub(crate) struct Stretch {
    /// The number of pairs before it.
    pub(crate) start: usize,
    /// The last of those.
    pub(crate) after: Option<Pair>,
    pub(crate) count: usize,
}

impl Stretch {
    pub(crate) fn end(self) -> usize {
        self.start + self.count
    }
}

pub(crate) trait Pass: Send {
    /// The pairs of `stretch` in order, or as many as there are.
    fn find(&mut self, stretch: Stretch, stats: &mut Stats) -> Result<Vec<Pair>>;
}

pub(crate) struct Passes<P> {
    pass: P,
    next: Stretch,
    total: usize,
    longest: usize,
}

impl<P: Pass> Passes<P> {
    /// Finds `total` pairs in as few passes as can be, each of at most `longest`.
    pub(crate) fn at_once(pass: P, total: usize, longest: usize) -> Self {
        let next = Stretch {
            start: 0,
            after: None,
            count: total.min(longest),
        };
        Self {
            pass,
            next,
            total,
            longest,
        }
    }

    /// Starts with a short pass, for a reader who may stop early.
    pub(crate) fn growing(pass: P, total: usize, longest: usize) -> Self {
        Self {
            longest,
            ..Self::at_once(pass, total, 1024)
        }
    }
}

impl<P: Pass> Source for Passes<P> {
    fn refill(&mut self, out: &mut Vec<Pair>, stats: &mut Stats) -> Result<()> {
        let stretch = self.next;
        if stretch.count == 0 {
            return Ok(());
        }
        // The last pass's memory is free before the next one starts.
        *out = Vec::new();
        *out = self.pass.find(stretch, stats)?;
        let remaining = match out.len() {
            found if found < stretch.count => 0,
            _ => self.total - stretch.end(),
        };
        self.next = Stretch {
            start: stretch.end(),
            after: out.last().copied(),
            count: (stretch.count.saturating_mul(16))
                .min(self.longest)
                .min(remaining),
        };
        Ok(())
    }
}

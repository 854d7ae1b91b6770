//! How far reading has come, for another thread to show.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// A live view of how much of an [`Input`](crate::Input) has been read.
#[derive(Clone, Debug)]
pub struct Progress(Arc<Counts>);

#[derive(Debug, Default)]
struct Counts {
    done: AtomicU64,
    total: AtomicU64,
    rows: AtomicU64,
}

impl Progress {
    pub(crate) fn new() -> Self {
        Self(Arc::default())
    }

    /// The share of the file that has been read, from 0 to 1, or `None` for a pipe.
    pub fn fraction(&self) -> Option<f64> {
        let (done, total) = (self.0.done.load(Relaxed), self.0.total.load(Relaxed));
        (total > 0).then(|| done.min(total) as f64 / total as f64)
    }

    /// The rows read so far, with those that were skipped.
    pub fn rows(&self) -> u64 {
        self.0.rows.load(Relaxed)
    }

    /// In any unit. A total of 0 is unknown.
    pub(crate) fn set(&self, done: u64, total: u64) {
        self.0.done.store(done, Relaxed);
        self.0.total.store(total, Relaxed);
    }

    pub(crate) fn set_rows(&self, rows: u64) {
        self.0.rows.store(rows, Relaxed);
    }
}

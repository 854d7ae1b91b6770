//! Where parallel work runs.

use std::sync::OnceLock;

use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::{Error, Result};

/// The caller's rayon pool, or one of a given size that is started when it is first needed.
#[derive(Debug)]
pub(crate) struct Threads {
    /// Zero stands for the caller's pool.
    count: usize,
    pool: OnceLock<ThreadPool>,
}

impl Threads {
    pub(crate) fn new(count: usize) -> Self {
        Self {
            count,
            pool: OnceLock::new(),
        }
    }

    pub(crate) fn is_one(&self) -> bool {
        self.count == 1
    }

    pub(crate) fn install<T: Send>(&self, work: impl FnOnce() -> T + Send) -> Result<T> {
        if self.count == 0 {
            Ok(work())
        } else {
            Ok(self.pool()?.install(work))
        }
    }

    fn pool(&self) -> Result<&ThreadPool> {
        if let Some(pool) = self.pool.get() {
            return Ok(pool);
        }
        let count = self.count;
        let pool = ThreadPoolBuilder::new()
            .num_threads(count)
            .thread_name(|number| format!("nearfile-{number}"))
            .build()
            .map_err(|cause| Error::Threads {
                count,
                cause: std::io::Error::other(cause),
            })?;
        Ok(self.pool.get_or_init(|| pool))
    }
}

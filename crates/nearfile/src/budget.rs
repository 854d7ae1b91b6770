//! How a memory budget is shared out, and where scratch files take what exceeds it.
//!
//! A read-only database gives all of it to the page pool. A writable one gives the pool half, and
//! the other half to its transaction: to the loader while an index is built, and otherwise to the
//! rows (one share) and the indexes (two shares each, because their edits are scattered).
//!
//! A join may hold half as much as the budget, beside the pool.

use std::path::{Path, PathBuf};

/// What a transaction holds before it spills, if the user set no budget.
const DEFAULT_EDITS: usize = 1 << 30;

#[derive(Clone, Debug)]
pub(crate) struct Budget {
    pool: Option<usize>,
    transaction: Option<usize>,
    /// That of the file, if there is one.
    folder: Option<PathBuf>,
}

impl Budget {
    pub(crate) fn new(total: Option<usize>, writable: bool, folder: Option<&Path>) -> Self {
        let half = total.map(|bytes| bytes / 2);
        Self {
            pool: if writable { half } else { total },
            transaction: half,
            folder: folder.map(Path::to_owned),
        }
    }

    /// `None` asks for a memory map.
    pub(crate) fn pool(&self) -> Option<usize> {
        self.pool
    }

    pub(crate) fn loader(&self) -> usize {
        self.transaction.unwrap_or(usize::MAX)
    }

    /// `None` sets no bound.
    pub(crate) fn join(&self) -> Option<usize> {
        self.transaction
    }

    /// The smallest total of which the loader gets `share`.
    pub(crate) fn total_for_loader(share: usize) -> usize {
        share.saturating_mul(2)
    }

    /// Beside the file: the system's temporary folder is often small, or itself in memory.
    pub(crate) fn scratch_folder(&self) -> PathBuf {
        self.folder.clone().unwrap_or_else(std::env::temp_dir)
    }

    pub(crate) fn rows(&self, indexes: usize) -> usize {
        self.transaction.unwrap_or(DEFAULT_EDITS) / (1 + 2 * indexes)
    }

    pub(crate) fn each_index(&self, indexes: usize) -> usize {
        2 * self.rows(indexes)
    }
}

//! How a memory budget is shared out.
//!
//! A read-only database gives all of it to the page pool. A writable one gives the pool half, and
//! the other half to its transaction: to the loader while an index is built, and otherwise to the
//! rows (one share) and the indexes (two shares each, because their edits are scattered).

/// What a transaction holds before it spills, if the user set no budget.
const DEFAULT_EDITS: usize = 1 << 30;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Budget {
    pool: Option<usize>,
    transaction: Option<usize>,
}

impl Budget {
    pub(crate) fn new(total: Option<usize>, writable: bool) -> Self {
        let half = total.map(|bytes| bytes / 2);
        Self {
            pool: if writable { half } else { total },
            transaction: half,
        }
    }

    /// `None` asks for a memory map.
    pub(crate) fn pool(self) -> Option<usize> {
        self.pool
    }

    pub(crate) fn loader(self) -> usize {
        self.transaction.unwrap_or(usize::MAX)
    }

    pub(crate) fn rows(self, indexes: usize) -> usize {
        self.transaction.unwrap_or(DEFAULT_EDITS) / (1 + 2 * indexes)
    }

    pub(crate) fn each_index(self, indexes: usize) -> usize {
        2 * self.rows(indexes)
    }
}

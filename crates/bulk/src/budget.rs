//! How a load's memory is shared out. No share depends on the number of threads, so nor does the
//! file.

use nearfile_tree::Tree;

use crate::error::{LoadError, Result};
use crate::{LoadOptions, Loader};

/// The rows of this many leaves must fit the budget.
const LEAST_LEAVES: usize = 4;

/// Long enough to make system calls rare, and short enough to stay in the processor's cache.
const MOST_BLOCK_BYTES: usize = 256 << 10;

/// Leaves are encoded on all threads, about this many bytes of their rows at a time.
const MOST_BATCH_BYTES: usize = 512 << 10;

#[derive(Clone, Copy)]
pub(crate) struct Budget {
    bytes: usize,
    /// What a row takes while its set is divided in memory.
    row_bytes: usize,
}

impl Budget {
    /// The budget of `options`, if it is enough to load `tree` in.
    pub(crate) fn new(options: &LoadOptions, tree: &Tree) -> Result<Self> {
        let (bytes, schema) = (options.memory, tree.schema());
        let is_keyed = options.loader == Loader::Hilbert;
        let centre = if schema.rows_are_centres() {
            0
        } else {
            schema.axes()
        };
        // Its id, its item, and its key on the curve with the item again.
        let words = schema.width() + centre + 2 + if is_keyed { 4 } else { 0 };
        let row_bytes = words * size_of::<u64>();
        let least = (LEAST_LEAVES * tree.leaf_capacity() * row_bytes).div_ceil(3) * 4;
        if bytes < least {
            let given = bytes;
            return Err(LoadError::Memory { given, least });
        }
        Ok(Self { bytes, row_bytes })
    }

    /// The most rows that are divided in memory. They get three quarters, and buffers the rest.
    pub(crate) fn rows(self) -> usize {
        (self.bytes / 4 * 3 / self.row_bytes).min(u32::MAX as usize)
    }

    /// The most keys of `key_bytes` each that are held to find a pivot, while no rows are.
    pub(crate) fn keys(self, key_bytes: usize) -> usize {
        self.bytes / 2 / key_bytes
    }

    /// The bytes of a scratch file that are read at once.
    pub(crate) fn block_bytes(self) -> usize {
        (self.bytes / 16).min(MOST_BLOCK_BYTES)
    }

    /// The rows whose leaves are encoded at once.
    pub(crate) fn batch_rows(self) -> usize {
        (self.bytes / 16).min(MOST_BATCH_BYTES) / self.row_bytes
    }
}

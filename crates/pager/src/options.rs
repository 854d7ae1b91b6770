//! How a pager is opened.

use std::time::Duration;

/// Settings of one [`Pager`](crate::Pager); none is stored in the file.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Options {
    pub(crate) memory: Option<usize>,
    pub(crate) read_only: bool,
    pub(crate) busy_timeout: Duration,
}

impl Options {
    /// Writable, read through a memory map where the storage has one, and waiting 5 seconds for
    /// another transaction to end.
    pub fn new() -> Self {
        Self {
            memory: None,
            read_only: false,
            busy_timeout: Duration::from_secs(5),
        }
    }

    /// Reads through a pool of at most this many bytes instead of a map. A transaction buffers up
    /// to an eighth as much again.
    pub fn memory(mut self, bytes: impl Into<Option<usize>>) -> Self {
        self.memory = bytes.into();
        self
    }

    /// Never writes, not even to repair a header.
    pub fn read_only(mut self, read_only: bool) -> Self {
        self.read_only = read_only;
        self
    }

    /// How long [`Pager::begin`](crate::Pager::begin) waits for another transaction to end, and
    /// [`FileStorage::open`](crate::FileStorage::open) for a lock.
    pub fn busy_timeout(mut self, timeout: Duration) -> Self {
        self.busy_timeout = timeout;
        self
    }

    pub(crate) fn pool_bytes(&self) -> usize {
        self.memory.unwrap_or(256 << 20)
    }

    /// Long enough to make system calls rare, and short enough to stay in the processor's cache.
    pub(crate) fn write_buffer_bytes(&self) -> usize {
        (self.pool_bytes() / 8).min(256 << 10)
    }
}

impl Default for Options {
    fn default() -> Self {
        Self::new()
    }
}

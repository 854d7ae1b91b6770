//! Checksummed copy-on-write pages with crash-safe commits.
//!
//! A [`Pager`] stores byte strings in [`Extent`]s, runs of whole pages, and knows nothing of what
//! they mean. Each commit names one root extent, from which the caller reaches all the others.
//!
//! # Invariants
//!
//! - An extent is never changed. A [`Transaction`] writes new ones and frees old ones.
//! - A freed page is written again only when no [`Snapshot`] uses it.
//! - A commit that returned survives a power cut; one that did not is whole or absent.
//! - No byte is handed out before its checksum has matched, and reading never writes.
//! - After a failed write or sync, the pager refuses to write until it is reopened.
//!
//! # Example
//!
//! ```
//! use nearfile_pager::{MemoryStorage, Options, PageSize, Pager, Pages};
//! use std::sync::Arc;
//!
//! let pager = Pager::create(Arc::new(MemoryStorage::new()), PageSize::default(), Options::new())?;
//! let mut txn = pager.begin()?;
//! let first = txn.write(b"first")?;
//! txn.commit(first)?;
//! let before = pager.snapshot();
//!
//! let mut txn = pager.begin()?;
//! txn.free(first)?;
//! let second = txn.write(b"second")?;
//! txn.commit(second)?;
//!
//! assert!(before.read(first)?.starts_with(b"first"));
//! assert_eq!(pager.snapshot().root(), Some(second));
//! # Ok::<(), nearfile_pager::Error>(())
//! ```

#![deny(unsafe_code)]

mod disk;
mod error;
mod extent;
mod file;
mod free_map;
mod free_runs;
mod header;
mod interrupt;
#[doc(hidden)]
pub mod le;
#[allow(unsafe_code)]
mod map;
mod memory;
mod options;
mod page_set;
mod pager;
mod pages;
mod pool;
mod snapshot;
mod space;
mod storage;
mod transaction;
mod usage;
mod verified;
mod write_buffer;

pub use error::{Error, Result};
pub use extent::{EXTENT_HEADER, Extent, PageSize, mend_checksum};
pub use file::FileStorage;
pub use header::MAGIC;
pub use interrupt::Interrupt;
pub use memory::MemoryStorage;
pub use options::Options;
pub use pager::Pager;
pub use pages::{Bytes, Pages};
pub use snapshot::Snapshot;
pub use storage::Storage;
pub use transaction::Transaction;
pub use usage::Usage;

use std::sync::{Mutex, MutexGuard, PoisonError};

/// Every mutex here guards a value that is whole between statements, so a panic elsewhere is no
/// reason to stop using it.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

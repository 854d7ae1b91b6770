//! The one door to the disk, and the lease that makes mapping it safe.

use crate::lock;
use crate::map::Map;
use std::io;
use std::sync::{Arc, Mutex};

/// An array of bytes that can be made durable: a file, memory, or a test's faulty disk.
///
/// Until [`sync`](Self::sync) returns, a crash may lose, tear or reorder any writes and changes
/// of length made since the last one.
#[allow(clippy::len_without_is_empty, reason = "named after `File::set_len`")]
pub trait Storage: Send + Sync {
    /// Fills all of `buffer`, or fails.
    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()>;

    /// Writes all of `bytes`, growing the storage with zeros if it is too short.
    fn write_at(&self, offset: u64, bytes: &[u8]) -> io::Result<()>;

    /// Makes every earlier write and change of length durable.
    fn sync(&self) -> io::Result<()>;

    /// The length in bytes.
    fn len(&self) -> io::Result<u64>;

    /// Cuts the storage, or grows it with zeros.
    fn set_len(&self, len: u64) -> io::Result<()>;

    /// Whether writes are bound to fail.
    fn is_read_only(&self) -> bool {
        false
    }

    /// The right to map this storage into memory. Only this crate's storages grant it; the others
    /// cannot name its type, and are read through a pool.
    #[doc(hidden)]
    fn lease(&self) -> Option<Lease> {
        None
    }
}

/// A storage whose bytes can be read in place.
pub(crate) trait Mappable: Storage {
    /// A map of the first `len` bytes or more, which shows all that was written so far.
    /// `previous` is returned if it still does.
    fn map(&self, len: u64, previous: &Map) -> io::Result<Map>;
}

/// A [`Mappable`] that refuses writes from all but the holder of its lease. Without that, safe
/// code could change bytes that a snapshot has lent out.
pub(crate) struct Leasable {
    storage: Arc<dyn Mappable>,
    leased: Arc<Mutex<bool>>,
}

impl Leasable {
    pub(crate) fn new(storage: Arc<dyn Mappable>) -> Self {
        Self {
            storage,
            leased: Arc::default(),
        }
    }

    pub(crate) fn for_reading(&self) -> &dyn Mappable {
        &*self.storage
    }

    pub(crate) fn change(
        &self,
        by: impl FnOnce(&dyn Mappable) -> io::Result<()>,
    ) -> io::Result<()> {
        let leased = lock(&self.leased);
        if *leased {
            let why = "the storage is busy: an open pager or snapshot maps it";
            return Err(io::Error::new(io::ErrorKind::ResourceBusy, why));
        }
        by(&*self.storage)
    }

    pub(crate) fn lease(&self) -> Option<Lease> {
        let taken = std::mem::replace(&mut *lock(&self.leased), true);
        (!taken).then(|| Lease {
            storage: Arc::clone(&self.storage),
            leased: Arc::clone(&self.leased),
        })
    }
}

/// Implements [`Storage`] for a tuple struct that starts with a [`Leasable`].
macro_rules! storage_by_lease {
    ($name:ty, mapped: $mapped:expr) => {
        impl Storage for $name {
            fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
                self.0.for_reading().read_at(offset, buffer)
            }

            fn write_at(&self, offset: u64, bytes: &[u8]) -> io::Result<()> {
                self.0.change(|storage| storage.write_at(offset, bytes))
            }

            fn sync(&self) -> io::Result<()> {
                self.0.for_reading().sync()
            }

            fn len(&self) -> io::Result<u64> {
                self.0.for_reading().len()
            }

            fn set_len(&self, len: u64) -> io::Result<()> {
                self.0.change(|storage| storage.set_len(len))
            }

            fn is_read_only(&self) -> bool {
                self.0.for_reading().is_read_only()
            }

            fn lease(&self) -> Option<$crate::storage::Lease> {
                if $mapped { self.0.lease() } else { None }
            }
        }
    };
}
pub(crate) use storage_by_lease;

/// One pager's sole right to map a storage and to write to it. Until it is dropped, the storage's
/// own [`write_at`](Storage::write_at) and [`set_len`](Storage::set_len) fail.
pub struct Lease {
    pub(crate) storage: Arc<dyn Mappable>,
    leased: Arc<Mutex<bool>>,
}

impl Drop for Lease {
    fn drop(&mut self) {
        *lock(&self.leased) = false;
    }
}

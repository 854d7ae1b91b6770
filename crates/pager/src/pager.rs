//! Opening a file, and taking turns at writing it.

use crate::disk::{Access, Disk};
use crate::free_map::FreeMap;
use crate::header::{Header, Headers, Slot};
use crate::space::Space;
use crate::{Error, Options, PageSize, Pages, Result, Snapshot, Storage, Transaction, lock};
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::{fmt, io};

/// An open file: one writer at a time, beside any number of snapshots. Clones share it.
#[derive(Clone)]
pub struct Pager(Arc<Shared>);

struct Shared {
    newest: Mutex<Snapshot>,
    writer: Mutex<Writer>,
    writer_returned: Condvar,
    options: Options,
}

enum Writer {
    Idle(Space),
    Busy,
    ReadOnly,
    Poisoned,
}

impl Pager {
    /// Starts a file with no root, in a storage that must be empty.
    pub fn create(
        storage: Arc<dyn Storage>,
        page_size: PageSize,
        options: Options,
    ) -> Result<Self> {
        if options.read_only || storage.is_read_only() {
            return Err(Error::ReadOnly);
        }
        if storage.len()? != 0 {
            let why = "a new file needs an empty storage";
            return Err(io::Error::new(io::ErrorKind::AlreadyExists, why).into());
        }
        let header = Header::empty(page_size);
        storage.set_len(header.file_len())?;
        for slot in Slot::BOTH {
            storage.write_at(slot.offset(), &header.encode())?;
        }
        storage.sync()?;
        Self::open(storage, options)
    }

    /// Opens a file at its newest commit. A reader reads only the headers; a writer also loads the
    /// free map, and repairs a header that a crash left behind.
    pub fn open(storage: Arc<dyn Storage>, options: Options) -> Result<Self> {
        let read_only = options.read_only || storage.is_read_only();
        let (access, storage) = Access::choose(storage, &options);
        let headers = Headers::read(&*storage)?;
        let header = headers.newest()?;
        let disk = Arc::new(Disk {
            storage,
            page_size: header.page_size,
            access,
            headers: Mutex::new(()),
        });
        let (writer, used) = if read_only {
            (Writer::ReadOnly, None)
        } else {
            disk.repair(&headers, &header)?;
            let free_map = FreeMap::load(&disk, &header)?;
            let used = free_map.used.clone();
            let space = Space::new(&header, free_map, headers.file_len());
            (Writer::Idle(space), Some(used))
        };
        Ok(Self(Arc::new(Shared {
            newest: Mutex::new(Snapshot::open(disk, header, used)?),
            writer: Mutex::new(writer),
            writer_returned: Condvar::new(),
            options,
        })))
    }

    /// The newest commit. This never waits for a transaction.
    pub fn snapshot(&self) -> Snapshot {
        lock(&self.0.newest).clone()
    }

    /// The size of every page.
    pub fn page_size(&self) -> PageSize {
        lock(&self.0.newest).page_size()
    }

    /// Starts a transaction, or gives [`Error::Busy`] if another lasts for the whole
    /// [`busy_timeout`](Options::busy_timeout).
    pub fn begin(&self) -> Result<Transaction> {
        let turn = self.take_turn()?;
        let base = self.snapshot();
        if base.commit_number() == Header::LAST_COMMIT {
            return Err(Error::damaged(0, "the commit number can go no higher"));
        }
        Ok(Transaction::new(turn, base, &self.0.options))
    }

    /// Cuts off every free page at the end of the file that no snapshot needs. A commit does so
    /// only when there are many. This waits for its turn as [`begin`](Self::begin) does.
    pub fn shrink(&self) -> Result<()> {
        self.take_turn()?.shrink(|_| 0)
    }

    fn take_turn(&self) -> Result<Turn> {
        let Shared {
            writer,
            writer_returned,
            options,
            ..
        } = &*self.0;
        let is_busy = |writer: &mut Writer| matches!(writer, Writer::Busy);
        let waited =
            writer_returned.wait_timeout_while(lock(writer), options.busy_timeout, is_busy);
        let (mut writer, _) = waited.unwrap_or_else(PoisonError::into_inner);
        let (error, unchanged) = match std::mem::replace(&mut *writer, Writer::Busy) {
            Writer::Idle(mut space) => {
                space.reclaim();
                return Ok(Turn {
                    pager: self.clone(),
                    space: Some(space),
                });
            }
            Writer::Busy => (Error::Busy, Writer::Busy),
            Writer::ReadOnly => (Error::ReadOnly, Writer::ReadOnly),
            Writer::Poisoned => (Error::Poisoned, Writer::Poisoned),
        };
        *writer = unchanged;
        Err(error)
    }
}

impl fmt::Debug for Pager {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Pager").field(&self.snapshot()).finish()
    }
}

/// The sole right to write, which returns to the pager when it is dropped.
pub(crate) struct Turn {
    pager: Pager,
    /// `None` once a write has failed.
    space: Option<Space>,
}

impl Turn {
    pub(crate) fn space(&self) -> Result<&Space> {
        self.space.as_ref().ok_or(Error::Poisoned)
    }

    pub(crate) fn space_mut(&mut self) -> Result<&mut Space> {
        self.space.as_mut().ok_or(Error::Poisoned)
    }

    /// Runs a step that writes. If it fails or panics, the pager writes no more.
    pub(crate) fn attempt<T>(&mut self, step: impl FnOnce(&mut Space) -> Result<T>) -> Result<T> {
        let mut space = self.space.take().ok_or(Error::Poisoned)?;
        let value = step(&mut space)?;
        self.space = Some(space);
        Ok(value)
    }

    pub(crate) fn publish(&self, snapshot: Snapshot) {
        *lock(&self.pager.0.newest) = snapshot;
    }

    /// Cuts off the free end, if it is longer than the `slack` for the newest commit's length.
    pub(crate) fn shrink(&mut self, slack: impl FnOnce(u64) -> u64) -> Result<()> {
        let newest = self.pager.snapshot();
        let len = newest.header().file_len();
        self.attempt(|space| Ok(space.shrink(newest.disk(), len, slack(len))?))
    }
}

impl Drop for Turn {
    fn drop(&mut self) {
        *lock(&self.pager.0.writer) = self.space.take().map_or(Writer::Poisoned, Writer::Idle);
        self.pager.0.writer_returned.notify_all();
    }
}

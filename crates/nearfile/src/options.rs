//! How a file is opened.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use nearfile_pager::{FileStorage, Pager};

use crate::budget::Budget;
use crate::catalog::Catalog;
use crate::{Database, Error, Family, Result, Storage, StorageError};

/// The ways to open a file, for when [`Database::open`] and [`Database::open_writable`] do not do.
///
/// ```
/// # use nearfile::{Builder, Metric, Scalar, Schema, Shape};
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("cities.near");
/// # Builder::new(Schema::new(2, Scalar::F64, Shape::Point, Metric::L2)?).create(&path)?.finish()?;
/// let db = nearfile::OpenOptions::new().memory(64 << 20).threads(2).open(path)?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct OpenOptions {
    writable: bool,
    memory: Option<usize>,
    /// The folder of the file, once that is known.
    folder: Option<PathBuf>,
    custom_families: Vec<Family>,
    pub(crate) threads: usize,
    pub(crate) busy_timeout: Duration,
}

impl Default for OpenOptions {
    fn default() -> Self {
        Self {
            writable: false,
            memory: None,
            folder: None,
            custom_families: Vec::new(),
            threads: 0,
            busy_timeout: Duration::from_secs(5),
        }
    }
}

impl OpenOptions {
    /// Read-only, through a memory map, on the caller's rayon pool.
    pub fn new() -> Self {
        Self::default()
    }

    /// Allows transactions. A writable file is locked against every other opening, and a
    /// read-only one against writers, until its last handle, snapshot and searcher are dropped.
    pub fn writable(mut self, writable: bool) -> Self {
        self.writable = writable;
        self
    }

    /// Sets a memory budget in bytes. Pages are then read through a bounded pool in place of a
    /// memory map, and a transaction that outgrows its share spills to the file. Building an index
    /// keeps to it with scratch files in the same folder, which have no names and are never left.
    /// A [join](crate::Join::memory) may hold half as much again.
    pub fn memory(mut self, bytes: usize) -> Self {
        self.memory = Some(bytes);
        self
    }

    /// Runs batches, joins and index builds on a pool of this many threads. With 0, the default, they
    /// run on the caller's rayon pool, which has a thread for each core unless set up otherwise.
    pub fn threads(mut self, count: usize) -> Self {
        self.threads = count;
        self
    }

    /// How long to wait for another process's lock, or for another thread's transaction, before
    /// reporting that the file is busy. The default is five seconds.
    pub fn busy_timeout(mut self, timeout: Duration) -> Self {
        self.busy_timeout = timeout;
        self
    }

    /// Makes a [custom](Family::custom) family known. Without that, a file that has its index can
    /// only be searched, and by its other indexes or a scan. nearfile's own are always known.
    pub fn custom_family(mut self, family: Family) -> Self {
        self.custom_families.push(family);
        self
    }

    /// Opens a file. This reads its header and its catalog, whatever its size.
    pub fn open(&self, path: impl AsRef<Path>) -> Result<Database> {
        let storage = FileStorage::open(path.as_ref(), self.for_pager())?;
        if !self.writable {
            return self.open_storage(Arc::new(storage));
        }
        let path = std::fs::canonicalize(path).map_err(StorageError::Io)?;
        self.beside(&path).open_storage(Arc::new(storage))
    }

    /// Opens a database that is kept somewhere other than in a file.
    pub fn open_storage(&self, storage: Arc<dyn Storage>) -> Result<Database> {
        let pager = Pager::open(Arc::clone(&storage), self.for_pager())?;
        let pages = pager.snapshot();
        let root = pages.root().ok_or(Error::Unfinished)?;
        let catalog = Catalog::read(&pages, root, &self.custom_families)?;
        Ok(Database::new(storage, pager, catalog, self))
    }

    /// These options, for the file at this absolute path.
    pub(crate) fn beside(&self, file: &Path) -> Self {
        Self {
            folder: file.parent().map(Path::to_owned),
            ..self.clone()
        }
    }

    pub(crate) fn budget(&self) -> Budget {
        Budget::new(self.memory, self.writable, self.folder.as_deref())
    }

    pub(crate) fn for_pager(&self) -> nearfile_pager::Options {
        nearfile_pager::Options::new()
            .read_only(!self.writable)
            .busy_timeout(self.busy_timeout)
            .memory(self.budget().pool())
    }
}

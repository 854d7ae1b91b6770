//! The handle on an open file.

use std::fmt;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError, RwLock};
use std::time::Duration;

use nearfile_pager::Pager;

use crate::budget::Budget;
use crate::catalog::Catalog;
use crate::threads::Threads;
use crate::{
    Builder, Coordinate, Interrupt, Metric, Neighbor, OpenOptions, Result, Schema, Search, Shape,
    Snapshot, Storage, StorageError, Transaction, one_off,
};

/// An open file, or a database in memory.
///
/// Clones are cheap and share the file. Any number of threads may read while one writes. The
/// queries here ask the latest commit; for filters, batches and the last bit of speed, take a
/// [`snapshot`](Self::snapshot) and make a [`Searcher`](crate::Searcher).
#[derive(Clone)]
pub struct Database {
    shared: Arc<Shared>,
    interrupt: Option<Interrupt>,
}

struct Shared {
    storage: Arc<dyn Storage>,
    pager: Pager,
    options: OpenOptions,
    threads: Arc<Threads>,
    latest: RwLock<Snapshot>,
    /// Held from before a commit until `latest` shows it. The pager admits the next writer sooner
    /// than that, and readers must not wait for the disk, so neither of those locks would do.
    publishing: Mutex<()>,
}

impl Database {
    /// Opens a file for reading.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        OpenOptions::new().open(path)
    }

    /// Opens a file for reading and writing.
    pub fn open_writable(path: impl AsRef<Path>) -> Result<Self> {
        OpenOptions::new().writable(true).open(path)
    }

    /// Indexes points in memory, under Euclidean distance. Their coordinates lie one point after
    /// another, and keep their type. Ids are row numbers from 0.
    pub fn from_points<T: Coordinate>(dimensions: usize, coordinates: &[T]) -> Result<Self> {
        let schema = Schema::new(dimensions, T::SCALAR, Shape::Point, Metric::L2)?;
        let mut build = Builder::new(schema).in_memory()?;
        build.extend(coordinates)?;
        build.finish()
    }

    /// The `k` rows nearest to `point`, by distance and then by id.
    pub fn nearest<T: Coordinate>(&self, point: &[T], k: usize) -> Result<Vec<Neighbor>> {
        one_off::nearest(&self.snapshot(), &Search::nearest(k), point)
    }

    /// The rows at `radius` from `point` or nearer, by distance and then by id.
    pub fn within<T: Coordinate>(&self, point: &[T], radius: f64) -> Result<Vec<Neighbor>> {
        one_off::nearest(&self.snapshot(), &Search::within(radius), point)
    }

    /// The ids, in order, of the rows that touch the box from `min` to `max`.
    pub fn window<T: Coordinate>(&self, min: &[T], max: &[T]) -> Result<Vec<u64>> {
        one_off::window(&self.snapshot(), min, max)
    }

    /// The latest commit that this database found on opening or has made, as a view that later
    /// commits do not change.
    pub fn snapshot(&self) -> Snapshot {
        match &self.interrupt {
            Some(interrupt) => self.latest().interrupted_by(interrupt),
            None => self.latest(),
        }
    }

    /// Another handle on the same file. Once `interrupt` is raised, whatever was started through
    /// it fails with [`StorageError::Interrupted`]: searches, joins, checks, transactions and
    /// compaction. The file stays as it was, and other handles go on.
    ///
    /// ```
    /// let db = nearfile::Database::from_points(1, &[10.0, 20.0])?;
    /// let interrupt = nearfile::Interrupt::new();
    /// let stoppable = db.interrupted_by(&interrupt);
    /// interrupt.raise(); // usually on another thread
    /// assert!(stoppable.nearest(&[12.0], 1).is_err());
    /// assert!(db.nearest(&[12.0], 1).is_ok());
    /// # Ok::<(), nearfile::Error>(())
    /// ```
    pub fn interrupted_by(&self, interrupt: &Interrupt) -> Self {
        Self {
            shared: Arc::clone(&self.shared),
            interrupt: Some(interrupt.clone()),
        }
    }

    /// Starts a transaction. There is one at a time: a second waits for the
    /// [busy timeout](OpenOptions::busy_timeout), and then fails.
    pub fn begin(&self) -> Result<Transaction> {
        let (pages, base) = self.start_writing()?;
        Ok(Transaction::new(
            self.clone(),
            pages,
            base.catalog().clone(),
        ))
    }

    pub(crate) fn new(
        storage: Arc<dyn Storage>,
        pager: Pager,
        catalog: Catalog,
        options: &OpenOptions,
    ) -> Self {
        let threads = Arc::new(Threads::new(options.threads));
        let shared = Arc::new(Shared {
            latest: RwLock::new(Snapshot::new(
                pager.snapshot(),
                catalog,
                Arc::clone(&threads),
                options.budget(),
            )),
            storage,
            pager,
            options: options.clone(),
            threads,
            publishing: Mutex::new(()),
        });
        Self {
            shared,
            interrupt: None,
        }
    }

    fn latest(&self) -> Snapshot {
        let latest = self.shared.latest.read();
        latest.unwrap_or_else(PoisonError::into_inner).clone()
    }

    pub(crate) fn budget(&self) -> Budget {
        self.shared.options.budget()
    }

    pub(crate) fn busy_timeout(&self) -> Duration {
        self.shared.options.busy_timeout
    }

    pub(crate) fn pager(&self) -> &Pager {
        &self.shared.pager
    }

    pub(crate) fn file_length(&self) -> Result<u64> {
        Ok(self.shared.storage.len().map_err(StorageError::Io)?)
    }

    pub(crate) fn threads(&self) -> &Threads {
        &self.shared.threads
    }

    /// Takes the writer's turn, and gives the commit that it starts from.
    pub(crate) fn start_writing(&self) -> Result<(nearfile_pager::Transaction, Snapshot)> {
        let mut pages = self.shared.pager.begin()?;
        if let Some(interrupt) = &self.interrupt {
            pages.set_interrupt(interrupt);
        }
        let _published = self
            .shared
            .publishing
            .lock()
            .unwrap_or_else(PoisonError::into_inner);
        let base = self.latest();
        base.catalog().require_known_families()?;
        Ok((pages, base))
    }

    /// Commits `pages` with `catalog` as its root, and shows both to readers in one step.
    pub(crate) fn commit(
        &self,
        mut pages: nearfile_pager::Transaction,
        catalog: Catalog,
    ) -> Result<()> {
        let root = catalog.write(&mut pages)?;
        let _publishing = self
            .shared
            .publishing
            .lock()
            .unwrap_or_else(PoisonError::into_inner);
        pages.commit(root)?;
        self.show(Snapshot::new(
            self.shared.pager.snapshot(),
            catalog,
            Arc::clone(&self.shared.threads),
            self.budget(),
        ));
        Ok(())
    }

    /// Makes `snapshot` the one that readers get. The caller must keep other commits out.
    pub(crate) fn show(&self, snapshot: Snapshot) {
        *self
            .shared
            .latest
            .write()
            .unwrap_or_else(PoisonError::into_inner) = snapshot;
    }
}

impl fmt::Debug for Database {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Database").field(&self.snapshot()).finish()
    }
}

//! An open file, which is locked for writing only while it is written.

use std::ops::Deref;
use std::path::{Path, PathBuf};
use std::sync::{Arc, PoisonError, RwLock};
use std::time::{Duration, Instant};

use nearfile::{Database, Interrupt, MemoryStorage, OpenOptions, Snapshot};
use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;
use pyo3::sync::RwLockExt;
use pyo3::types::PyBytes;
use same_file::Handle;

use crate::error::{BusyError, Error, Result};
use crate::work;

/// How long readers on other threads may delay the giving up of the write lock.
const HANDING_BACK: Duration = Duration::from_millis(500);

/// A use of the database. The file can be opened anew only when there is none.
#[derive(Clone)]
pub(crate) struct Lease(Arc<Opened>);

struct Opened {
    database: Database,
    /// The process that holds the file's write lock.
    writer: Option<u32>,
    /// Which file on disk it is, for another may take its name.
    identity: Option<Arc<Handle>>,
}

impl Lease {
    fn new(database: Database, home: &Home, writable: bool) -> Result<Self> {
        let identity = match home {
            Home::Memory(_) => None,
            Home::Disk(path) => Some(Arc::new(Handle::from_path(path).map_err(PyErr::from)?)),
        };
        let writer = (writable && identity.is_some()).then(std::process::id);
        Ok(Self(Arc::new(Opened {
            database,
            writer,
            identity,
        })))
    }

    /// Whether the other uses ended in time.
    fn outwait_others(&self, timeout: Duration) -> bool {
        let started = Instant::now();
        while Arc::strong_count(&self.0) > 1 && started.elapsed() < timeout {
            std::thread::sleep(Duration::from_millis(1));
        }
        Arc::strong_count(&self.0) == 1
    }

    /// Runs `work` on so many threads, where Ctrl-C stops it.
    pub(crate) fn read<T: Send>(
        &self,
        py: Python<'_>,
        workers: usize,
        work: impl FnOnce(Snapshot) -> Result<T> + Send,
    ) -> Result<T> {
        let interrupt = Interrupt::new();
        let snapshot = self.interrupted_by(&interrupt).snapshot();
        work::on_pool(py, workers, &interrupt, || work(snapshot))
    }
}

impl Deref for Lease {
    type Target = Database;

    fn deref(&self) -> &Database {
        &self.0.database
    }
}

pub(crate) enum Home {
    Memory(Arc<MemoryStorage>),
    Disk(PathBuf),
}

#[pyclass(frozen, module = "nearfile._native")]
pub(crate) struct File {
    home: Home,
    options: OpenOptions,
    timeout: Duration,
    /// `None` once it is closed.
    current: RwLock<Option<Lease>>,
}

impl File {
    pub(crate) fn new(home: Home, memory: Option<usize>, timeout: Duration) -> Self {
        let options = OpenOptions::new().busy_timeout(timeout);
        Self {
            home,
            options: memory.into_iter().fold(options, OpenOptions::memory),
            timeout,
            current: RwLock::new(None),
        }
    }

    /// Takes over the database that a build gave.
    pub(crate) fn holding(mut self, database: Database) -> Result<Self> {
        self.current = RwLock::new(Some(Lease::new(database, &self.home, true)?));
        Ok(self)
    }

    fn opened(mut self, writable: bool) -> Result<Self> {
        self.current = RwLock::new(Some(self.connect(writable)?));
        Ok(self)
    }

    fn connect(&self, writable: bool) -> Result<Lease> {
        let options = self.options.clone().writable(writable);
        let database = match &self.home {
            Home::Memory(storage) => options.open_storage(storage.clone())?,
            Home::Disk(path) => options.open(path).map_err(|it| Error::opening(it, path))?,
        };
        Lease::new(database, &self.home, writable)
    }

    pub(crate) fn lease(&self, py: Python<'_>) -> Result<Lease> {
        let current = self.current.read_py_attached(py);
        match &*current.unwrap_or_else(PoisonError::into_inner) {
            None => Err(Error::value("the index is closed")),
            // The parent could reuse the pages that this process is reading.
            Some(lease) if lease.0.writer.is_some_and(|it| it != std::process::id()) => {
                let message = "the index was open for writing when this process was forked";
                Err(BusyError::new_err(message).into())
            }
            Some(lease) => Ok(lease.clone()),
        }
    }

    /// Trades the lock for the other kind, unless it is in use for longer than `wait`.
    fn relock(&self, writable: bool, wait: Duration) -> Result<bool> {
        let mut current = (self.current.write()).unwrap_or_else(PoisonError::into_inner);
        let Some((lease, Home::Disk(path))) = current.as_ref().map(|lease| (lease, &self.home))
        else {
            return Ok(true);
        };
        let identity = lease.0.identity.clone();
        if !path.is_file() || Handle::from_path(path).ok().map(Arc::new) != identity {
            // The lock that it has still serves for reading.
            return if writable {
                Err(replaced(path))
            } else {
                Ok(false)
            };
        }
        if lease.0.writer.is_some() == writable {
            return Ok(true);
        }
        if !lease.outwait_others(wait) {
            return Ok(false);
        }
        *current = None;
        let reconnect = |writable| match self.connect(writable)? {
            lease if lease.0.identity == identity => Ok(lease),
            _ => Err(replaced(path)),
        };
        match reconnect(writable) {
            Ok(lease) => *current = Some(lease),
            Err(error) => {
                *current = writable.then(|| reconnect(false).ok()).flatten();
                return Err(error);
            }
        }
        Ok(true)
    }
}

fn replaced(path: &Path) -> Error {
    let path = path.display();
    PyOSError::new_err(format!(
        "{path} was replaced or moved since it was opened; open it again"
    ))
    .into()
}

#[pymethods]
impl File {
    #[staticmethod]
    fn open(
        py: Python<'_>,
        path: PathBuf,
        writable: bool,
        memory: Option<usize>,
        timeout: Duration,
    ) -> Result<Self> {
        let file = Self::new(Home::Disk(path), memory, timeout);
        work::briefly(py, || file.opened(writable))
    }

    #[staticmethod]
    fn from_bytes(py: Python<'_>, bytes: &[u8], timeout: Duration) -> Result<Self> {
        work::briefly(py, || {
            let storage = Arc::new(MemoryStorage::from_bytes(bytes)?);
            Self::new(Home::Memory(storage), None, timeout).opened(true)
        })
    }

    /// The bytes of a database in memory.
    fn to_bytes<'py>(&self, py: Python<'py>) -> Result<Bound<'py, PyBytes>> {
        let (_open, Home::Memory(storage)) = (self.lease(py)?, &self.home) else {
            return Err(Error::value("the index is not in memory"));
        };
        Ok(PyBytes::new(py, &py.detach(|| storage.to_bytes())?))
    }

    fn lock_for_writing(&self, py: Python<'_>) -> Result {
        drop(self.lease(py)?);
        if !work::briefly(py, || self.relock(true, self.timeout))? {
            let message =
                "the index cannot be changed while it is read: is an iterator still open?";
            return Err(BusyError::new_err(message).into());
        }
        Ok(())
    }

    /// An iterator that is still open keeps the write lock until the next call.
    fn lock_for_reading(&self, py: Python<'_>) -> Result {
        work::briefly(py, || self.relock(false, HANDING_BACK).map(drop))
    }

    fn compact(&self, py: Python<'_>, workers: usize) -> Result {
        let (lease, interrupt) = (self.lease(py)?, Interrupt::new());
        let compact = || Ok(lease.interrupted_by(&interrupt).compact()?);
        work::on_pool(py, workers, &interrupt, compact).map(drop)
    }

    /// The dimensions, scalar, shape and metric, and the names of the coordinates.
    fn schema(&self, py: Python<'_>) -> Result<(usize, [String; 3], Vec<String>)> {
        let snapshot = self.lease(py)?.snapshot();
        let schema = snapshot.schema();
        let (scalar, shape, metric) = (schema.scalar(), schema.shape(), schema.metric());
        let parts = [scalar.to_string(), shape.to_string(), metric.to_string()];
        let names = snapshot.coordinate_names().to_vec();
        Ok((schema.dimensions(), parts, names))
    }

    fn columns(&self, py: Python<'_>) -> Result<Vec<String>> {
        Ok(self.lease(py)?.snapshot().columns().to_vec())
    }

    fn rows(&self, py: Python<'_>) -> Result<u64> {
        Ok(self.lease(py)?.snapshot().len())
    }

    fn missing_id(&self, py: Python<'_>) -> Result<u64> {
        Ok(missing_id(&self.lease(py)?.snapshot()))
    }

    fn close(&self, py: Python<'_>) {
        py.detach(|| *(self.current.write()).unwrap_or_else(PoisonError::into_inner) = None);
    }
}

/// What stands for a neighbour that is not there. With default ids it is SciPy's `n`.
pub(crate) fn missing_id(snapshot: &Snapshot) -> u64 {
    snapshot.next_id().unwrap_or(u64::MAX)
}

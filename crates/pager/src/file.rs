//! A storage in a locked file.

use crate::map::Map;
use crate::storage::{Leasable, Mappable, storage_by_lease};
use crate::{Error, Options, Result, Storage};
use std::fs::{self, File, TryLockError};
use std::io;
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// A file, locked for as long as it is open: by one writer, or by any number of readers.
///
/// On Unix it is read through a memory map, and elsewhere through the pager's pool.
pub struct FileStorage(Leasable);

// Windows can neither map beyond a file's end nor shorten a mapped file.
storage_by_lease!(FileStorage, mapped: cfg!(unix));

impl FileStorage {
    /// Opens and locks an existing file, and gives [`Error::Busy`] if others hold it for all of the
    /// [`busy_timeout`](Options::busy_timeout). To be [read only](Options::read_only), it needs no
    /// permission to write.
    pub fn open(path: impl AsRef<Path>, options: Options) -> Result<Self> {
        let (path, writable) = (path.as_ref(), !options.read_only);
        // Opening a pipe could wait for ever.
        if !fs::metadata(path)?.is_file() {
            return Err(Error::NotNearfile);
        }
        let started = Instant::now();
        let mut pause = Duration::from_millis(1);
        loop {
            let file = File::options().read(true).write(writable).open(path)?;
            // A file that was renamed over before it was locked is no longer the one asked for,
            // and commits to it would be lost.
            if try_lock(&file, writable)? && names(path, &file)? {
                return Ok(Self(Leasable::new(Arc::new(LockedFile { file, writable }))));
            }
            drop(file);
            let left = options.busy_timeout.saturating_sub(started.elapsed());
            if left.is_zero() {
                return Err(Error::Busy);
            }
            std::thread::sleep(pause.min(left));
            pause = (pause * 2).min(Duration::from_millis(20));
        }
    }

    /// Locks a file that the caller has just created, open for reading and writing.
    pub fn new(file: File) -> Result<Self> {
        let writable = true;
        if !try_lock(&file, writable)? {
            return Err(Error::Busy);
        }
        Ok(Self(Leasable::new(Arc::new(LockedFile { file, writable }))))
    }
}

fn try_lock(file: &File, writable: bool) -> io::Result<bool> {
    let locked = if writable {
        file.try_lock()
    } else {
        file.try_lock_shared()
    };
    match locked {
        Ok(()) => Ok(true),
        Err(TryLockError::WouldBlock) => Ok(false),
        // Where nobody can lock, nobody can open the file for writing either.
        Err(TryLockError::Error(error))
            if !writable && error.kind() == io::ErrorKind::Unsupported =>
        {
            Ok(true)
        }
        Err(TryLockError::Error(error)) => Err(error),
    }
}

#[cfg(unix)]
fn names(path: &Path, file: &File) -> io::Result<bool> {
    use std::os::unix::fs::MetadataExt;
    let (named, open) = (fs::metadata(path)?, file.metadata()?);
    Ok((named.dev(), named.ino()) == (open.dev(), open.ino()))
}

/// The standard library gives a file's identity on Unix alone, so this compares what it can.
#[cfg(not(unix))]
fn names(path: &Path, file: &File) -> io::Result<bool> {
    let traits = |of: fs::Metadata| (of.len(), of.created().ok(), of.modified().ok());
    Ok(traits(fs::metadata(path)?) == traits(file.metadata()?))
}

struct LockedFile {
    file: File,
    writable: bool,
}

/// Reads and writes at an offset, for systems that only have a cursor.
#[cfg(not(unix))]
trait FileExt {
    fn read_exact_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<()>;
    fn write_all_at(&self, bytes: &[u8], offset: u64) -> io::Result<()>;
}

#[cfg(not(unix))]
static CURSOR: std::sync::Mutex<()> = std::sync::Mutex::new(());

#[cfg(not(unix))]
impl FileExt for File {
    fn read_exact_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<()> {
        let (mut file, _cursor) = (self, crate::lock(&CURSOR));
        io::Seek::seek(&mut file, io::SeekFrom::Start(offset))?;
        io::Read::read_exact(&mut file, buffer)
    }

    fn write_all_at(&self, bytes: &[u8], offset: u64) -> io::Result<()> {
        let (mut file, _cursor) = (self, crate::lock(&CURSOR));
        io::Seek::seek(&mut file, io::SeekFrom::Start(offset))?;
        io::Write::write_all(&mut file, bytes)
    }
}

#[cfg(unix)]
use std::os::unix::fs::FileExt;

impl Storage for LockedFile {
    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        self.file.read_exact_at(buffer, offset)
    }

    fn write_at(&self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        self.file.write_all_at(bytes, offset)
    }

    fn sync(&self) -> io::Result<()> {
        self.file.sync_data()
    }

    fn len(&self) -> io::Result<u64> {
        Ok(self.file.metadata()?.len())
    }

    fn set_len(&self, len: u64) -> io::Result<()> {
        self.file.set_len(len)
    }

    fn is_read_only(&self) -> bool {
        !self.writable
    }
}

impl Mappable for LockedFile {
    fn map(&self, len: u64, previous: &Map) -> io::Result<Map> {
        if len <= previous.len() {
            Ok(previous.clone())
        } else if self.writable {
            // Room past the end costs only address space, and spares most commits a new map.
            Map::file(&self.file, len.max(4 << 20), 4)
        } else {
            Map::file(&self.file, len, 1)
        }
    }
}

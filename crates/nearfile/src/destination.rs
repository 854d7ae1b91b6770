//! Putting a newly built file in its place, whole or not at all.

use std::fs::{self, Permissions};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::time::Duration;

use nearfile_pager::FileStorage;
use tempfile::TempPath;

use crate::{Error, Result, StorageError};

/// A path that is to get a file, and the temporary file beside it, which goes if this is dropped.
#[derive(Debug)]
pub(crate) struct Destination {
    target: Target,
    temporary: TempPath,
}

impl Destination {
    /// Makes the temporary file. Whatever is known to stop [`publish`](Self::publish) is refused
    /// here, before any work is done.
    pub(crate) fn reserve(
        path: &Path,
        overwrite: bool,
        busy_timeout: Duration,
    ) -> Result<(Self, FileStorage)> {
        let target = Target::new(path, overwrite, busy_timeout)?;
        let permissions = target
            .lock_old_file()?
            .map(|(_lock, permissions)| permissions);

        let mut builder = tempfile::Builder::new();
        builder.prefix(".nearfile-").suffix(".tmp");
        // Opened as any other file is, for a temporary file's own mode would hide it from others.
        let mut options = fs::File::options();
        options.read(true).write(true).create_new(true);
        let made = builder.make_in(target.directory(), |path| options.open(path));
        let (file, temporary) = made.map_err(|cause| target.failed(cause))?.into_parts();
        if let Some(permissions) = permissions {
            // A private file must not become public by being rebuilt. Some file systems have no
            // permissions to set, and there is nothing to keep there.
            let _ = file.set_permissions(permissions);
        }
        Ok((Self { target, temporary }, FileStorage::new(file)?))
    }

    /// Where the file is until it is published. The path is absolute.
    pub(crate) fn temporary(&self) -> &Path {
        &self.temporary
    }

    /// Gives the file, which must be committed, its name, and makes that durable.
    pub(crate) fn publish(self) -> Result<()> {
        let Self { target, temporary } = self;
        match temporary.persist_noclobber(&target.resolved) {
            Ok(()) => {}
            Err(failure) if failure.error.kind() == ErrorKind::AlreadyExists => {
                // While this is held, nobody can commit to the file that is about to lose its name.
                let old = target.lock_old_file()?;
                let renamed = match old {
                    Some(_) => failure.path.persist(&target.resolved),
                    None => failure.path.persist_noclobber(&target.resolved),
                };
                renamed.map_err(|failure| target.failed(failure.error))?;
            }
            Err(failure) => return Err(target.failed(failure.error)),
        }
        sync_directory(target.directory()).map_err(|cause| target.failed(cause))
    }
}

#[derive(Debug)]
struct Target {
    /// For messages.
    given: PathBuf,
    /// Absolute, so that it outlasts a change of directory, and past any symbolic link.
    resolved: PathBuf,
    overwrite: bool,
    busy_timeout: Duration,
}

impl Target {
    fn new(path: &Path, overwrite: bool, busy_timeout: Duration) -> Result<Self> {
        let given = path.to_owned();
        match fs::canonicalize(path).or_else(|_| std::path::absolute(path)) {
            Ok(resolved) => Ok(Self {
                given,
                resolved,
                overwrite,
                busy_timeout,
            }),
            Err(cause) => Err(Error::Create { path: given, cause }),
        }
    }

    fn directory(&self) -> &Path {
        self.resolved.parent().unwrap_or(&self.resolved)
    }

    /// Locks the file that is to be replaced against writers, if there is one and it may be.
    fn lock_old_file(&self) -> Result<Option<(FileStorage, Permissions)>> {
        let metadata = match fs::symlink_metadata(&self.resolved) {
            Ok(metadata) => metadata,
            Err(cause) if cause.kind() == ErrorKind::NotFound => return Ok(None),
            Err(cause) => return Err(self.failed(cause)),
        };
        if !metadata.is_file() {
            return Err(self.failed(io::Error::other("something other than a file is there")));
        }
        if !self.overwrite {
            return Err(Error::Exists {
                path: self.given.clone(),
            });
        }
        let reading = nearfile_pager::Options::new().read_only(true);
        match FileStorage::open(&self.resolved, reading.busy_timeout(self.busy_timeout)) {
            Ok(lock) => Ok(Some((lock, metadata.permissions()))),
            Err(StorageError::Io(cause)) if cause.kind() == ErrorKind::NotFound => Ok(None),
            Err(StorageError::Io(cause)) => Err(self.failed(cause)),
            Err(error) => Err(error.into()),
        }
    }

    fn failed(&self, cause: io::Error) -> Error {
        Error::Create {
            path: self.given.clone(),
            cause,
        }
    }
}

/// Only Unix lets a directory be opened and synced, and even there some file systems decline.
fn sync_directory(directory: &Path) -> io::Result<()> {
    if !cfg!(unix) {
        return Ok(());
    }
    match fs::File::open(directory)?.sync_all() {
        Err(cause)
            if matches!(
                cause.kind(),
                ErrorKind::InvalidInput | ErrorKind::Unsupported
            ) =>
        {
            Ok(())
        }
        synced => synced,
    }
}

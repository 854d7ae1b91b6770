//! An output file that appears whole or not at all.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::failure::{Failure, Result};
use crate::interrupt;

/// A file under a temporary name, which neither a failure nor a signal leaves behind.
pub(super) struct WholeFile {
    path: PathBuf,
    force: bool,
    temporary: NamedTempFile,
}

impl WholeFile {
    /// Only with `force` may it replace a file.
    pub(super) fn create(path: &Path, force: bool) -> Result<Self> {
        let permissions = match path.symlink_metadata() {
            Ok(existing) if !existing.is_file() => {
                let message = "not a plain file; redirect standard output to it";
                return Err(Failure::in_file(path, message));
            }
            Ok(_) if !force => return Err(Failure::exists(path)),
            existing => existing.ok().map(|existing| existing.permissions()),
        };
        let create = || {
            let mut builder = tempfile::Builder::new();
            let folder = path.parent().unwrap_or(Path::new("."));
            // Made by hand to get the permissions of an ordinary file, not those of a private one.
            let made = (builder.prefix(".nearfile-").suffix(".tmp"))
                .make_in(folder, |name| File::create_new(name));
            made.map_err(|error| cannot_create(path, &error))
        };
        let temporary = interrupt::guarded(create, |temporary| Some(temporary.path()))?;
        if let Some(permissions) = permissions {
            // A private file must not become public by being replaced.
            let _ = temporary.as_file().set_permissions(permissions);
        }
        Ok(Self {
            path: path.to_owned(),
            force,
            temporary,
        })
    }

    pub(super) fn writer(&self) -> io::Result<File> {
        self.temporary.as_file().try_clone()
    }

    /// Gives the file its name.
    pub(super) fn publish(self) -> Result {
        self.temporary.as_file().sync_all()?;
        let placed = match self.force {
            true => self.temporary.persist(&self.path),
            false => self.temporary.persist_noclobber(&self.path),
        };
        (placed.map(drop)).map_err(|failed| cannot_create(&self.path, &failed.error))
    }
}

/// Makes the file at `path` out of what `write` writes, if that succeeds.
pub(crate) fn write_whole(
    path: &Path,
    force: bool,
    write: impl FnOnce(&mut dyn Write) -> Result,
) -> Result {
    let file = WholeFile::create(path, force)?;
    let mut out = BufWriter::new(file.writer()?);
    write(&mut out)?;
    out.into_inner().map_err(io::Error::from)?;
    file.publish()
}

fn cannot_create(path: &Path, error: &io::Error) -> Failure {
    Failure::Data(format!("cannot create {}: {error}", path.display()))
}

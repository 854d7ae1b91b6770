//! Removes the temporary file of a command that a signal ends, since nothing is dropped then.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use crate::failure::{Failure, Result};

/// Locked while the file is made, so that no signal finds it there but unknown.
static TEMPORARY: Mutex<Option<PathBuf>> = Mutex::new(None);

/// Runs `make`, and sees that SIGINT and SIGTERM leave no file at the `path` of what it made.
pub(crate) fn guarded<T>(
    make: impl FnOnce() -> Result<T>,
    path: impl FnOnce(&T) -> Option<&Path>,
) -> Result<T> {
    let mut temporary = TEMPORARY.lock().unwrap_or_else(PoisonError::into_inner);
    watch().map_err(|error| Failure::Data(format!("cannot watch for signals: {error}")))?;
    let made = make()?;
    *temporary = path(&made).map(Path::to_owned);
    Ok(made)
}

#[cfg(unix)]
fn watch() -> std::io::Result<()> {
    use signal_hook::consts::{SIGINT, SIGTERM};

    let mut signals = signal_hook::iterator::Signals::new([SIGINT, SIGTERM])?;
    let watcher = std::thread::Builder::new().spawn(move || {
        for signal in &mut signals {
            let temporary = TEMPORARY.lock().unwrap_or_else(PoisonError::into_inner);
            if let Some(path) = &*temporary {
                // It is gone already if the command has put it in its place, or has failed.
                let _ = std::fs::remove_file(path);
            }
            // Dying of the signal, rather than exiting, also stops the script that ran this.
            let _ = signal_hook::low_level::emulate_default_handler(signal);
        }
    });
    watcher.map(drop)
}

#[cfg(not(unix))]
fn watch() -> std::io::Result<()> {
    Ok(())
}

//! Tidies up after a command that a signal ends, since nothing is dropped then.
//!
//! A file needs no help: what is not committed is not there. Scratch files have no names. That
//! leaves a new file's temporary name, and the line of progress.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock, Mutex, OnceLock, PoisonError};

use crate::failure::{Failure, Result};

/// Locked while a file is made, so that no signal finds it there but unknown.
static TEMPORARY: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// Set by the signal's handler itself, before the watcher wakes.
static SIGNALLED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// Goes no further if a signal has come. Ctrl-C also ends the program that feeds a pipe, and what
/// it had written by then must not be stored as if it were all.
pub(crate) fn yield_to_signal() {
    while SIGNALLED.load(Ordering::SeqCst) {
        std::thread::park();
    }
}

/// Runs `make`, and sees that no signal that is watched for leaves a file at the `path` of what it made.
pub(crate) fn guarded<T>(
    make: impl FnOnce() -> Result<T>,
    path: impl FnOnce(&T) -> Option<&Path>,
) -> Result<T> {
    let mut temporary = TEMPORARY.lock().unwrap_or_else(PoisonError::into_inner);
    watch()
        .as_ref()
        .map_err(|error| Failure::Data(format!("cannot watch for signals: {error}")))?;
    let made = make()?;
    temporary.extend(path(&made).map(Path::to_owned));
    Ok(made)
}

/// Starts to watch for signals, unless that was done before.
pub(crate) fn watch() -> &'static io::Result<()> {
    static STARTED: OnceLock<io::Result<()>> = OnceLock::new();
    STARTED.get_or_init(start_watcher)
}

#[cfg(unix)]
fn start_watcher() -> io::Result<()> {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};

    let mut watched = vec![SIGINT, SIGTERM];
    // A handler would undo `nohup`.
    watched.extend((is_ignored(SIGHUP) == Some(false)).then_some(SIGHUP));
    let mut signals = signal_hook::iterator::Signals::new(&watched)?;
    for signal in watched {
        signal_hook::flag::register(signal, Arc::clone(&SIGNALLED))?;
    }
    let watcher = std::thread::Builder::new().spawn(move || {
        for signal in &mut signals {
            crate::progress::abandon();
            let temporary = TEMPORARY.lock().unwrap_or_else(PoisonError::into_inner);
            for path in temporary.iter() {
                // It is gone already if the command has put it in its place, or has failed.
                let _ = std::fs::remove_file(path);
            }
            // Dying of the signal, rather than exiting, also stops the script that ran this.
            let _ = signal_hook::low_level::emulate_default_handler(signal);
        }
    });
    watcher.map(drop)
}

/// `None` where the system does not tell, as only Linux does without unsafe code.
#[cfg(unix)]
fn is_ignored(signal: i32) -> Option<bool> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let mask = status
        .lines()
        .find_map(|line| line.strip_prefix("SigIgn:"))?;
    Some(u128::from_str_radix(mask.trim(), 16).ok()? & (1 << (signal - 1)) != 0)
}

#[cfg(not(unix))]
fn start_watcher() -> io::Result<()> {
    Ok(())
}

//! Running the library's work without the GIL, where Ctrl-C can stop it.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use nearfile::Interrupt;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::error::Result;

const BETWEEN_SIGNAL_CHECKS: Duration = Duration::from_millis(40);
const MOST_IDLE_POOLS: usize = 8;

/// Pools that no call is using, each with the process that has its threads. A call takes one for
/// itself, so that Python's threads do not queue for it. This is locked only under the GIL, and so
/// never during a fork.
static IDLE: Mutex<Vec<(u32, ThreadPool)>> = Mutex::new(Vec::new());

pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// For work that is soon over, and uses no other thread.
pub(crate) fn briefly<T: Send>(
    py: Python<'_>,
    work: impl FnOnce() -> Result<T> + Send,
) -> Result<T> {
    py.detach(|| contained(work))
}

/// Runs `work` on so many threads. If a signal handler raises an exception meanwhile, this raises
/// `interrupt`, waits for the work to stop, and gives that exception.
pub(crate) fn on_pool<T: Send>(
    py: Python<'_>,
    workers: usize,
    interrupt: &Interrupt,
    work: impl FnOnce() -> Result<T> + Send,
) -> Result<T> {
    let pool = take_pool(workers)?;
    let outcome = py.detach(|| {
        let (sender, receiver) = mpsc::sync_channel(1);
        pool.in_place_scope(|scope| {
            scope.spawn(move |_| drop(sender.send(contained(work))));
            loop {
                match receiver.recv_timeout(BETWEEN_SIGNAL_CHECKS) {
                    Ok(outcome) => return outcome,
                    Err(RecvTimeoutError::Disconnected) => return Err(defect("no outcome").into()),
                    Err(RecvTimeoutError::Timeout) => {
                        if let Some(Err(signal)) = Python::try_attach(|py| py.check_signals()) {
                            interrupt.raise();
                            drop(receiver.recv());
                            return Err(signal.into());
                        }
                    }
                }
            }
        })
    });
    let mut idle = lock(&IDLE);
    if idle.len() == MOST_IDLE_POOLS {
        idle.remove(0);
    }
    idle.push((std::process::id(), pool));
    outcome
}

fn take_pool(workers: usize) -> PyResult<ThreadPool> {
    let (mut idle, process) = (lock(&IDLE), std::process::id());
    // Dropping a parent's pool would wake threads that a forked process does not have.
    (idle.extract_if(.., |(owner, _)| *owner != process)).for_each(std::mem::forget);
    if let Some(at) = (idle.iter()).rposition(|(_, pool)| pool.current_num_threads() == workers) {
        return Ok(idle.remove(at).1);
    }
    let builder = ThreadPoolBuilder::new().num_threads(workers);
    let pool = builder.thread_name(|at| format!("nearfile-{at}")).build();
    pool.map_err(|cause| {
        PyRuntimeError::new_err(format!("cannot start {workers} threads: {cause}"))
    })
}

/// PyO3 would raise a panic as a `BaseException`, which `except Exception` lets through.
fn contained<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let text = text.or(panic.downcast_ref().copied());
        Err(defect(text.unwrap_or("a panic")).into())
    })
}

fn defect(what: &str) -> PyErr {
    PyRuntimeError::new_err(format!(
        "a defect in nearfile, which is worth reporting: {what}"
    ))
}

//! Turns a library's panic over a damaged file into an error.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use crate::error::{Error, Result};

thread_local! {
    static IS_CONTAINED: Cell<bool> = const { Cell::new(false) };
}

/// Runs `work`, whose state must not be used again after an error.
pub(super) fn contain<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    // Only the process's hook can keep a panic off the terminal. Other panics still reach it.
    static QUIETEN: Once = Once::new();
    QUIETEN.call_once(|| {
        let report = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            if !IS_CONTAINED.get() {
                report(panic);
            }
        }));
    });
    let outer = IS_CONTAINED.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(work));
    IS_CONTAINED.set(outer);
    outcome.unwrap_or_else(|_| Err(Error::malformed("the file is damaged")))
}

#[test]
fn a_panic_is_an_error() {
    let error = contain::<()>(|| panic!("out of range")).unwrap_err();
    assert!(error.to_string().ends_with("the file is damaged"));
    assert!(!IS_CONTAINED.get());
}

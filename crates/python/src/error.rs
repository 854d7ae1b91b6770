//! Which exception each error becomes.

use std::io;
use std::path::Path;

use nearfile::formats::{self, ErrorKind, Setting};
use nearfile::{Refusal, StorageError, import};
use pyo3::exceptions::{
    PyFileExistsError, PyKeyError, PyKeyboardInterrupt, PyOSError, PyRuntimeError, PyTimeoutError,
    PyValueError,
};
use pyo3::{PyErr, create_exception};

create_exception!(
    nearfile,
    BusyError,
    PyTimeoutError,
    "Another process, transaction or iterator held the file for the whole wait."
);
create_exception!(
    nearfile,
    DamagedFileError,
    PyOSError,
    "The file's bytes are not what a writer left. The message names the page."
);

pub(crate) type Result<T = (), E = Error> = std::result::Result<T, E>;

/// An exception that needs no GIL until it is raised.
pub(crate) struct Error(PyErr);

impl Error {
    pub(crate) fn value(message: impl ToString) -> Self {
        Self(PyValueError::new_err(message.to_string()))
    }

    pub(crate) fn unknown_id(id: u64) -> Self {
        Self(PyKeyError::new_err(format!("no row has the id {id}")))
    }

    /// The library's errors do not name the file that was being opened.
    pub(crate) fn opening(error: nearfile::Error, path: &Path) -> Self {
        Self::worded(&error, format!("{}: {error}", path.display()))
    }

    /// The library counts a refused row among all of its transaction, and Python within one call.
    pub(crate) fn at_row(mut error: nearfile::Error, row: u64) -> Self {
        if let nearfile::Error::Row { position, .. } = &mut error {
            *position = row;
        }
        error.into()
    }

    fn worded(error: &nearfile::Error, message: String) -> Self {
        use nearfile::Error::*;
        Self(match error {
            Storage(StorageError::Io(cause)) | Create { cause, .. } | Threads { cause, .. } => {
                system(cause.kind(), message)
            }
            Storage(StorageError::Busy) | SnapshotsHeld => BusyError::new_err(message),
            Storage(StorageError::Interrupted) => PyKeyboardInterrupt::new_err(()),
            Storage(StorageError::Damaged { .. }) | DamagedIndex { .. } | Unfinished => {
                DamagedFileError::new_err(message)
            }
            Storage(StorageError::Poisoned | StorageError::ReadOnly) => PyOSError::new_err(message),
            Exists { .. } => {
                PyFileExistsError::new_err(format!("{message}; overwrite=True replaces it"))
            }
            Row {
                cause: Refusal::UnknownId,
                ..
            } => PyKeyError::new_err(message),
            Aborted { .. } => PyRuntimeError::new_err(message),
            _ => PyValueError::new_err(message),
        })
    }
}

/// The subclass of `OSError` that suits `kind`.
fn system(kind: io::ErrorKind, message: String) -> PyErr {
    io::Error::new(kind, message).into()
}

fn argument(setting: Setting) -> Option<&'static str> {
    Some(match setting {
        Setting::Coords => "coords=",
        Setting::Id => "ids=",
        Setting::Keep => "keep=",
        Setting::Metric => "metric=",
        Setting::Shape => "shape=",
        Setting::Header => "read_options={'header': ...}",
        Setting::InputFormat => "read_options={'input_format': ...}",
        Setting::Sheet => "read_options={'sheet': ...}",
        Setting::Delimiter => "read_options={'delimiter': ...}",
        Setting::Decimal => "read_options={'decimal': ...}",
        Setting::Encoding => "read_options={'encoding': ...}",
        Setting::SkipLines => "read_options={'skip_lines': ...}",
        Setting::SkipBadRows => "read_options={'skip_bad_rows': True}",
        _ => return None,
    })
}

impl From<nearfile::Error> for Error {
    fn from(error: nearfile::Error) -> Self {
        Self::worded(&error, error.to_string())
    }
}

impl From<formats::Error> for Error {
    fn from(error: formats::Error) -> Self {
        match (error.kind(), error.remedy().and_then(argument)) {
            (ErrorKind::Io(kind), _) => Self(system(kind, error.to_string())),
            (_, Some(argument)) => Self::value(format_args!("{error} (see {argument})")),
            (_, None) => Self::value(error),
        }
    }
}

impl From<import::Error> for Error {
    fn from(error: import::Error) -> Self {
        match error {
            import::Error::Read(error) => error.into(),
            import::Error::Database(error) => error.into(),
            error => Self::value(error),
        }
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        Self(error.into())
    }
}

impl From<PyErr> for Error {
    fn from(error: PyErr) -> Self {
        Self(error)
    }
}

impl From<Error> for PyErr {
    fn from(error: Error) -> Self {
        error.0
    }
}

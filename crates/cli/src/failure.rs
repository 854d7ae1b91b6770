//! How a command fails: the message, the flag that may help, and the exit status.

use std::io;
use std::path::Path;
use std::process::ExitCode;

use nearfile::formats::{self, Setting};
use nearfile::{StorageError, import};

use crate::report;

pub(crate) type Result<T = (), E = Failure> = std::result::Result<T, E>;

pub(crate) enum Failure {
    /// Bad data or a bad file.
    Data(String),
    /// Flags that do not go together, or with this kind of file.
    Usage(String),
    /// Whoever was reading the output has seen enough.
    ClosedPipe,
}

impl Failure {
    pub(crate) fn report(self) -> ExitCode {
        let (message, status) = match self {
            Self::Data(message) => (message, 1),
            Self::Usage(message) => (message, 2),
            Self::ClosedPipe => return ExitCode::SUCCESS,
        };
        report::say(format_args!("error: {message}"));
        ExitCode::from(status)
    }

    /// A fault in a data file that is read under flags that start with `flags`, such as `--query-`.
    pub(crate) fn reading(error: &formats::Error, flags: &str) -> Self {
        Self::Data(match error.remedy() {
            Some(Setting::Coords) => format!("{error}; choose them with {flags}coords"),
            Some(Setting::Id) => format!("{error}; choose the ids with {flags}id"),
            Some(Setting::Header) => format!("{error}; say {flags}header yes or {flags}header no"),
            _ => error.to_string(),
        })
    }

    pub(crate) fn from_database(error: nearfile::Error, file: &Path) -> Self {
        use nearfile::Error;
        match error {
            Error::Exists(path) => Self::exists(&path),
            Error::Storage(StorageError::PageSize(_))
            | Error::IndexOptions(_)
            | Error::Shape { .. }
            | Error::Space { .. } => Self::Usage(error.to_string()),
            Error::Memory { least, .. } => Self::Usage(format!(
                "the budget is too small to build this index in; --memory {}KiB would do",
                least.div_ceil(1024)
            )),
            Error::JoinOption { option, join, .. } => {
                Self::Usage(format!("--{option} has no effect on {join}"))
            }
            Error::Create { .. } | Error::Query { .. } => Self::Data(error.to_string()),
            Error::Row {
                id: Some(id),
                cause,
                ..
            } => Self::in_file(file, format_args!("id {id}: {cause}")),
            error => Self::in_file(file, error),
        }
    }

    /// The error of a search or a join, to which a missing index is a flag that does not suit.
    pub(crate) fn searching(error: nearfile::Error, file: &Path) -> Self {
        match error {
            nearfile::Error::NoSuchIndex { .. } => {
                Self::Usage(format!("{}: {error}", file.display()))
            }
            error => Self::from_database(error, file),
        }
    }

    pub(crate) fn exists(path: &Path) -> Self {
        Self::Data(format!(
            "{} already exists; --force replaces it",
            path.display()
        ))
    }

    pub(crate) fn in_file(file: &Path, message: impl std::fmt::Display) -> Self {
        Self::Data(format!("{}: {message}", file.display()))
    }
}

/// Every other error names its file, so a bare one comes from writing the output.
impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self::ClosedPipe,
            _ => Self::Data(format!("cannot write the output: {error}")),
        }
    }
}

impl From<formats::Error> for Failure {
    fn from(error: formats::Error) -> Self {
        Self::reading(&error, "--")
    }
}

/// Says which file the library was working on.
pub(crate) trait About<T> {
    fn about(self, file: &Path) -> Result<T>;
}

impl<T, E: Into<import::Error>> About<T> for Result<T, E> {
    fn about(self, file: &Path) -> Result<T> {
        self.map_err(|error| match error.into() {
            import::Error::Read(error) => error.into(),
            import::Error::Write(error) => error.into(),
            import::Error::Database(error) => Failure::from_database(error, file),
            error @ import::Error::NoIds(_) => Failure::Data(format!("{error}; name it with --id")),
            error @ import::Error::LosesAttributes => {
                Failure::in_file(file, format_args!("{error}; --keep none leaves them out"))
            }
            error @ import::Error::LosesIds => {
                Failure::in_file(file, format_args!("{error}; --id none leaves them out"))
            }
            error => Failure::Data(error.to_string()),
        })
    }
}

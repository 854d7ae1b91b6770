//! How a command fails: the message, the flag that may help, and the exit status.

use std::io;
use std::path::Path;
use std::process::ExitCode;

use nearfile::formats::{self, Setting};
use nearfile::{Refusal, StorageError, export, import};

use crate::open::name;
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
        report::error(&message);
        ExitCode::from(status)
    }

    /// A fault in a data file that is read under flags that start with `flags`, such as `--query-`.
    pub(crate) fn reading(error: &formats::Error, flags: &str) -> Self {
        Self::Data(
            match error.remedy().and_then(|setting| advice(setting, flags)) {
                Some(advice) => format!("{error}; {advice}"),
                None => error.to_string(),
            },
        )
    }

    pub(crate) fn from_database(error: nearfile::Error, file: &Path) -> Self {
        use nearfile::Error;
        match error {
            Error::Exists { path, .. } => Self::exists(&path),
            Error::Storage(StorageError::PageSize(_))
            | Error::IndexOptions { .. }
            | Error::Shape { .. }
            | Error::Space { .. } => Self::Usage(error.to_string()),
            Error::Memory { least, .. } => Self::Usage(format!(
                "the budget is too small to build this index in; --memory {}KiB would do",
                least.div_ceil(1024)
            )),
            Error::JoinOption { option, join, .. } => {
                let flag = option.replace('_', "-");
                Self::Usage(format!("--{flag} has no effect on {join}"))
            }
            Error::Create { .. } | Error::Query { .. } => Self::Data(error.to_string()),
            Error::Row {
                id: Some(id),
                cause,
                ..
            } => Self::in_file(file, format_args!("id {id}: {cause}")),
            Error::DamagedIndex { family, .. } => {
                let index = format!("{} {family}", file.display());
                let commands =
                    format!("`nearfile index drop {index}`, `nearfile index add {index}`");
                Self::in_file(file, format_args!("{error}: {commands}"))
            }
            Error::Storage(StorageError::Damaged { page: 0, .. }) => Self::lost(file, &error),
            Error::Storage(StorageError::Damaged { .. }) => Self::in_file(
                file,
                format_args!(
                    "{error}; `nearfile check` tells whether only an index is hurt, and otherwise \
                     `nearfile export` prints the rows that are readable, to build a new file from"
                ),
            ),
            error => Self::in_file(file, error),
        }
    }

    /// Damage that leaves no way to the rows.
    pub(crate) fn lost(file: &Path, damage: &nearfile::Error) -> Self {
        let advice = "restore it from a copy, or build it again from its data";
        Self::in_file(file, format_args!("{damage}; {advice}"))
    }

    /// The error of a search or a join, to which a missing index is a flag that does not suit.
    pub(crate) fn searching(error: nearfile::Error, file: &Path) -> Self {
        match error {
            nearfile::Error::NoSuchIndex { .. } => Self::Usage(format!("{}: {error}", name(file))),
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
        Self::Data(format!("{}: {message}", name(file)))
    }
}

/// The flag that settles a fault in a data file whose flags start with `flags`, if it has one.
fn advice(setting: Setting, flags: &str) -> Option<String> {
    Some(match setting {
        // Queries are points under the metric of the rows.
        Setting::Metric | Setting::Shape if flags == "--query-" => return None,
        Setting::Metric => "choose the metric with --metric".to_owned(),
        Setting::Shape => format!("choose the shape with {flags}shape"),
        Setting::Coords => format!("choose the coordinates with {flags}coords"),
        Setting::Id => format!("choose the ids with {flags}id"),
        Setting::Keep => format!("choose the attributes with {flags}keep"),
        Setting::Header => format!("say {flags}header yes or {flags}header no"),
        Setting::InputFormat => format!("name the format with {flags}input-format"),
        Setting::Sheet => format!("choose the sheet with {flags}sheet"),
        Setting::Delimiter => format!("name the separator with {flags}delimiter"),
        Setting::Decimal => format!("name the decimal mark with {flags}decimal"),
        Setting::Encoding => format!("name the encoding with {flags}encoding"),
        Setting::SkipLines => format!("pass over a title with {flags}skip-lines"),
        Setting::SkipBadRows => "--skip-bad-rows goes on without such rows".to_owned(),
        _ => return None,
    })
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

impl<T> About<T> for nearfile::Result<T> {
    fn about(self, file: &Path) -> Result<T> {
        self.map_err(|error| Failure::from_database(error, file))
    }
}

impl<T> About<T> for Result<T, import::Error> {
    fn about(self, file: &Path) -> Result<T> {
        self.map_err(|error| match error {
            import::Error::Read(error) => error.into(),
            import::Error::Database(error) => Failure::from_database(error, file),
            import::Error::NoIds { .. } => Failure::Data(format!("{error}; name it with --id")),
            import::Error::Refused {
                cause: Refusal::RepeatedId,
                ..
            } => Failure::Data(format!(
                "{error}; --skip-bad-rows goes on without such rows"
            )),
            error => Failure::Data(error.to_string()),
        })
    }
}

impl<T> About<T> for Result<T, export::Error> {
    fn about(self, file: &Path) -> Result<T> {
        self.map_err(|error| match error {
            export::Error::Write(error) => error.into(),
            export::Error::Database(error) => Failure::from_database(error, file),
            export::Error::Geometry { reason, .. } => Failure::Usage(reason),
            export::Error::LosesAttributes => {
                Failure::in_file(file, format_args!("{error}; --keep none leaves them out"))
            }
            export::Error::LosesIds => {
                Failure::in_file(file, format_args!("{error}; --id none leaves them out"))
            }
            error => Failure::in_file(file, error),
        })
    }
}

//! What can be wrong with a data file, and where.

use std::path::{Path, PathBuf};
use std::{fmt, io};

use nearfile_geom::{GeometryError, SchemaError};

/// The result of reading a data file.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Where a row is in its file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Place {
    /// The line of a text file on which the row starts, counted from 1.
    Line(u64),
    /// The row of an array, counted from 0.
    Row(u64),
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Line(line) => write!(f, "line {line}"),
            Self::Row(row) => write!(f, "row {row}"),
        }
    }
}

/// One of the [`ReadOptions`](crate::ReadOptions), named so that a caller can point its user to
/// its own flag or argument for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Setting {
    /// Which columns are the coordinates.
    Coords,
    /// Which column holds the ids.
    Id,
    /// Whether the first line names the columns.
    Header,
}

/// The cause of an [`Error`].
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Problem {
    /// The file could not be opened or read.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// The file holds nothing.
    #[error("the file is empty")]
    Empty,
    /// The file is of a kind that has no reader.
    #[error("this is {0}; data is read from CSV, JSON Lines, .npy and .fvecs")]
    Unsupported(&'static str),
    /// The file breaks its format's rules, or one of the limits on size.
    #[error("{0}")]
    Malformed(String),
    /// Text is in another encoding.
    #[error("the text is not UTF-8; save the file as UTF-8")]
    NotUtf8,
    /// The first line may be names or data.
    #[error("this line could be the columns' names or a row of data")]
    AmbiguousHeader,
    /// An option names a column that the file lacks.
    #[error("there is no column {}; the columns are {}", quote(.name), list(.columns))]
    UnknownColumn {
        /// What was asked for.
        name: String,
        /// What there is.
        columns: Vec<String>,
    },
    /// No guess at the coordinates is safe.
    #[error("cannot tell which columns are the coordinates; the columns are {}", list(.0))]
    UnknownCoordinates(Vec<String>),
    /// The coordinates are not as many as the schema needs.
    #[error("wrong dimension: expected {expected} coordinates, found {} ({})", .found.len(), list(.found))]
    WrongWidth {
        /// The numbers in a row of the schema.
        expected: usize,
        /// The columns that hold coordinates.
        found: Vec<String>,
    },
    /// A coordinate is not a finite number.
    #[error("expected a finite number, found {}", quote(.0))]
    NotANumber(String),
    /// An id is not a `u64`.
    #[error("expected an id (a whole number from 0 to 2^64 - 1), found {}", quote(.0))]
    NotAnId(String),
    /// The columns do not fit the shape or the metric.
    #[error(transparent)]
    Schema(#[from] SchemaError),
    /// The schema does not admit the row.
    #[error(transparent)]
    Geometry(#[from] GeometryError),
}

/// A [`Problem`], with as much of its place as is known.
#[derive(Debug)]
pub struct Error(Box<Located>);

#[derive(Debug)]
struct Located {
    path: PathBuf,
    place: Option<Place>,
    column: Option<String>,
    problem: Problem,
}

impl Error {
    /// What is wrong.
    pub fn problem(&self) -> &Problem {
        &self.0.problem
    }

    /// The row at fault, if one is.
    pub fn place(&self) -> Option<Place> {
        self.0.place
    }

    /// The option that may settle the matter.
    pub fn remedy(&self) -> Option<Setting> {
        match self.0.problem {
            Problem::UnknownCoordinates(_) | Problem::WrongWidth { .. } => Some(Setting::Coords),
            Problem::NotAnId(_) => Some(Setting::Id),
            Problem::AmbiguousHeader => Some(Setting::Header),
            _ => None,
        }
    }

    #[cold]
    pub(crate) fn malformed(what: impl Into<String>) -> Self {
        Problem::Malformed(what.into()).into()
    }

    pub(crate) fn in_file(mut self, path: &Path) -> Self {
        self.0.path = path.to_owned();
        self
    }

    pub(crate) fn at(mut self, place: Place) -> Self {
        self.0.place = Some(place);
        self
    }

    pub(crate) fn in_column(mut self, name: &str) -> Self {
        self.0.column = Some(name.to_owned());
        self
    }
}

impl<P: Into<Problem>> From<P> for Error {
    #[cold]
    fn from(problem: P) -> Self {
        Self(Box::new(Located {
            path: PathBuf::new(),
            place: None,
            column: None,
            problem: problem.into(),
        }))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.0.path.display())?;
        if let Some(place) = self.0.place {
            write!(f, ", {place}")?;
        }
        if let Some(column) = &self.0.column {
            write!(f, ", column {}", quote(column))?;
        }
        write!(f, ": {}", self.0.problem)
    }
}

impl std::error::Error for Error {}

/// A user's text, made short and safe for a message.
pub(crate) fn quote(text: &str) -> String {
    const LONGEST: usize = 60;
    match text.char_indices().nth(LONGEST) {
        Some((end, _)) => format!("{:?}...", &text[..end]),
        None => format!("{text:?}"),
    }
}

/// Column names for a message, without the middle of a long list.
pub(crate) fn list(names: &[impl AsRef<str>]) -> String {
    let all = |names: &[_]| {
        let quoted: Vec<_> = names.iter().map(AsRef::as_ref).map(quote).collect();
        quoted.join(", ")
    };
    match names {
        [] => "none".to_owned(),
        [.., last] if names.len() > 40 => {
            format!("{}, ..., {}", all(&names[..6]), quote(last.as_ref()))
        }
        _ => all(names),
    }
}

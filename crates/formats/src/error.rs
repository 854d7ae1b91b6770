//! What can be wrong with a data file, and where.

mod wording;

use std::path::{Path, PathBuf};
use std::{fmt, io};

use nearfile_geom::{GeometryError, SchemaError};

use self::wording::suggestion;
pub(crate) use self::wording::{list, quote};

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
    /// The row of a workbook's sheet, counted from 1.
    SheetRow(u64),
    /// An element of a JSON array, such as a GeoJSON feature.
    #[non_exhaustive]
    Item {
        /// The line on which it starts, counted from 1.
        line: u64,
        /// Its position in the array, counted from 1.
        item: u64,
    },
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Line(line) => write!(f, "line {line}"),
            Self::Row(row) | Self::SheetRow(row) => write!(f, "row {row}"),
            Self::Item { line, item } => write!(f, "line {line}, item {item}"),
        }
    }
}

/// One of the [`ReadOptions`](crate::ReadOptions), named so that a caller can point its user to
/// its own flag or argument for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Setting {
    /// Which columns are the coordinates.
    Coords,
    /// Which column holds the ids.
    Id,
    /// Whether the first line names the columns.
    Header,
    /// The file's format.
    InputFormat,
    /// Which sheet of a workbook is read.
    Sheet,
    /// What separates the cells.
    Delimiter,
    /// Whether decimals follow a point or a comma.
    Decimal,
    /// The text's encoding.
    Encoding,
    /// How many lines lie above the header.
    SkipLines,
    /// The metric.
    Metric,
    /// The shape.
    Shape,
    /// Which columns are the attributes.
    Keep,
    /// Whether bad rows are passed over.
    SkipBadRows,
}

/// What sort of fault an [`Error`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The file could not be opened or read.
    Io(io::ErrorKind),
    /// The file holds nothing.
    Empty,
    /// The file is of a kind that has no reader.
    Unsupported,
    /// What the file holds is bad or ambiguous, or does not suit the options.
    Invalid,
}

/// The cause of an [`Error`].
#[derive(Debug, thiserror::Error)]
pub(crate) enum Problem {
    /// The file could not be opened or read.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// The file holds nothing.
    #[error("the file is empty: it has no rows, and so no columns to go by")]
    Empty,
    /// The file is of a kind that has no reader.
    #[error(
        "this is {0}; data is read from CSV, JSON, GeoJSON, Parquet, workbooks, .npy, .fvecs and .bvecs"
    )]
    Unsupported(&'static str),
    /// The file breaks its format's rules, or one of the limits on size.
    #[error("{0}")]
    Malformed(String),
    /// Text is damaged, or in another encoding than it was taken to be.
    #[error("the text is damaged here, or not in the encoding that was said or guessed")]
    Encoding,
    /// The first line may be names or data.
    #[error("this line could be the columns' names or a row of data")]
    AmbiguousHeader,
    /// An option names a column that the file lacks.
    #[error("there is no column {}; {}the columns are {}", quote(.name), suggestion(.name, .columns), list(.columns))]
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

/// What is wrong with a data file, with as much of its place as is known.
#[derive(Debug)]
pub struct Error(Box<Located>);

#[derive(Debug)]
struct Located {
    path: PathBuf,
    sheet: Option<String>,
    place: Option<Place>,
    column: Option<String>,
    problem: Problem,
    hint: Option<String>,
    remedy: Option<Setting>,
    is_confined: bool,
}

impl Error {
    /// What sort of fault it is.
    pub fn kind(&self) -> ErrorKind {
        match &self.0.problem {
            Problem::Io(cause) => ErrorKind::Io(cause.kind()),
            Problem::Empty => ErrorKind::Empty,
            Problem::Unsupported(_) => ErrorKind::Unsupported,
            _ => ErrorKind::Invalid,
        }
    }

    /// The row at fault, if one is.
    pub fn place(&self) -> Option<Place> {
        self.0.place
    }

    /// The option that may settle the matter.
    pub fn remedy(&self) -> Option<Setting> {
        self.0.remedy.or(match self.0.problem {
            Problem::UnknownCoordinates(_) | Problem::WrongWidth { .. } => Some(Setting::Coords),
            Problem::NotAnId(_) => Some(Setting::Id),
            Problem::AmbiguousHeader => Some(Setting::Header),
            Problem::Encoding => Some(Setting::Encoding),
            _ => self.0.is_confined.then_some(Setting::SkipBadRows),
        })
    }

    pub(crate) fn settled_by(mut self, setting: Setting) -> Self {
        self.0.remedy = Some(setting);
        self
    }

    /// Marks a fault of one row, after which the next row can be read.
    pub(crate) fn confined(mut self) -> Self {
        self.0.is_confined = true;
        self
    }

    /// This first fault, as the reason why skipping left nothing.
    pub(crate) fn of_every_row(&self) -> Self {
        let mut all = Self::malformed(format!(
            "every row is bad, and in the first: {}",
            self.0.problem
        ));
        let first = &*self.0;
        *all.0 = Located {
            path: first.path.clone(),
            sheet: first.sheet.clone(),
            column: first.column.clone(),
            hint: first.hint.clone(),
            place: first.place,
            remedy: self
                .remedy()
                .filter(|&remedy| remedy != Setting::SkipBadRows),
            ..*all.0
        };
        all
    }

    pub(crate) fn unconfined(mut self) -> Self {
        self.0.is_confined = false;
        self
    }

    /// Adds the likely cause to the message.
    pub(crate) fn hint(mut self, hint: impl Into<String>) -> Self {
        self.0.hint = Some(hint.into());
        self
    }

    pub(crate) fn in_sheet(mut self, sheet: Option<&str>) -> Self {
        self.0.sheet = sheet.map(str::to_owned);
        self
    }

    pub(crate) fn is_confined(&self) -> bool {
        self.0.is_confined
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

// Users can convert whatever `Problem` can, so no other library's error may get a `#[from]` there.
#[doc(hidden)]
impl<P: Into<Problem>> From<P> for Error {
    #[cold]
    fn from(problem: P) -> Self {
        Self(Box::new(Located {
            path: PathBuf::new(),
            place: None,
            column: None,
            problem: problem.into(),
            sheet: None,
            hint: None,
            remedy: None,
            is_confined: false,
        }))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.0.path.display())?;
        if let Some(sheet) = &self.0.sheet {
            write!(f, ", sheet {}", quote(sheet))?;
        }
        if let Some(place) = self.0.place {
            write!(f, ", {place}")?;
        }
        if let Some(column) = &self.0.column {
            write!(f, ", column {}", quote(column))?;
        }
        // A choice of columns is also resolved apart from any file.
        let is_located = !self.0.path.as_os_str().is_empty();
        let colon = if is_located { ": " } else { "" };
        write!(f, "{colon}{}", self.0.problem)?;
        (self.0.hint.iter()).try_for_each(|hint| write!(f, "; {hint}"))
    }
}

impl std::error::Error for Error {}

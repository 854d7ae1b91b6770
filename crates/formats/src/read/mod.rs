//! Tells a file's format, and hands it to the reader that cuts it into fields.

mod csv;
mod fvecs;
mod json_lines;
mod npy;
mod number_type;
mod records;

use std::fs::File;
use std::io::{BufRead, BufReader, ErrorKind, Read};
use std::path::Path;

use nearfile_geom::Scalar;

use crate::error::{Error, Problem, Result};
use crate::fields::Fields;
use crate::options::ReadOptions;

/// Twice the width of the widest box, which leaves room for attributes.
const MAX_COLUMNS: usize = 16_384;
/// The longest row of a text file.
const MAX_ROW_BYTES: usize = 16 << 20;

type Stream = BufReader<File>;
type Opened = (Header, Box<dyn Source>);

/// What a format supplies.
pub(crate) trait Source: Send {
    /// Reads the next row, with one field for each of the header's names, or returns `false` at
    /// the end. It is not called again after the end or an error.
    fn read(&mut self, header: &Header, row: &mut Fields) -> Result<bool>;
}

/// What a file says about its columns.
pub(crate) struct Header {
    /// A column without a name of its own is `column_N`.
    pub(crate) names: Vec<String>,
    nameless: Vec<bool>,
    pub(crate) scalar: Scalar,
    /// Whether this is a table of text, and not an array, in which there is nothing to guess.
    pub(crate) is_text: bool,
    pub(crate) guess: Option<String>,
}

impl Header {
    fn named(mut names: Vec<String>) -> Self {
        let nameless = names.iter().map(String::is_empty).collect();
        for (column, name) in names.iter_mut().enumerate() {
            if name.is_empty() {
                *name = format!("column_{}", column + 1);
            }
        }
        Self {
            names,
            nameless,
            scalar: Scalar::F64,
            is_text: true,
            guess: None,
        }
    }

    fn array(columns: u64, scalar: Scalar) -> Result<Self> {
        let columns = limit_columns(columns)?;
        Ok(Self {
            nameless: vec![false; columns],
            scalar,
            is_text: false,
            ..Self::named(vec![String::new(); columns])
        })
    }

    /// Whether the file left this column's name blank.
    pub(crate) fn is_nameless(&self, column: usize) -> bool {
        self.nameless[column]
    }
}

fn limit_columns(columns: u64) -> Result<usize> {
    match usize::try_from(columns) {
        Ok(columns @ 1..=MAX_COLUMNS) => Ok(columns),
        _ => Err(Error::malformed(format!(
            "found {columns} columns in a row; from 1 to {MAX_COLUMNS} can be read"
        ))),
    }
}

fn read_exact(stream: &mut Stream, bytes: &mut [u8]) -> Result<()> {
    stream
        .read_exact(bytes)
        .map_err(|error| match error.kind() {
            ErrorKind::UnexpectedEof => Error::malformed("the file is cut short"),
            _ => error.into(),
        })
}

fn row_too_long() -> Error {
    let megabytes = MAX_ROW_BYTES >> 20;
    Error::malformed(format!(
        "the row is longer than {megabytes} MiB; is a closing quote missing?"
    ))
}

/// Files that people are likely to bring, by their first bytes.
const UNSUPPORTED: [(&[u8], &str); 9] = [
    (b"\x89NEARFL\n", "a nearfile file, not a data file"),
    (b"\xff\xfe", "UTF-16 text, which must be saved as UTF-8"),
    (b"\xfe\xff", "UTF-16 text, which must be saved as UTF-8"),
    (b"\x1f\x8b", "a gzip archive"),
    (b"PK\x03\x04", "a zip archive, such as a workbook or .npz"),
    (b"PAR1\x15", "a Parquet file"),
    (b"SQLite format 3", "an SQLite database"),
    (b"[{", "a JSON array"),
    (b"[\n", "a JSON array"),
];

pub(crate) fn open(path: &Path, options: &ReadOptions) -> Result<Opened> {
    const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";
    let mut stream = BufReader::with_capacity(1 << 16, File::open(path)?);
    if stream.fill_buf()?.starts_with(BYTE_ORDER_MARK) {
        stream.consume(BYTE_ORDER_MARK.len());
    }
    let start = stream.fill_buf()?;
    let is_fvecs = |extension: &std::ffi::OsStr| extension.eq_ignore_ascii_case("fvecs");
    if start.is_empty() {
        Err(Problem::Empty.into())
    } else if start.starts_with(npy::MAGIC) {
        npy::open(stream, options)
    } else if path.extension().is_some_and(is_fvecs) {
        // The one format without a signature.
        fvecs::open(stream)
    } else if let Some((_, kind)) = UNSUPPORTED.iter().find(|(mark, _)| start.starts_with(mark)) {
        Err(Problem::Unsupported(kind).into())
    } else if is_binary(start) {
        Err(Problem::Unsupported("binary data of an unknown kind").into())
    } else if start.trim_ascii_start().starts_with(b"{") {
        json_lines::open(stream)
    } else {
        csv::open(stream, options)
    }
}

/// A cell may hold anything, so a zero further down counts only if the first line is not UTF-8.
fn is_binary(start: &[u8]) -> bool {
    let mut lines = start
        .trim_ascii_start()
        .split(|byte| b"\r\n".contains(byte));
    let line = lines.next().unwrap_or_default();
    line.iter().any(|&byte| byte < b' ' && byte != b'\t')
        || (str::from_utf8(line).is_err() && start.contains(&0))
}

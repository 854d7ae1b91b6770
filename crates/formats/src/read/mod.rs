//! Tells a file's format, and hands it to the reader that cuts it into fields.

#[cfg(any(feature = "parquet", feature = "workbook"))]
mod contain;
mod csv;
mod fvecs;
mod grid;
mod header;
mod json_lines;
pub(crate) mod limits;
mod npy;
mod number_type;
#[cfg(feature = "parquet")]
mod parquet;
mod records;
#[cfg(feature = "workbook")]
mod workbook;

use std::fs::File;
use std::io::{BufRead, BufReader, ErrorKind, Read};
use std::path::Path;

pub(crate) use self::header::{GeometryColumn, Header};
use self::limits::{MAX_COLUMNS, MAX_ROW_BYTES, limit_columns, row_too_long};
use crate::error::{Error, Problem, Result};
use crate::fields::Fields;
use crate::options::ReadOptions;
use crate::progress::Progress;

type Stream = BufReader<File>;
type Opened = (Header, Box<dyn Source>);

/// What a format supplies.
pub(crate) trait Source: Send {
    /// Reads the next row, with one field for each of the header's names, or returns `false` at
    /// the end. It is not called again after the end, or after an error that is not
    /// [confined](Error::confined) to its row.
    fn read(&mut self, header: &Header, row: &mut Fields) -> Result<bool>;

    /// Says which columns are still needed. The others may be null from here on.
    fn project(&mut self, _is_used: &[bool]) {}
}

fn read_exact(stream: &mut Stream, bytes: &mut [u8]) -> Result<()> {
    stream
        .read_exact(bytes)
        .map_err(|error| match error.kind() {
            ErrorKind::UnexpectedEof => Error::malformed("the file is cut short"),
            _ => error.into(),
        })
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

pub(crate) fn open(path: &Path, options: &ReadOptions, progress: &Progress) -> Result<Opened> {
    const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";
    let mut stream = BufReader::with_capacity(1 << 16, File::open(path)?);
    if stream.fill_buf()?.starts_with(BYTE_ORDER_MARK) {
        stream.consume(BYTE_ORDER_MARK.len());
    }
    let start = stream.fill_buf()?;
    let is_fvecs = |extension: &std::ffi::OsStr| extension.eq_ignore_ascii_case("fvecs");
    #[cfg(feature = "parquet")]
    if start.starts_with(b"PAR1") {
        return parquet::open(File::open(path)?, options, progress.clone());
    }
    #[cfg(feature = "workbook")]
    if start.starts_with(b"PK\x03\x04") || start.starts_with(b"\xd0\xcf\x11\xe0") {
        return workbook::open(File::open(path)?, options, progress.clone());
    }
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

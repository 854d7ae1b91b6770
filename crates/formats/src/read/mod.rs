//! Tells a file's format, and hands it to the reader that cuts it into fields.

pub(crate) mod columns;
#[cfg(any(feature = "parquet", feature = "workbook"))]
mod contain;
mod csv;
mod encoding;
mod grid;
mod header;
mod json;
pub(crate) mod limits;
mod npy;
mod number_type;
mod origin;
#[cfg(feature = "parquet")]
mod parquet;
mod records;
mod stream;
mod vecs;
#[cfg(feature = "workbook")]
mod workbook;

use std::path::Path;
use std::sync::Arc;

pub(crate) use self::header::{GeometryColumn, Header};
use self::number_type::NumberType;
use self::origin::Origin;
pub(crate) use self::origin::shown;
use self::stream::{CHUNK_BYTES, Stream, is_line_end};
use crate::error::{Error, Problem, Result, Setting};
use crate::fields::Fields;
use crate::format::Format;
use crate::options::ReadOptions;
use crate::progress::Progress;

pub(crate) type Opened = (Header, Box<dyn Source>);

/// What a format supplies.
pub(crate) trait Source: Send {
    /// Reads the next row, with one field for each of the header's names, or returns `false` at
    /// the end. It is not called again after the end, or after an error that is not
    /// [confined](Error::confined) to its row.
    fn read(&mut self, header: &Header, row: &mut Fields) -> Result<bool>;

    /// Learns which columns are used. From now on the others may be left null.
    fn project(&mut self, _is_used: &[bool]) {}
}

const SIGNATURES: [(&[u8], Format); 4] = [
    (npy::MAGIC, Format::Npy),
    (b"PAR1\x15", Format::Parquet),
    (b"PK\x03\x04", Format::Workbook),
    (b"\xd0\xcf\x11\xe0", Format::Workbook),
];

/// Files that people are likely to bring, by their first bytes.
const UNSUPPORTED: [(&[u8], &str); 11] = [
    (b"\x89NEARFL\n", "a nearfile file, not a data file"),
    (b"\xff\xfe\0\0", "UTF-32 text"),
    (b"\0\0\xfe\xff", "UTF-32 text"),
    (b"\x1f\x8b\x08", "gzip inside gzip"),
    (b"\x28\xb5\x2f\xfd", "compressed with zstd, not gzip"),
    (b"\xfd7zXZ\0", "compressed with xz, not gzip"),
    (b"BZh91AY&SY", "compressed with bzip2, not gzip"),
    (b"SQLite format 3", "an SQLite database or a GeoPackage"),
    (b"\0\0\x27\x0a", "a shapefile"),
    (b"ARROW1\0", "an Arrow file"),
    (b"<?xml", "XML"),
];

pub(crate) fn open(path: &Path, options: &ReadOptions, progress: &Progress) -> Result<Opened> {
    let (origin, mut stream) = Origin::open(path, progress)?;
    let start = stream.peek(CHUNK_BYTES)?;
    if start.is_empty() {
        return Err(Problem::Empty.into());
    }
    let format = options.format.or_else(|| binary_format(path, start));
    let foreign = UNSUPPORTED.iter().find(|(mark, _)| start.starts_with(mark));
    if let (None, Some((_, kind))) = (format, foreign) {
        return Err(Problem::Unsupported(kind).into());
    }
    if options.sheet.is_some() && format != Some(Format::Workbook) {
        return Err(Error::malformed(
            "a sheet was named, but this is no workbook",
        ));
    }
    match format {
        Some(Format::Npy) => npy::open(&origin, stream, options),
        Some(Format::Fvecs) => vecs::open(stream, NumberType::LITTLE_F32),
        Some(Format::Bvecs) => vecs::open(stream, NumberType::BYTE),
        #[cfg(feature = "parquet")]
        Some(Format::Parquet) => {
            parquet::open(origin.seekable(stream)?, options, origin.progress())
        }
        #[cfg(feature = "workbook")]
        Some(Format::Workbook) => {
            workbook::open(origin.seekable(stream)?, options, origin.progress())
        }
        None | Some(Format::Csv | Format::Json) => open_text(&origin, stream, options),
        #[cfg(not(all(feature = "parquet", feature = "workbook")))]
        Some(format) => Err(Error::malformed(format!(
            "this build lacks the Cargo feature `{format}`, which reads such a file"
        ))),
    }
}

fn binary_format(path: &Path, start: &[u8]) -> Option<Format> {
    let name = path.to_string_lossy().to_ascii_lowercase();
    let signed = SIGNATURES.iter().find(|(mark, _)| start.starts_with(mark));
    match (signed, name.trim_end_matches(".gz").rsplit_once('.')) {
        (Some(&(_, format)), _) => Some(format),
        // These two have no signature.
        (_, Some((_, "fvecs"))) => Some(Format::Fvecs),
        (_, Some((_, "bvecs"))) => Some(Format::Bvecs),
        // A Parquet file without rows has no page after its signature.
        _ => (start.starts_with(b"PAR1") && start.contains(&0)).then_some(Format::Parquet),
    }
}

fn open_text(origin: &Origin, bytes: Stream, options: &ReadOptions) -> Result<Opened> {
    let encoding_guess = Arc::default();
    let decode = |bytes| {
        let mut text = encoding::decode(bytes, options.encoding.as_deref(), &encoding_guess)?;
        for _ in 0..options.skip_lines.unwrap_or(0) {
            if !text.skip_line()? {
                break;
            }
        }
        Ok(text)
    };
    let mut text = decode(bytes)?;
    let start = text.peek(CHUNK_BYTES)?;
    let is_json = options
        .format
        .map_or_else(|| json::begins(start), |told| told == Format::Json);
    let (mut header, source) = if is_json {
        let reopen = || origin.reopen()?.map(decode).transpose();
        json::open(text, origin.is_file().then_some(&reopen), options)?
    } else if options.format.is_none() && is_binary(start, encoding_guess.get().is_some()) {
        let error = Error::from(Problem::Unsupported("binary data of an unknown kind"));
        return Err(error.settled_by(Setting::InputFormat));
    } else if options.format.is_none() && json::is_below_comment(start) {
        let error = Error::malformed("a comment comes before the JSON, which allows none");
        return Err(error.settled_by(Setting::SkipLines));
    } else {
        csv::open(text, options)?
    };
    header.encoding_guess = encoding_guess;
    Ok((header, source))
}

/// A cell may hold anything, so a zero further down counts only if the text is not UTF-8.
fn is_binary(start: &[u8], is_transcoded: bool) -> bool {
    let mut line = (start.trim_ascii_start().iter()).take_while(|&&byte| !is_line_end(byte));
    line.any(|&byte| byte < b' ' && byte != b'\t') || (is_transcoded && start.contains(&0))
}

//! Where the bytes come from: a file, a pipe or standard input, any of them perhaps gzipped.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Seek};
use std::path::Path;

use flate2::read::MultiGzDecoder;

use super::stream::Stream;
use crate::error::Result;
use crate::progress::Progress;

/// The signature, and the one method of compression.
const GZIP: &[u8] = b"\x1f\x8b\x08";

pub(super) struct Origin {
    /// `None` for what can be read only once.
    file: Option<File>,
    is_gzip: bool,
    progress: Progress,
}

/// The path as messages show it.
pub(crate) fn shown(path: &Path) -> &Path {
    match is_standard_input(path) {
        true => Path::new("standard input"),
        false => path,
    }
}

fn is_standard_input(path: &Path) -> bool {
    path.as_os_str() == "-"
}

impl Origin {
    pub(super) fn open(path: &Path, progress: &Progress) -> Result<(Self, Stream)> {
        let mut origin = Self {
            file: None,
            is_gzip: false,
            progress: progress.clone(),
        };
        let mut stream = if is_standard_input(path) {
            Stream::new(io::stdin())
        } else {
            let file = File::open(path)?;
            if file.metadata()?.is_file() {
                origin.file = Some(file.try_clone()?);
                origin.metered(file)?
            } else {
                Stream::new(file)
            }
        };
        origin.is_gzip = stream.peek(GZIP.len())? == GZIP;
        let stream = origin.unpacked(stream);
        Ok((origin, stream))
    }

    pub(super) fn is_file(&self) -> bool {
        self.file.is_some()
    }

    /// The bytes from the start again, unless they come from a pipe. Earlier streams are spoilt.
    pub(super) fn reopen(&self) -> Result<Option<Stream>> {
        let again = |file: &File| Ok(self.unpacked(self.metered(rewound(file)?)?));
        self.file.as_ref().map(again).transpose()
    }

    /// The number of bytes, where that is known beforehand.
    pub(super) fn length(&self) -> Result<Option<u64>> {
        let file = self.file.as_ref().filter(|_| !self.is_gzip);
        Ok(file.map(File::metadata).transpose()?.map(|file| file.len()))
    }

    /// The bytes of a stream that is still at its start, as a file in which to seek.
    pub(super) fn seekable(&self, mut stream: Stream) -> Result<File> {
        if let Some(file) = self.file.as_ref().filter(|_| !self.is_gzip) {
            return Ok(rewound(file)?);
        }
        let mut spool = tempfile::tempfile()?;
        io::copy(&mut stream, &mut spool)?;
        spool.rewind()?;
        Ok(spool)
    }

    pub(super) fn progress(&self) -> Progress {
        self.progress.clone()
    }

    fn metered(&self, file: File) -> io::Result<Stream> {
        Ok(Stream::new(Metered {
            done: 0,
            total: file.metadata()?.len(),
            progress: self.progress(),
            file,
        }))
    }

    fn unpacked(&self, stream: Stream) -> Stream {
        match self.is_gzip {
            true => Stream::new(Gunzip(MultiGzDecoder::new(stream))),
            false => stream,
        }
    }
}

fn rewound(file: &File) -> io::Result<File> {
    let mut file = file.try_clone()?;
    file.rewind()?;
    Ok(file)
}

struct Metered {
    file: File,
    done: u64,
    total: u64,
    progress: Progress,
}

impl Read for Metered {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.file.read(out)?;
        self.done += count as u64;
        self.progress.set(self.done, self.total);
        Ok(count)
    }
}

/// Says in its errors that gzip is what failed.
struct Gunzip(MultiGzDecoder<Stream>);

impl Read for Gunzip {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.0.read(out).map_err(|error| match error.kind() {
            ErrorKind::UnexpectedEof => io::Error::other("the gzip data is cut short"),
            ErrorKind::InvalidInput => io::Error::other(format!("damaged gzip data: {error}")),
            _ => error,
        })
    }
}

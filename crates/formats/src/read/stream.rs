//! Buffered bytes that can be looked at as far ahead as a row may be long.

use std::io::{self, ErrorKind, Read};

use super::limits::{MAX_ROW_BYTES, row_too_long};
use crate::error::{Error, Result};

pub(super) const CHUNK_BYTES: usize = 1 << 16;

pub(super) struct Stream {
    reader: Box<dyn Read + Send>,
    has_ended: bool,
    buffer: Vec<u8>,
    end: usize,
    position: Position,
    /// Where [`rewind`](Self::rewind) goes back to.
    held: Option<Position>,
}

#[derive(Clone, Copy, Default)]
struct Position {
    start: usize,
    lines_ended: u64,
    is_after_return: bool,
}

impl Stream {
    pub(super) fn new(reader: impl Read + Send + 'static) -> Self {
        Self {
            reader: Box::new(reader),
            has_ended: false,
            buffer: vec![0; CHUNK_BYTES],
            end: 0,
            position: Position::default(),
            held: None,
        }
    }

    /// What has been read and not yet consumed.
    #[inline]
    pub(super) fn buffered(&self) -> &[u8] {
        &self.buffer[self.position.start..self.end]
    }

    /// Adds to what is buffered, or returns `false` at the end.
    pub(super) fn read_more(&mut self) -> Result<bool> {
        let needed = self.held.unwrap_or(self.position).start;
        if self.end - needed > MAX_ROW_BYTES {
            return Err(row_too_long());
        }
        Ok(self.refill()?)
    }

    fn refill(&mut self) -> io::Result<bool> {
        let needed = self.held.unwrap_or(self.position).start;
        if needed > 0 {
            self.buffer.copy_within(needed..self.end, 0);
            self.end -= needed;
            self.position.start -= needed;
            self.held.iter_mut().for_each(|held| held.start = 0);
        }
        if self.end == self.buffer.len() {
            self.buffer.resize(self.end + CHUNK_BYTES, 0);
        }
        while !self.has_ended {
            match self.reader.read(&mut self.buffer[self.end..]) {
                Ok(0) => self.has_ended = true,
                Ok(count) => {
                    self.end += count;
                    break;
                }
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(!self.has_ended)
    }

    /// The next `count` bytes, or fewer at the end.
    #[inline]
    pub(super) fn peek(&mut self, count: usize) -> io::Result<&[u8]> {
        while self.buffered().len() < count && self.refill()? {}
        let buffered = self.buffered();
        Ok(&buffered[..count.min(buffered.len())])
    }

    /// Consumes the next `count` bytes.
    pub(super) fn next_bytes(&mut self, count: usize) -> Result<&[u8]> {
        if self.peek(count)?.len() < count {
            return Err(cut_short());
        }
        self.position.start += count;
        Ok(&self.buffer[self.position.start - count..self.position.start])
    }

    /// The offset of what `search` finds at or after `from`, or else that of the end.
    #[inline]
    pub(super) fn find(
        &mut self,
        mut from: usize,
        mut search: impl FnMut(&[u8]) -> Option<usize>,
    ) -> Result<usize> {
        loop {
            if let Some(found) = search(&self.buffered()[from..]) {
                return Ok(from + found);
            }
            from = self.buffered().len();
            if !self.read_more()? {
                return Ok(from);
            }
        }
    }

    pub(super) fn byte_at(&mut self, at: usize) -> Result<Option<u8>> {
        while self.buffered().len() <= at && self.read_more()? {}
        Ok(self.buffered().get(at).copied())
    }

    pub(super) fn find_line_end(&mut self, from: usize) -> Result<usize> {
        self.find(from, |bytes| memchr::memchr2(b'\n', b'\r', bytes))
    }

    /// Consumes buffered bytes in which no line ends.
    #[inline]
    pub(super) fn consume(&mut self, count: usize) {
        self.position.start += count;
        self.position.is_after_return &= count == 0;
    }

    /// Consumes buffered text, and counts `\n`, `\r` and `\r\n` as one line end each.
    #[inline]
    pub(super) fn consume_lines(&mut self, count: usize) {
        let at = &mut self.position;
        for &byte in &self.buffer[at.start..at.start + count] {
            at.lines_ended += u64::from(byte == b'\r' || (byte == b'\n' && !at.is_after_return));
            at.is_after_return = byte == b'\r';
        }
        at.start += count;
    }

    /// Consumes the text that is `unwanted`, and returns the byte after it.
    #[inline]
    pub(super) fn skip(&mut self, unwanted: impl Fn(u8) -> bool) -> Result<Option<u8>> {
        loop {
            let found = self.buffered().iter().position(|&byte| !unwanted(byte));
            self.consume_lines(found.unwrap_or(self.buffered().len()));
            if found.is_some() || !self.read_more()? {
                return Ok(self.buffered().first().copied());
            }
        }
    }

    /// Returns whether there was one.
    pub(super) fn skip_line(&mut self) -> Result<bool> {
        self.skip(|byte| !is_line_end(byte))?;
        let count = match self.peek(2)? {
            b"\r\n" => 2,
            rest => rest.len().min(1),
        };
        self.consume_lines(count);
        Ok(count > 0)
    }

    /// The line of the next byte, from 1.
    pub(super) fn line(&self) -> u64 {
        self.position.lines_ended + 1
    }

    /// Keeps what is consumed from here on, so that a pipe can be read twice.
    pub(super) fn hold(&mut self) {
        self.held = Some(self.position);
    }

    pub(super) fn held_bytes(&self) -> usize {
        self.held.map_or(0, |held| self.position.start - held.start)
    }

    pub(super) fn rewind(&mut self) {
        self.position = self.held.take().unwrap_or(self.position);
    }
}

impl Read for Stream {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if self.buffered().is_empty() && !self.has_ended {
            return self.reader.read(out);
        }
        let count = self.buffered().read(out)?;
        self.consume(count);
        Ok(count)
    }
}

pub(super) fn is_line_end(byte: u8) -> bool {
    matches!(byte, b'\r' | b'\n')
}

pub(super) fn cut_short() -> Error {
    Error::malformed("the file is cut short")
}

//! Checks what the library would act on unchecked: how deep the types nest, for it recurses, and
//! how large pages claim to be, for it allocates. Whatever else is wrong is left for it to report.

use std::fs::File;
use std::io::{self, BufReader, ErrorKind, Read, Seek, SeekFrom};
use std::ops::Range;

use crate::read::limits::MAX_DEPTH;

/// Whether the footer's types lie deeper in each other than [`MAX_DEPTH`].
pub(super) fn is_too_deep(file: &File) -> io::Result<bool> {
    const SCHEMA: i64 = 2;
    const CHILDREN: usize = 5;
    let mut thrift = Thrift(BufReader::new(file));
    thrift.0.seek(SeekFrom::End(-8))?;
    let length = u32::from_le_bytes(thrift.bytes()?);
    thrift.0.seek(SeekFrom::End(-8 - i64::from(length)))?;
    let mut id = 0;
    while let Some(kind) = thrift.field(&mut id)? {
        if id != SCHEMA {
            thrift.skip(kind, 0)?;
            continue;
        }
        // The types come in preorder. For each open group, this is how many children are to come.
        let mut open: Vec<i64> = Vec::new();
        for _ in 0..thrift.list()?.1 {
            while open.pop_if(|left| *left <= 0).is_some() {}
            if open.len() > MAX_DEPTH {
                return Ok(true);
            }
            if let Some(left) = open.last_mut() {
                *left -= 1;
            }
            open.push(thrift.integers(0)?[CHILDREN]);
        }
        break;
    }
    Ok(false)
}

/// Whether a page among these bytes claims to be larger than `limit` once it is decompressed.
pub(super) fn has_page_beyond(file: &File, bytes: Range<u64>, limit: i64) -> io::Result<bool> {
    let mut thrift = Thrift(BufReader::with_capacity(256, file));
    thrift.0.seek(SeekFrom::Start(bytes.start))?;
    while thrift.0.stream_position()? < bytes.end {
        let [_, _, uncompressed, compressed, ..] = thrift.integers(0)?;
        if uncompressed > limit {
            return Ok(true);
        }
        thrift.0.seek_relative(compressed.max(0))?;
    }
    Ok(false)
}

/// Just enough of Thrift's compact protocol to find a struct's integers.
struct Thrift<'a>(BufReader<&'a File>);

impl Thrift<'_> {
    fn bytes<const N: usize>(&mut self) -> io::Result<[u8; N]> {
        let mut bytes = [0; N];
        self.0.read_exact(&mut bytes).map(|()| bytes)
    }

    fn varint(&mut self) -> io::Result<u64> {
        let mut value = 0;
        for shift in (0..u64::BITS).step_by(7) {
            let [byte] = self.bytes()?;
            value |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Ok(value);
            }
        }
        Err(ErrorKind::InvalidData.into())
    }

    fn zigzag(&mut self) -> io::Result<i64> {
        let bits = self.varint()?;
        Ok((bits >> 1).cast_signed() ^ -(bits & 1).cast_signed())
    }

    /// The kind of a struct's next field, to whose id `id` moves on.
    fn field(&mut self, id: &mut i64) -> io::Result<Option<u8>> {
        let [byte] = self.bytes()?;
        *id = match byte >> 4 {
            _ if byte & 0xf == 0 => return Ok(None),
            0 => self.zigzag()?,
            step => id.wrapping_add(step.into()),
        };
        Ok(Some(byte & 0xf))
    }

    /// The kind of a list's elements, and their number.
    fn list(&mut self) -> io::Result<(u8, u64)> {
        let [byte] = self.bytes()?;
        Ok((
            byte & 0xf,
            if byte >> 4 == 15 {
                self.varint()?
            } else {
                (byte >> 4).into()
            },
        ))
    }

    /// Passes over a struct, and returns its first fields by id. Any but an integer is 0.
    fn integers(&mut self, depth: usize) -> io::Result<[i64; 6]> {
        let (mut integers, mut id) = ([0; 6], 0);
        while let Some(kind) = self.field(&mut id)? {
            let value = self.skip(kind, depth + 1)?;
            if let 0..6 = id {
                integers[id as usize] = value;
            }
        }
        Ok(integers)
    }

    /// Passes over a value, and returns it if it is an integer.
    fn skip(&mut self, kind: u8, depth: usize) -> io::Result<i64> {
        const BYTE: u8 = 3;
        match kind {
            _ if depth > MAX_DEPTH => return Err(ErrorKind::InvalidData.into()),
            // A field's kind is also its truth, but in a list each boolean takes a byte.
            1 | 2 => {}
            BYTE => _ = self.bytes::<1>()?,
            4..=6 => return self.zigzag(),
            7 => _ = self.bytes::<8>()?,
            8 => {
                let length = self.varint()?.min(u32::MAX.into());
                self.0.seek_relative(length.cast_signed())?;
            }
            9 | 10 => {
                let (element, count) = self.list()?;
                for _ in 0..count {
                    self.skip(element.max(BYTE), depth + 1)?;
                }
            }
            12 => _ = self.integers(depth)?,
            _ => return Err(ErrorKind::InvalidData.into()),
        }
        Ok(0)
    }
}

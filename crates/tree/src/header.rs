//! What every node starts with.
//!
//! ```text
//! | "TRE" | level: u8 | entries: u32 |
//! ```

use bytemuck::{Pod, Zeroable};
use nearfile_pager::le::U32;
use nearfile_pager::{Error, Result};

use crate::link::Link;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Header {
    kind: [u8; 4],
    count: U32,
}

pub(crate) const SIZE: usize = size_of::<Header>();

#[inline(always)]
fn kind(level: u8) -> [u8; 4] {
    [b'T', b'R', b'E', level]
}

pub(crate) fn write(level: u8, count: usize, out: &mut Vec<u8>) {
    let header = Header {
        kind: kind(level),
        count: U32::new(count as u32),
    };
    out.extend_from_slice(bytemuck::bytes_of(&header));
}

/// The number of entries in a node that should be at `level`: at least one.
#[inline(always)]
pub(crate) fn read(bytes: &[u8], link: Link, level: u8) -> Result<usize> {
    match bytes
        .first_chunk::<SIZE>()
        .map(bytemuck::cast_ref::<_, Header>)
    {
        Some(header) if header.kind == kind(level) => match header.count.get() as usize {
            0 => Err(miscounted(link, 0)),
            count => Ok(count),
        },
        _ => Err(misplaced(link, level)),
    }
}

#[cold]
fn misplaced(link: Link, level: u8) -> Error {
    Error::damaged(
        link.page(),
        format!("expected a tree node at level {level}"),
    )
}

#[cold]
pub(crate) fn miscounted(link: Link, count: usize) -> Error {
    Error::damaged(
        link.page(),
        format!("a tree node of this size cannot have {count} entries"),
    )
}

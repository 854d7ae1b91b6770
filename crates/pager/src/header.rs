//! The two copies of the file's header, and the choice between them.
//!
//! ```text
//! 0       8         12          16       24           32     40         48     60    64
//! | magic | version | page size | commit | page count | root | free map | zero | crc | zeros to 4096
//! ```

use crate::le::{U32, U64};
use crate::{Error, Extent, PageSize, Result, Storage};
use bytemuck::{Pod, Zeroable};
use std::ops::Range;

/// The bytes with which every file starts.
pub const MAGIC: [u8; 8] = *b"\x89NEARFL\n";

/// The format that this release writes, and the newest that it reads.
pub(crate) const FORMAT_VERSION: u32 = 1;

/// Each copy has a disk block to itself, so that a torn write of one leaves the other.
const BLOCK: usize = 4096;

pub(crate) type Block = [u8; BLOCK];

/// One of the header's two places.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Slot {
    A,
    B,
}

impl Slot {
    pub(crate) const BOTH: [Self; 2] = [Self::A, Self::B];

    pub(crate) fn offset(self) -> u64 {
        self as u64 * BLOCK as u64
    }
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Stored {
    magic: [u8; 8],
    version: U32,
    page_size: U32,
    commit: U64,
    page_count: U64,
    root: U64,
    free_map: U64,
    reserved: [u8; 12],
    crc: U32,
}

impl Stored {
    fn of(block: &Block) -> &Self {
        bytemuck::from_bytes(&block[..size_of::<Self>()])
    }

    fn checksum(&self) -> u32 {
        crc32fast::hash(&bytemuck::bytes_of(self)[..std::mem::offset_of!(Self, crc)])
    }

    fn is_intact(&self) -> bool {
        self.magic == MAGIC && self.crc.get() == self.checksum()
    }

    fn is_newer(&self) -> bool {
        self.version.get() > FORMAT_VERSION
    }
}

/// What one commit consists of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Header {
    pub(crate) page_size: PageSize,
    pub(crate) commit: u64,
    pub(crate) page_count: u64,
    pub(crate) root: Option<Extent>,
    pub(crate) free_map: Option<Extent>,
}

impl Header {
    /// The highest commit number that the format allows.
    pub(crate) const LAST_COMMIT: u64 = (1 << 63) - 1;

    pub(crate) fn empty(page_size: PageSize) -> Self {
        Self {
            page_size,
            commit: 0,
            page_count: first_page(page_size),
            root: None,
            free_map: None,
        }
    }

    /// The pages that extents may occupy.
    pub(crate) fn body(&self) -> Range<u64> {
        first_page(self.page_size)..self.page_count
    }

    pub(crate) fn file_len(&self) -> u64 {
        self.page_size.offset(self.page_count)
    }

    pub(crate) fn encode(&self) -> Block {
        let mut stored = Stored {
            magic: MAGIC,
            version: U32::new(FORMAT_VERSION),
            page_size: U32::new(self.page_size.bytes() as u32),
            commit: U64::new(self.commit),
            page_count: U64::new(self.page_count),
            root: U64::new(self.root.map_or(0, Extent::to_bits)),
            free_map: U64::new(self.free_map.map_or(0, Extent::to_bits)),
            ..Stored::zeroed()
        };
        stored.crc = U32::new(stored.checksum());
        let mut block = [0; BLOCK];
        block[..size_of::<Stored>()].copy_from_slice(bytemuck::bytes_of(&stored));
        block
    }

    fn decode(block: &Block) -> Option<Self> {
        let stored = Stored::of(block);
        let header = Self {
            page_size: PageSize::new(stored.page_size.get() as usize).ok()?,
            commit: stored.commit.get(),
            page_count: stored.page_count.get(),
            root: Extent::from_optional_bits(stored.root.get()),
            free_map: Extent::from_optional_bits(stored.free_map.get()),
        };
        let page_counts = first_page(header.page_size)..=Extent::PAGE_LIMIT;
        let sound = stored.is_intact()
            && stored.version.get() == FORMAT_VERSION
            && header.commit <= Self::LAST_COMMIT
            && page_counts.contains(&header.page_count);
        sound.then_some(header)
    }
}

fn first_page(page_size: PageSize) -> u64 {
    (2 * BLOCK).div_ceil(page_size.bytes()) as u64
}

/// Both copies, as the storage holds them.
pub(crate) struct Headers {
    blocks: [Block; 2],
    file_len: u64,
}

impl Headers {
    pub(crate) fn read(storage: &dyn Storage) -> Result<Self> {
        let file_len = storage.len()?;
        let mut blocks = [[0; BLOCK]; 2];
        let present = file_len.min(2 * BLOCK as u64) as usize;
        storage.read_at(0, &mut blocks.as_flattened_mut()[..present])?;
        Ok(Self { blocks, file_len })
    }

    pub(crate) fn file_len(&self) -> u64 {
        self.file_len
    }

    /// The intact copy with the higher commit.
    pub(crate) fn newest(&self) -> Result<Header> {
        let stored = self.blocks.iter().map(Stored::of);
        let ours = stored.filter(|copy| copy.magic == MAGIC);
        let sound = self.blocks.iter().filter_map(Header::decode);
        let newest = sound.max_by_key(|header| header.commit);

        // One flipped bit can raise a version, so it takes a checksum or both copies to be believed.
        let all_newer = ours.clone().all(Stored::is_newer) && newest.is_none();
        let mut newer = ours.clone().filter(|copy| copy.is_newer());
        if let Some(copy) = newer.find(|copy| copy.is_intact() || all_newer) {
            let version = copy.version.get();
            return Err(Error::NewerFormat { version });
        }
        match newest {
            None if ours.count() == 0 => Err(Error::NotNearfile),
            None => Err(Error::damaged(0, "neither header is intact")),
            Some(header) if self.file_len < header.file_len() => Err(Error::damaged(
                self.file_len / header.page_size.bytes() as u64,
                format!(
                    "it is cut off at {} of {} bytes",
                    self.file_len,
                    header.file_len()
                ),
            )),
            Some(header) => Ok(header),
        }
    }

    /// The copies that are not `header` to the byte.
    pub(crate) fn differing_from(&self, header: &Header) -> impl Iterator<Item = Slot> {
        let expected = header.encode();
        let differs = move |slot: &Slot| self.blocks[*slot as usize] != expected;
        Slot::BOTH.into_iter().filter(differs)
    }

    /// Accepts a copy that is one commit behind, as a crash leaves it, and no other difference.
    pub(crate) fn check(&self) -> Result<Header> {
        let newest = self.newest()?;
        for slot in self.differing_from(&newest) {
            let block = &self.blocks[slot as usize];
            let is_previous =
                |old: Header| old.commit + 1 == newest.commit && old.encode() == *block;
            if !Header::decode(block).is_some_and(is_previous) {
                let what = format!(
                    "header {slot:?} is not intact; any change to the file, such as a compaction, repairs it"
                );
                let page = slot.offset() / newest.page_size.bytes() as u64;
                return Err(Error::damaged(page, what));
            }
        }
        Ok(newest)
    }
}

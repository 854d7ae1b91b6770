//! The stored record of which pages are in use.
//!
//! ```text
//! directory:  | chunks: u64 | the extent of each chunk: u64, or 0 if it would be all zeros |
//! chunk:      | 510 × u64: one bit a page, set if one of the caller's extents uses it |
//! ```
//!
//! The map's own pages have no bit set; the header and the directory name them. Finding room for
//! the map therefore never changes it.

use crate::disk::Disk;
use crate::header::Header;
use crate::le::U64;
use crate::page_set::{CHUNK_PAGES, Chunk, PageSet};
use crate::{Error, Extent, Result, Usage};
use std::sync::Arc;

#[derive(Clone, Default)]
pub(crate) struct FreeMap {
    pub(crate) used: PageSet,
    pub(crate) directory: Option<Extent>,
    chunks: Vec<Option<Extent>>,
}

impl FreeMap {
    pub(crate) fn load(disk: &Disk, header: &Header) -> Result<Self> {
        let Some(directory) = header.free_map else {
            return match header.root {
                None => Ok(Self::default()),
                Some(_) => Err(Error::damaged(0, "the header names no free map")),
            };
        };
        let damaged = |what| Error::damaged(directory.page(), format!("the free map {what}"));
        let mut own = Usage::new(header.page_count);
        let mut read = |extent: Extent| {
            extent.require_within(header.body())?;
            own.mark(extent)?;
            disk.read_uncached(extent, header.commit)
        };

        let payload = read(directory)?;
        let words: &[U64] = bytemuck::cast_slice(&payload);
        let count = words[0].get();
        if count >= words.len() as u64 || count > header.page_count.div_ceil(CHUNK_PAGES) {
            return Err(damaged("has more chunks than fit"));
        }
        let entries = words[1..=count as usize].iter();
        let chunks: Vec<_> = entries
            .map(|bits| Extent::from_optional_bits(bits.get()))
            .collect();

        let mut read_chunk = |extent| {
            let payload = read(extent)?;
            let stored = payload.get(..size_of::<Chunk>());
            let words: &[U64] =
                bytemuck::cast_slice(stored.ok_or_else(|| damaged("has a short chunk"))?);
            Ok(Arc::new(std::array::from_fn(|word| words[word].get())))
        };
        let bitmaps = chunks
            .iter()
            .map(|chunk| chunk.map(&mut read_chunk).transpose());
        let map = Self {
            used: PageSet::from_chunks(bitmaps.collect::<Result<_>>()?),
            directory: Some(directory),
            chunks,
        };

        let mut ends = [map.used.first(), map.used.last()].into_iter().flatten();
        if ends.any(|page| !header.body().contains(&page)) {
            return Err(damaged("has pages in use outside the file"));
        }
        if map.extents().any(|own| map.used.contains_any(own.range())) {
            return Err(damaged("lies on pages that are in use"));
        }
        Ok(map)
    }

    /// The extents that hold the map itself.
    pub(crate) fn extents(&self) -> impl Iterator<Item = Extent> {
        self.chunks.iter().flatten().copied().chain(self.directory)
    }

    /// The page after the last one that the map uses or calls used.
    pub(crate) fn end(&self) -> Option<u64> {
        let own = self.extents().map(|extent| extent.range().end);
        own.chain(self.used.last().map(|page| page + 1)).max()
    }

    /// Writes the map of `used`, sharing the chunks that have not changed since `self`. Also
    /// returns the extents of `self` that the new map does without.
    pub(crate) fn store(
        &self,
        used: PageSet,
        mut write: impl FnMut(&[u8]) -> Result<Extent>,
    ) -> Result<(Self, Vec<Extent>)> {
        let count = used.last().map_or(0, |page| page / CHUNK_PAGES + 1) as usize;
        let mut obsolete = Vec::from_iter(self.directory);
        obsolete.extend(self.chunks.iter().skip(count).flatten());
        let mut chunks = self.chunks.clone();
        chunks.resize(count, None);

        for (index, extent) in chunks.iter_mut().enumerate() {
            if used.shares_chunk(&self.used, index) {
                continue;
            }
            obsolete.extend(extent.take());
            if let Some(chunk) = used
                .chunk(index)
                .filter(|chunk| chunk.iter().any(|bits| *bits != 0))
            {
                *extent = Some(write(bytemuck::cast_slice(&chunk.map(U64::new)))?);
            }
        }

        let entries = chunks.iter().map(|chunk| chunk.map_or(0, Extent::to_bits));
        let words: Vec<U64> = [count as u64]
            .into_iter()
            .chain(entries)
            .map(U64::new)
            .collect();
        let directory = Some(write(bytemuck::cast_slice(&words))?);
        Ok((
            Self {
                used,
                directory,
                chunks,
            },
            obsolete,
        ))
    }
}

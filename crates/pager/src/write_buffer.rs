//! Gathers adjacent extents into one write.

use crate::disk::{Access, Disk};
use crate::extent::{ExtentHeader, seal};
use crate::map::Map;
use crate::{Bytes, Error, Extent, Result, Storage};
use std::io;
use std::ops::Range;
use std::sync::Arc;

/// The way to the storage for one transaction's extents, and the way back.
pub(crate) struct WriteBuffer {
    disk: Arc<Disk>,
    commit: u64,
    /// The pages whose images wait at the start of `images`.
    pages: Range<u64>,
    images: Vec<u8>,
    /// In bytes. A single extent may be longer.
    limit: usize,
    /// Shows everything that has left the buffer.
    map: Map,
}

impl WriteBuffer {
    pub(crate) fn new(disk: Arc<Disk>, commit: u64, map: Map, limit: usize) -> Self {
        Self {
            disk,
            commit,
            pages: 0..0,
            images: Vec::new(),
            limit,
            map,
        }
    }

    pub(crate) fn storage(&self) -> &dyn Storage {
        &*self.disk.storage
    }

    pub(crate) fn map(&self) -> &Map {
        &self.map
    }

    /// Where `pages`, which start no earlier than the buffered ones, lie in the buffer.
    fn locate(&self, pages: Range<u64>) -> Range<usize> {
        let offset = |page| self.disk.page_size.offset(page - self.pages.start) as usize;
        offset(pages.start)..offset(pages.end)
    }

    /// Buffers an extent, first flushing what it cannot join. `file_len` is kept up to date.
    pub(crate) fn put(
        &mut self,
        extent: Extent,
        payload: &[u8],
        file_len: &mut u64,
    ) -> io::Result<()> {
        let pages = extent.range();
        if let Access::Pooled(pool) = &self.disk.access {
            pool.forget(pages.clone());
        }
        let touches = (self.pages.start..=self.pages.end).contains(&pages.start);
        if !touches || self.locate(pages.clone()).end > self.limit {
            self.flush(file_len)?;
            self.pages = pages.start..pages.start;
        }
        self.pages.end = self.pages.end.max(pages.end);
        let place = self.locate(pages);
        if self.images.len() < place.end {
            self.images.resize(place.end, 0);
        }
        let image = &mut self.images[place];
        seal(image, extent, self.commit, payload);
        Ok(())
    }

    pub(crate) fn flush(&mut self, file_len: &mut u64) -> io::Result<()> {
        if self.pages.is_empty() {
            return Ok(());
        }
        let size = self.disk.page_size;
        let images = &self.images[self.locate(self.pages.clone())];
        self.disk
            .storage
            .write_at(size.offset(self.pages.start), images)?;
        *file_len = size.offset(self.pages.end).max(*file_len);
        self.map = self.disk.map(*file_len, &self.map)?;
        self.pages = 0..0;
        Ok(())
    }

    /// Reads back an extent, all of whose pages were [`put`](Self::put).
    pub(crate) fn get(&self, extent: Extent) -> Result<Bytes<'_>> {
        let (pages, size) = (extent.range(), self.disk.page_size);
        let image = if pages.start < self.pages.end && self.pages.start < pages.end {
            let inside = self.pages.start <= pages.start && pages.end <= self.pages.end;
            inside.then(|| &self.images[self.locate(pages)])
        } else if let Access::Pooled(pool) = &self.disk.access {
            return self.disk.read_pooled(pool, extent, self.commit);
        } else {
            self.map
                .get(size.offset(pages.start), size.span(extent.pages()))
        };
        let image = image.ok_or_else(|| Error::past_the_end(extent.page()))?;
        // These bytes were sealed a moment ago, so only the address is in doubt.
        ExtentHeader::of(image).require(extent, self.commit)?;
        Ok(Bytes::borrowed(image))
    }
}

//! One open storage, and the way in which it is read.

use crate::extent::{ExtentHeader, verify};
use crate::header::{Header, Headers, Slot};
use crate::map::Map;
use crate::pool::Pool;
use crate::storage::Lease;
use crate::{Bytes, Extent, Options, PageSize, Result, Storage};
use std::io;
use std::sync::{Arc, Mutex};

pub(crate) struct Disk {
    pub(crate) storage: Arc<dyn Storage>,
    pub(crate) page_size: PageSize,
    pub(crate) access: Access,
    /// Held by a commit while it changes the headers, and by a check while it reads them.
    pub(crate) headers: Mutex<()>,
}

pub(crate) enum Access {
    Mapped(Lease),
    Pooled(Pool),
}

impl Access {
    /// Also returns the storage to use from now on, since a leased one refuses to be written.
    pub(crate) fn choose(storage: Arc<dyn Storage>, options: &Options) -> (Self, Arc<dyn Storage>) {
        match options.memory.is_none().then(|| storage.lease()).flatten() {
            Some(lease) => {
                let storage = Arc::clone(&lease.storage);
                (Self::Mapped(lease), storage)
            }
            None => (Self::Pooled(Pool::new(options.pool_bytes())), storage),
        }
    }
}

impl Disk {
    /// A map of at least `len` bytes; an empty one if reads go through the pool.
    pub(crate) fn map(&self, len: u64, previous: &Map) -> io::Result<Map> {
        match &self.access {
            Access::Mapped(lease) => lease.storage.map(len, previous),
            Access::Pooled(_) => Ok(Map::default()),
        }
    }

    /// The buffer has no special alignment: allocators reuse over-aligned blocks badly, and a
    /// pool of them took twice its budget.
    fn load(&self, extent: Extent, newest: u64) -> Result<Arc<[u8]>> {
        let mut image: Arc<[u8]> =
            std::iter::repeat_n(0, self.page_size.span(extent.pages())).collect();
        let bytes = Arc::make_mut(&mut image);
        self.storage
            .read_at(self.page_size.offset(extent.page()), bytes)?;
        verify(bytes, extent, newest)?;
        Ok(image)
    }

    /// Reads and verifies an extent that is known to lie within the file.
    pub(crate) fn read_uncached(&self, extent: Extent, newest: u64) -> Result<Bytes<'static>> {
        self.load(extent, newest).map(Bytes::pooled)
    }

    /// As [`read_uncached`](Self::read_uncached), but through `pool`.
    pub(crate) fn read_pooled(
        &self,
        pool: &Pool,
        extent: Extent,
        newest: u64,
    ) -> Result<Bytes<'static>> {
        if let Some(image) = pool.get(extent.page()) {
            ExtentHeader::of(&image).require(extent, newest)?;
            return Ok(Bytes::pooled(image));
        }
        let image = self.load(extent, newest)?;
        pool.insert(extent.page(), &image);
        Ok(Bytes::pooled(image))
    }

    /// The commit point. The first sync makes durable the extents, the file's length and the
    /// previous commit's header B, which is what a torn header A falls back on.
    pub(crate) fn switch_to(&self, header: &Header) -> io::Result<()> {
        let block = header.encode();
        self.storage.sync()?;
        let _changing = crate::lock(&self.headers);
        self.storage.write_at(Slot::A.offset(), &block)?;
        self.storage.sync()?;
        self.storage.write_at(Slot::B.offset(), &block)
    }

    /// Makes both copies equal to `header`, so that the next commit has one to fall back on.
    pub(crate) fn repair(&self, headers: &Headers, header: &Header) -> io::Result<()> {
        for slot in headers.differing_from(header) {
            // A killed writer may have left the good copy in the system's cache alone.
            self.storage.sync()?;
            self.storage.write_at(slot.offset(), &header.encode())?;
            self.storage.sync()?;
        }
        Ok(())
    }
}

//! Reading one commit.

use crate::disk::{Access, Disk};
use crate::extent::{ExtentHeader, verify};
use crate::free_map::FreeMap;
use crate::header::{Header, Headers};
use crate::map::Map;
use crate::page_set::PageSet;
use crate::verified::Verified;
use crate::{Bytes, Error, Extent, Interrupt, PageSize, Pages, Result, Usage, lock};
use std::collections::BTreeSet;
use std::fmt;
use std::sync::{Arc, Mutex};

/// The file as one commit left it, unaffected by later ones.
///
/// Clones are cheap. The file stays open and locked, and the commit's pages are not reused, until
/// the last of them is dropped.
#[derive(Clone)]
pub struct Snapshot {
    version: Arc<Version>,
    interrupt: Option<Interrupt>,
}

struct Version {
    map: Map,
    verified: Verified,
    header: Header,
    /// The commit's pages, where a writer may change the others. A read-only pager has no writer,
    /// and does not load the free map.
    used: Option<PageSet>,
    disk: Arc<Disk>,
    trace: Option<Trace>,
}

/// The first pages of the extents that were read.
struct Trace {
    pages: Mutex<BTreeSet<u64>>,
    /// The writer knows only of this one, and so it must stay alive.
    _original: Snapshot,
}

impl Snapshot {
    fn new(version: Version) -> Self {
        Self {
            version: Arc::new(version),
            interrupt: None,
        }
    }

    pub(crate) fn open(disk: Arc<Disk>, header: Header, used: Option<PageSet>) -> Result<Self> {
        Ok(Self::new(Version {
            map: disk.map(header.file_len(), &Map::default())?,
            verified: Verified::new(header.page_count),
            header,
            used,
            disk,
            trace: None,
        }))
    }

    /// The snapshot of the commit after this one, which has freed `freed`.
    pub(crate) fn next(&self, header: Header, map: Map, used: PageSet, freed: &PageSet) -> Self {
        Self::new(Version {
            map,
            verified: self.version.verified.inherit(header.page_count, freed),
            header,
            used: Some(used),
            disk: Arc::clone(&self.version.disk),
            trace: None,
        })
    }

    /// The same commit, which stops giving pages once `interrupt` is raised.
    pub fn interrupted_by(&self, interrupt: &Interrupt) -> Self {
        Self {
            version: Arc::clone(&self.version),
            interrupt: Some(interrupt.clone()),
        }
    }

    /// Runs `read` on this commit, and also gives the first page of each extent that it read, in
    /// ascending order. They are all checked anew, so it is slower than reading them directly.
    pub fn trace<T>(&self, read: impl FnOnce(&Self) -> T) -> (T, Vec<u64>) {
        let mut traced = Self::new(Version {
            map: self.version.map.clone(),
            verified: Verified::new(self.version.header.page_count),
            header: self.version.header,
            used: self.version.used.clone(),
            disk: Arc::clone(&self.version.disk),
            trace: Some(Trace {
                pages: Mutex::default(),
                _original: self.clone(),
            }),
        });
        traced.interrupt.clone_from(&self.interrupt);
        let outcome = read(&traced);
        let traces = traced.version.trace.iter();
        let pages = traces.flat_map(|trace| std::mem::take(&mut *lock(&trace.pages)));
        (outcome, pages.collect())
    }

    /// The extent that the commit named, or `None` before the first commit.
    pub fn root(&self) -> Option<Extent> {
        self.version.header.root
    }

    /// The number of commits so far.
    pub fn commit_number(&self) -> u64 {
        self.version.header.commit
    }

    /// The bytes that the pool may hold, unless the file is mapped.
    pub fn pool_size(&self) -> Option<usize> {
        match &self.version.disk.access {
            Access::Pooled(pool) => Some(pool.size()),
            _ => None,
        }
    }

    /// Where `extent` probably is in memory. This is a hint for prefetching, and must not be read.
    #[doc(hidden)]
    #[inline]
    pub fn address_hint(&self, extent: Extent) -> *const u8 {
        self.version
            .map
            .address(self.page_size().offset(extent.page()))
    }

    /// Checks both headers and the free map, and that the pages in use are exactly those of
    /// `usage`: the root, and all that the caller reached from it.
    pub fn check(&self, usage: &Usage) -> Result<()> {
        let disk = &*self.version.disk;
        let stored = {
            let _unchanging = lock(&disk.headers);
            FreeMap::load(disk, &Headers::read(&*disk.storage)?.check()?)?
        };
        // Only the newest free map is kept in the file, and this snapshot may be older.
        let used = self.version.used.as_ref().unwrap_or(&stored.used);
        if let Some(page) = usage.reached.minus(used).first() {
            return Err(Error::used_but_free(page));
        }
        match used.minus(&usage.reached).first() {
            Some(page) => Err(Error::damaged(page, "the page is neither used nor free")),
            None => Ok(()),
        }
    }

    #[inline(always)]
    pub(crate) fn heed_interrupt(&self) -> Result<()> {
        match &self.interrupt {
            Some(interrupt) if interrupt.is_raised() => Err(Error::Interrupted),
            _ => Ok(()),
        }
    }

    pub(crate) fn header(&self) -> &Header {
        &self.version.header
    }

    pub(crate) fn disk(&self) -> &Arc<Disk> {
        &self.version.disk
    }

    pub(crate) fn map(&self) -> &Map {
        &self.version.map
    }

    pub(crate) fn used(&self) -> Option<&PageSet> {
        self.version.used.as_ref()
    }

    /// Whether every other clone has been dropped, and with it every borrowed page.
    pub(crate) fn is_last(&mut self) -> bool {
        Arc::get_mut(&mut self.version).is_some()
    }
}

impl Version {
    #[inline]
    fn image(&self, extent: Extent) -> Option<&[u8]> {
        let size = self.header.page_size;
        self.map
            .get(size.offset(extent.page()), size.span(extent.pages()))
    }

    #[inline(always)]
    fn verified_image(&self, extent: Extent) -> Option<&[u8]> {
        let size = self.header.page_size;
        // The usual case leaves the page's header alone, which would often be a cache miss.
        if extent.pages() == 1 && self.verified.has_single(extent.page()) {
            return self.map.get(size.offset(extent.page()), size.bytes());
        }
        if !self.verified.has_start(extent.page()) {
            return None;
        }
        // The length is compared first: pages past the extent's true end are not ours to borrow.
        let header = self
            .map
            .get(size.offset(extent.page()), crate::EXTENT_HEADER)?;
        if ExtentHeader::of(header).pages() != extent.pages() {
            return None;
        }
        self.image(extent)
    }

    /// The first read of a mapped extent, and every read through the pool.
    #[cold]
    #[inline(never)]
    fn read_unverified(&self, extent: Extent) -> Result<Bytes<'_>> {
        extent.require_within(self.header.body())?;
        if self
            .used
            .as_ref()
            .is_some_and(|used| !used.contains_all(extent.range()))
        {
            return Err(Error::used_but_free(extent.page()));
        }
        if let Some(trace) = &self.trace {
            lock(&trace.pages).insert(extent.page());
        }
        if let Access::Pooled(pool) = &self.disk.access {
            return self.disk.read_pooled(pool, extent, self.header.commit);
        }
        let image = self
            .image(extent)
            .ok_or_else(|| Error::past_the_end(extent.page()))?;
        verify(image, extent, self.header.commit)?;
        self.verified.insert(extent);
        Ok(Bytes::borrowed(image))
    }
}

impl Pages for Snapshot {
    #[inline(always)]
    fn read(&self, extent: Extent) -> Result<Bytes<'_>> {
        self.heed_interrupt()?;
        match self.version.verified_image(extent) {
            Some(image) => Ok(Bytes::borrowed(image)),
            None => self.version.read_unverified(extent),
        }
    }

    #[inline]
    fn page_size(&self) -> PageSize {
        self.version.header.page_size
    }

    #[inline]
    fn page_count(&self) -> u64 {
        self.version.header.page_count
    }
}

impl fmt::Debug for Snapshot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Snapshot")
            .field(&self.version.header)
            .finish()
    }
}

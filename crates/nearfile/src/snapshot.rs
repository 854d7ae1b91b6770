//! One commit of a file, and the reading of its rows.

use std::fmt;
use std::iter::FusedIterator;
use std::sync::Arc;

use nearfile_index::{Index, ScanIndex};
use nearfile_pager::{PageSize, Pages};
use nearfile_rows::Scan;

use crate::budget::Budget;
use crate::catalog::Catalog;
use crate::threads::Threads;
use crate::{Family, Interrupt, Result, Schema, Search, Searcher, StoredRow, Value};

/// A file as it was at one commit, whatever is committed later.
///
/// Clones are cheap, and may go to other threads. The pages that a snapshot can reach are not
/// reused while it lives, so one that is kept for long makes a busy file grow.
#[derive(Clone)]
pub struct Snapshot(Arc<Commit>);

#[derive(Clone)]
struct Commit {
    pages: nearfile_pager::Snapshot,
    catalog: Catalog,
    scan: Arc<dyn Index>,
    columns: Arc<[String]>,
    threads: Arc<Threads>,
    budget: Budget,
    /// The one that this was made from. Compaction counts its clones.
    _original: Option<Snapshot>,
}

impl Snapshot {
    pub(crate) fn new(
        pages: nearfile_pager::Snapshot,
        catalog: Catalog,
        threads: Arc<Threads>,
        budget: Budget,
    ) -> Self {
        let scan = Arc::new(ScanIndex::new(catalog.rows.clone()));
        let columns = catalog.rows.columns().into();
        Self(Arc::new(Commit {
            pages,
            catalog,
            scan,
            columns,
            threads,
            budget,
            _original: None,
        }))
    }

    /// Prepares a search. This is where its distance, its columns and its index are checked.
    pub fn searcher(&self, search: &Search) -> Result<Searcher> {
        Searcher::new(self, search)
    }

    /// The dimensions, scalar, shape and metric of the rows.
    pub fn schema(&self) -> Schema {
        self.catalog().rows.schema()
    }

    /// The number of rows.
    pub fn len(&self) -> u64 {
        self.catalog().rows.len()
    }

    /// Whether there are no rows.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The names of the attributes, in the order in which they were first used.
    pub fn columns(&self) -> &[String] {
        &self.0.columns
    }

    /// The [names of the coordinates](crate::Builder::coordinate_names), if they have any.
    pub fn coordinate_names(&self) -> &[String] {
        &self.catalog().coordinate_names
    }

    /// The families of the file's indexes, but for those that this version lacks.
    pub fn families(&self) -> impl Iterator<Item = Family> {
        self.catalog().families()
    }

    /// One more than the highest id ever stored, unless that was `u64::MAX`.
    pub fn next_id(&self) -> Option<u64> {
        self.catalog().rows.next_id()
    }

    /// Whether a row has this id.
    pub fn contains(&self, id: u64) -> Result<bool> {
        Ok(self.catalog().rows.contains(self.pages(), id)?)
    }

    /// The row with this id, if there is one.
    pub fn get(&self, id: u64) -> Result<Option<StoredRow>> {
        let mut coordinates = Vec::new();
        let found = self
            .catalog()
            .rows
            .geometry(self.pages(), id, &mut coordinates)?;
        found.then(|| self.complete(id, coordinates)).transpose()
    }

    /// A row's value in each [column](Self::columns), without reading its coordinates. They are
    /// all null if no row has this id.
    pub fn attributes(&self, id: u64) -> Result<Vec<Value>> {
        Ok(self.catalog().rows.attributes(self.pages(), id)?)
    }

    /// Every row, in order of id.
    pub fn rows(&self) -> StoredRows<'_> {
        StoredRows {
            snapshot: self,
            scan: Some(self.catalog().rows.scan()),
            chunk: Vec::new(),
        }
    }

    /// Shows `visit` the ids and the coordinates of every row, some rows at a time, in order of id.
    /// This is much faster than [`rows`](Self::rows), since it reads no attributes.
    pub fn scan_coordinates(&self, mut visit: impl FnMut(&[u64], &[f64])) -> Result<()> {
        let mut scan = self.catalog().rows.scan();
        while let Some((ids, coordinates)) = scan.next_chunk(self.pages())? {
            visit(ids, coordinates);
        }
        Ok(())
    }

    fn complete(&self, id: u64, coordinates: Vec<f64>) -> Result<StoredRow> {
        let columns = Arc::clone(&self.0.columns);
        Ok(StoredRow {
            id,
            coordinates,
            attributes: self.attributes(id)?,
            columns,
        })
    }

    pub(crate) fn interrupted_by(self, interrupt: &Interrupt) -> Self {
        let commit = Commit::clone(&self.0);
        Self(Arc::new(Commit {
            pages: commit.pages.interrupted_by(interrupt),
            _original: Some(self),
            ..commit
        }))
    }

    /// The same commit, whose clones are counted apart from this one's.
    pub(crate) fn recounted(&self) -> Self {
        Self(Arc::new(Commit::clone(&self.0)))
    }

    pub(crate) fn is_shared(&self) -> bool {
        Arc::strong_count(&self.0) > 1
    }

    #[inline]
    pub(crate) fn pages(&self) -> &nearfile_pager::Snapshot {
        &self.0.pages
    }

    pub(crate) fn catalog(&self) -> &Catalog {
        &self.0.catalog
    }

    pub(crate) fn scan(&self) -> &Arc<dyn Index> {
        &self.0.scan
    }

    pub(crate) fn threads(&self) -> &Threads {
        &self.0.threads
    }

    pub(crate) fn budget(&self) -> &Budget {
        &self.0.budget
    }

    pub(crate) fn page_size(&self) -> PageSize {
        self.pages().page_size()
    }

    pub(crate) fn page_count(&self) -> u64 {
        self.pages().page_count()
    }

    pub(crate) fn bytes(&self) -> u64 {
        self.page_count() * self.page_size().bytes() as u64
    }
}

impl fmt::Debug for Snapshot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Snapshot")
            .field("commit", &self.pages().commit_number())
            .field("schema", &self.schema())
            .field("rows", &self.len())
            .finish_non_exhaustive()
    }
}

/// Rows in order of id, from [`Snapshot::rows`]. It ends for good after an error.
#[must_use = "iterators are lazy"]
pub struct StoredRows<'a> {
    snapshot: &'a Snapshot,
    /// `None` once it has ended.
    scan: Option<Scan>,
    /// What is left of the last leaf that was read, backwards.
    chunk: Vec<(u64, Vec<f64>)>,
}

impl StoredRows<'_> {
    fn advance(&mut self) -> Result<Option<StoredRow>> {
        let Some(scan) = &mut self.scan else {
            return Ok(None);
        };
        loop {
            if let Some((id, coordinates)) = self.chunk.pop() {
                return self.snapshot.complete(id, coordinates).map(Some);
            }
            let Some((ids, coordinates)) = scan.next_chunk(self.snapshot.pages())? else {
                return Ok(None);
            };
            let rows = coordinates.chunks_exact(self.snapshot.schema().width());
            self.chunk
                .extend(ids.iter().copied().zip(rows.map(<[f64]>::to_vec)).rev());
        }
    }
}

impl Iterator for StoredRows<'_> {
    type Item = Result<StoredRow>;

    fn next(&mut self) -> Option<Self::Item> {
        let item = self.advance().transpose();
        if !matches!(item, Some(Ok(_))) {
            self.scan = None;
        }
        item
    }
}

impl FusedIterator for StoredRows<'_> {}

impl fmt::Debug for StoredRows<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("StoredRows")
            .field("snapshot", self.snapshot)
            .finish_non_exhaustive()
    }
}

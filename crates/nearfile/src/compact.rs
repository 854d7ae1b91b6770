//! Giving a file's free space back, in place.
//!
//! ```text
//! before      │ a ·· b · c ···· d │
//! commit 1    │ ················· │ a b c d │    a packed copy beyond the end
//! commit 2    │ a b c d │ ················· │    and another at the front
//! after       │ a b c d │
//! ```
//!
//! Both are ordinary commits of the same rows, so a crash at any point loses nothing.

use std::sync::Arc;
use std::time::{Duration, Instant};

use nearfile_pager::{MemoryStorage, Options, PageSize, Pager, Pages, Transaction, Usage};

use crate::catalog::{Catalog, Entry};
use crate::recipe::Recipe;
use crate::survey::Survey;
use crate::{Database, Error, Family, IndexOptions, Result, Snapshot};

/// What [`Database::compact`] achieved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Compaction {
    /// The length of the file before, in bytes.
    pub bytes_before: u64,
    /// Its length now.
    pub bytes_after: u64,
}

impl Database {
    /// Packs the rows, rebuilds each index with its own options, and shortens the file. If that
    /// would not make it shorter by a thousandth, its contents stay as they are. An index from
    /// [`Loader::Insert`](crate::Loader::Insert), which packs nothing, goes to the default loader.
    /// Where the indexes were left to [`Family::Auto`] it chooses again, and follows a new choice
    /// even if the file grows.
    ///
    /// It is as safe in a crash as any commit, and needs room on the disk for a second, packed
    /// copy. Other threads may go on querying, but a [`Snapshot`] or a searcher that is held for the
    /// whole [busy timeout](crate::OpenOptions::busy_timeout) makes it fail with
    /// [`Error::SnapshotsHeld`]. A compaction that is cut short may leave the file longer, by free
    /// space that later commits reuse and the next compaction gives back.
    pub fn compact(&self) -> Result<Compaction> {
        let bytes_before = self.file_length()?;
        if self.pack_beyond_end()? {
            let (mut pages, base) = self.start_alone()?;
            let packed = self.repack(&mut pages, base)?;
            self.commit(pages, packed)?;
            // If a reader still holds the first copy, a later commit cuts it off.
            match self.start_alone() {
                Ok(_) | Err(Error::SnapshotsHeld) => {}
                Err(error) => return Err(error),
            }
        }
        self.pager().shrink()?;
        Ok(Compaction {
            bytes_before,
            bytes_after: self.file_length()?,
        })
    }

    /// Makes the first commit, unless the copy turns out to be no smaller than the file, and to
    /// have the same indexes.
    fn pack_beyond_end(&self) -> Result<bool> {
        drop(self.start_alone()?);
        // The pager only learns of this commit's readers once it is superseded, which is too late.
        self.outwait_readers()?;
        let (mut pages, base) = self.start_writing()?;
        let (old_pages, end) = (base.page_count(), pages.page_count());
        let families = Vec::from_iter(base.catalog().families());
        pages.allocate_at_end();
        let packed = self.repack(&mut pages, base)?;
        let copy_pages = pages.page_count() - end;
        // The thousandth also covers the pager's own records, which grow with the pages.
        let least = bare_pages(&packed, pages.page_size())? + copy_pages + copy_pages / 1000;
        let shrinks = least < old_pages;
        let gains = shrinks || packed.families().ne(families);
        if gains {
            self.commit(pages, packed)?;
        }
        Ok(gains)
    }

    /// Writes a packed copy of `base`, and frees all else but the root, which a commit frees.
    fn repack(&self, pages: &mut Transaction, base: Snapshot) -> Result<Catalog> {
        let mut recipes = self.recipes(&base)?;
        let mut keep = Usage::new(pages.page_count());
        if let Some(root) = pages.root() {
            keep.mark(root)?;
        }
        pages.free_all_except(&keep)?;

        let rows = base.catalog().rows.copy(base.pages(), pages)?;
        let mut survey = base.catalog().survey;
        survey.renew(&rows, pages, &self.budget())?;
        if survey.is_automatic() {
            self.follow_advice(&mut survey, &mut recipes, &base)?;
        }
        let mut indexes = Vec::new();
        for (family, recipe) in recipes {
            let index = self.threads().install(|| recipe.build(&rows, pages))??;
            indexes.push(Entry::new(family, index, recipe.loading()));
        }
        Ok(Catalog {
            rows,
            indexes,
            survey,
            coordinate_names: base.catalog().coordinate_names.clone(),
        })
    }

    /// Puts what the planner now advises in place of what it chose before.
    fn follow_advice(
        &self,
        survey: &mut Survey,
        recipes: &mut Vec<(Family, Recipe)>,
        base: &Snapshot,
    ) -> Result<()> {
        let (before, advised) = (*survey, survey.advised(base.schema()));
        let is_new = |family| !base.catalog().has(family);
        recipes.retain(|(family, _)| !before.owns(*family) || advised.contains(family));
        for &family in advised.iter().filter(|&&family| is_new(family)) {
            let options = IndexOptions::new(family);
            recipes.push((
                family,
                options.recipe(base.schema(), base.page_size(), &self.budget())?,
            ));
        }
        let advised = advised.iter().copied();
        survey.take_charge(advised.filter(|&family| before.owns(family) || is_new(family)));
        Ok(())
    }

    /// How to build each index again. One whose record is damaged has lost its options.
    fn recipes(&self, base: &Snapshot) -> Result<Vec<(Family, Recipe)>> {
        let budget = self.budget();
        let recipe = |family| {
            let entry = base.catalog().find(family)?;
            let recipe = match entry.open() {
                Ok((_, index)) => {
                    let loading = entry.loading().unwrap_or_default();
                    // Inserting needs less memory than loading in bulk.
                    (index.recipe(loading.in_bulk(), &budget))
                        .or_else(|_| index.recipe(loading, &budget))
                }
                Err(_) => {
                    IndexOptions::new(family).recipe(base.schema(), base.page_size(), &budget)
                }
            };
            Ok((family, recipe?))
        };
        base.catalog().families().map(recipe).collect()
    }

    /// Takes the writer's turn once every free page can be reused.
    fn start_alone(&self) -> Result<(Transaction, Snapshot)> {
        let started = Instant::now();
        loop {
            let (pages, base) = self.start_writing()?;
            if !pages.has_old_snapshots() {
                return Ok((pages, base));
            }
            drop((pages, base));
            self.pause(started)?;
        }
    }

    /// Waits until the snapshots that are held now have been dropped. Those taken meanwhile do not
    /// count, or a stream of short queries could keep this waiting for ever.
    fn outwait_readers(&self) -> Result<()> {
        let (_turn, held) = self.start_writing()?;
        self.show(held.recounted());
        let started = Instant::now();
        while held.is_shared() {
            if let Err(error) = self.pause(started) {
                self.show(held);
                return Err(error);
            }
        }
        Ok(())
    }

    fn pause(&self, started: Instant) -> Result<()> {
        if started.elapsed() >= self.busy_timeout() {
            return Err(Error::SnapshotsHeld);
        }
        std::thread::sleep(Duration::from_millis(1));
        Ok(())
    }
}

/// The pages of a file that holds `catalog` and nothing else.
fn bare_pages(catalog: &Catalog, page_size: PageSize) -> Result<u64> {
    let pager = Pager::create(Arc::new(MemoryStorage::new()), page_size, Options::new())?;
    let mut pages = pager.begin()?;
    let root = catalog.write(&mut pages)?;
    pages.commit(root)?;
    Ok(pager.snapshot().page_count())
}

//! Fitting a family to the rows: before a tree is loaded, and again when they have changed.
//!
//! A refit reads the whole tree and rewrites its directory. It waits until a fixed share of the
//! rows has changed, so that each change pays a constant for it.

use std::sync::Arc;

use nearfile_geom::Boxes;
use nearfile_pager::{Error, Pages, Result, Transaction, Usage};
use nearfile_rows::Rows;

use crate::directory::Directory;
use crate::leaf::Leaf;
use crate::link::Link;
use crate::sample::Sample;
use crate::{Draft, Family, History, Subtree, Tree};

/// A fit is stale once the changes since outnumber one in so many of the rows that it saw.
const ROWS_A_CHANGE: u64 = 4;

impl Tree {
    /// This empty tree, with its family fitted to the `rows` that a loader is about to give it.
    #[doc(hidden)]
    pub fn fitted(self, rows: &Rows, txn: &mut Transaction) -> Result<Self> {
        if self.family.sample_size() == 0 || rows.len() <= self.leaf_capacity() as u64 {
            return Ok(self);
        }
        let (mut sample, mut scan) = (Sample::new(&self, rows.len()), rows.scan());
        while let Some((_, coords)) = scan.next_chunk(txn)? {
            sample.offer(coords);
        }
        drop(scan);
        let family = sample.teach(&*self.family);
        self.with_family(family.unwrap_or(self.family.clone()), rows.len(), txn)
    }

    /// Counts a row that has just been inserted, unless the family was fitted to it beforehand.
    pub(crate) fn count_insert(&mut self) {
        self.rows = self.rows.saturating_add(1);
        let is_foreseen = self.state.changes == 0 && self.rows <= self.state.fitted_rows;
        self.state.changes = self.state.changes.saturating_add(u64::from(!is_foreseen));
    }

    /// Counts a row that has just been removed.
    pub(crate) fn count_removal(&mut self) {
        self.rows = self.rows.saturating_sub(1);
        self.state.changes = self.state.changes.saturating_add(1);
    }

    /// Whether a refit should not wait for the end of the edits. It leaves the leaves as they are,
    /// so a policy must not fill most of them on what it learnt from few rows, or from none.
    pub(crate) fn has_outgrown_its_fit(&self) -> bool {
        let leaf = self.leaf_capacity() as u64;
        self.state.changes > self.state.fitted_rows.max(leaf)
            && self.rows > leaf
            && self.family.sample_size() > 0
    }

    /// Fits the family again if that is due. All nodes must have been written.
    pub(crate) fn refit_if_stale(&mut self, txn: &mut Transaction) -> Result<()> {
        let is_stale = self.family.sample_size() > 0
            && self.state.changes > self.state.fitted_rows / ROWS_A_CHANGE;
        let Some((root, level @ 1..)) = self.root.filter(|_| is_stale) else {
            return Ok(());
        };
        let Some(family) = self.sample(txn)?.teach(&*self.family) else {
            (self.state.fitted_rows, self.state.changes) = (self.rows, 0);
            return Ok(());
        };
        let refitted = self.with_family(family, self.rows, txn)?;
        let root = self.recode(&refitted, txn, root, level)?;
        *self = refitted.with_root(&root, self.rows);
        Ok(())
    }

    /// An empty tree of a `family` that was fitted to `rows` rows. It takes this one's place.
    fn with_family(
        &self,
        family: Arc<dyn Family>,
        rows: u64,
        txn: &mut Transaction,
    ) -> Result<Self> {
        let state = self.state.replace(&*family, rows, txn)?;
        let mut tree = Self::empty(family, self.schema, self.page_size);
        tree.state = state;
        Ok(tree)
    }

    /// Samples the leaves, and makes sure that no node is reached twice.
    fn sample(&self, pages: &dyn Pages) -> Result<Sample> {
        let (mut sample, mut usage) =
            (Sample::new(self, self.rows), Usage::new(pages.page_count()));
        let mut waiting = Vec::from_iter(self.root);
        while let Some((link, level)) = waiting.pop() {
            usage.mark(link.extent())?;
            if level == 0 {
                sample.offer(&self.leaf_rows(pages, link)?.1);
            } else {
                let bytes = pages.read(link.extent())?;
                let children = Directory::open(&bytes, link, level)?.links();
                waiting.extend(children.map(|child| (child, level - 1)));
            }
        }
        Ok(sample)
    }

    fn leaf_rows(&self, pages: &dyn Pages, link: Link) -> Result<(Vec<u64>, Vec<f64>)> {
        let bytes = pages.read(link.extent())?;
        let (ids, mut coords) = Leaf::open(&bytes, link, &self.leaf_format)?.rows();
        for row in coords.chunks_exact_mut(self.schema.width()) {
            let damaged = |cause| Error::damaged(link.page(), format!("a row is invalid: {cause}"));
            self.schema.admit(row).map_err(damaged)?;
        }
        Ok((ids, coords))
    }

    /// Moves a subtree to `refitted`: its leaves stay, and their exact boxes are coded anew.
    fn recode(
        &self,
        refitted: &Self,
        txn: &mut Transaction,
        link: Link,
        level: u8,
    ) -> Result<Subtree> {
        if level == 0 {
            let (ids, coords) = self.leaf_rows(txn, link)?;
            let boxes = Boxes::of_rows(self.schema, &coords);
            return Ok(Subtree {
                link,
                level,
                bounds: boxes.union(),
                summary: refitted.summarise_leaf(&ids, &boxes),
                smallest_id: ids.into_iter().min().unwrap_or(u64::MAX),
                history: History::default(),
                cut: None,
            });
        }
        let (entries, links) = {
            let bytes = txn.read(link.extent())?;
            let node = Directory::open(&bytes, link, level)?;
            let entries = node.entries(self)?;
            (entries, Vec::from_iter(node.links()))
        };
        txn.free(link.extent())?;
        let mut children = Vec::with_capacity(links.len());
        for (entry, (child, &history)) in links.into_iter().zip(entries.histories()).enumerate() {
            let child = self.recode(refitted, txn, child, level - 1)?;
            children.push(Subtree {
                history,
                cut: entries.cut_before(entry),
                ..child
            });
        }
        Draft::directory(refitted, txn, &children)?.write(txn)
    }
}

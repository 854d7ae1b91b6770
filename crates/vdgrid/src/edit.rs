//! Inserts and deletes. The tree takes each at once; the grid is repaired when they are finished.
//!
//! Only the pages whose catchments hold a change are rewritten. A new site is added to the cells in
//! which their own sites do not beat it. A cell that loses a site is made anew from the tree, since
//! the site's neighbours may now reach into it.

use std::collections::{BTreeMap, HashSet};

use nearfile_geom::Coords;
use nearfile_pager::{Extent, Pages, Result, Transaction, Usage};
use nearfile_tree::Editor;

use crate::Grid;
use crate::build::Builder;
use crate::catchment::Catchment;
use crate::cell::Cell;
use crate::contest::Site;
use crate::directory::{Link, Slot};
use crate::refine::Draft;
use crate::region::Region;
use crate::walk::{self, Contents};
use crate::writer::DirectoryWriter;

/// Building anew is quicker than repairing for more changes than one in so many rows.
const ROWS_PER_REPAIR: u64 = 32;
/// A change, in the lists and sets that it passes through.
const BYTES_PER_CHANGE: usize = 256;

/// Inserts and removes rows, making the next version of a [`Grid`] within one transaction.
///
/// After an error, the editor and the transaction must be dropped.
pub struct GridEditor {
    grid: Grid,
    tree: Editor,
    memory: usize,
    /// `None` once there are too many to repair.
    changes: Option<Changes>,
}

#[derive(Default)]
struct Changes {
    inserted: BTreeMap<u64, Site>,
    /// Of the rows that the grid knows.
    removed: Vec<Site>,
}

impl GridEditor {
    /// Starts from `grid`, and holds about `memory` bytes.
    pub fn new(grid: Grid, memory: usize) -> Self {
        Self {
            tree: Editor::new(grid.tree.clone(), memory - memory / 4),
            changes: grid.root.map(|_| Changes::default()),
            grid,
            memory,
        }
    }

    /// Adds a row that its schema has admitted, and whose id the grid does not hold.
    pub fn insert(&mut self, txn: &mut Transaction, id: u64, row: &[f64]) -> Result<()> {
        self.note(id, row, |changes, site| {
            changes.inserted.insert(id, site);
        });
        self.tree.insert(txn, id, row)
    }

    /// Removes the row `id`, whose geometry is `row`.
    pub fn remove(&mut self, txn: &mut Transaction, id: u64, row: &[f64]) -> Result<()> {
        self.note(id, row, |changes, site| {
            if changes.inserted.remove(&id).is_none() {
                changes.removed.push(site);
            }
        });
        self.tree.remove(txn, id, row)
    }

    fn note(&mut self, id: u64, row: &[f64], record: impl FnOnce(&mut Changes, Site)) {
        let Some(changes) = &mut self.changes else {
            return;
        };
        let mut place = Coords::new();
        self.grid.tree.schema().centre(row, &mut place);
        let place = std::array::from_fn(|axis| place.get(axis).copied().unwrap_or(0.0));
        record(changes, Site { place, id });

        let count = changes.inserted.len() + changes.removed.len();
        let is_outgrown = self.grid.changes.saturating_add(count as u64) > self.grid.built_rows / 2;
        if is_outgrown
            || count as u64 > self.grid.tree.len() / ROWS_PER_REPAIR
            || count > self.memory / 4 / BYTES_PER_CHANGE
        {
            self.changes = None;
        }
    }

    /// Writes what has changed, on the current rayon pool, and gives the new version.
    pub fn finish(self, txn: &mut Transaction) -> Result<Grid> {
        let mut grid = self.grid;
        grid.tree = self.tree.finish(txn)?;
        let (Some(changes), Some(root)) = (self.changes, grid.root) else {
            let mut usage = Usage::new(txn.page_count());
            for extent in walk::mark(&grid, txn, &mut usage)? {
                txn.free(extent)?;
            }
            return Grid::build(grid.tree, grid.options, self.memory, txn);
        };
        let change = |site: &Site, is_new| Change {
            site: *site,
            at: Catchment::of_place(&grid.space, &site.place),
            is_new,
        };
        let inserted = changes.inserted.values().map(|site| change(site, true));
        let removed = changes.removed.iter().map(|site| change(site, false));
        let all: Vec<_> = inserted.chain(removed).collect();
        let repair = Repair {
            grid: &grid,
            builder: Builder::new(&grid, self.memory / 2),
            removed: changes.removed.iter().map(|site| site.id).collect(),
        };
        let root = repair.root(txn, root, &all)?;
        grid.set_root(txn, root)?;
        grid.changes += all.len() as u64;
        Ok(grid)
    }
}

#[derive(Clone, Copy)]
struct Change {
    site: Site,
    at: Catchment,
    is_new: bool,
}

fn caught(link: &Link, changes: &[Change]) -> Vec<Change> {
    let caught = changes
        .iter()
        .filter(|change| link.catchment.contains(&change.at));
    caught.copied().collect()
}

struct Repair<'a> {
    grid: &'a Grid,
    builder: Builder<'a>,
    removed: HashSet<u64>,
}

impl Repair<'_> {
    fn root(&self, txn: &mut Transaction, root: Extent, changes: &[Change]) -> Result<Extent> {
        if changes.is_empty() {
            return Ok(root);
        }
        let mut writer = DirectoryWriter::new(self.grid.directories, 0);
        let tiles = walk::tiles(self.grid, txn, root)?;
        txn.free(root)?;
        for (tile, link) in tiles.into_iter().enumerate() {
            let region = Region::of_tile(&self.grid.space, tile);
            writer.link(self.directory(txn, link, &region, false, &caught(&link, changes))?);
        }
        Ok(writer.finish(txn)?.extent)
    }

    /// Copies a directory, with new pages for those that `changes` touch.
    fn directory(
        &self,
        txn: &mut Transaction,
        own: Link,
        region: &Region,
        is_split: bool,
        changes: &[Change],
    ) -> Result<Link> {
        if changes.is_empty() {
            return Ok(own);
        }
        let contents = Contents::read(self.grid, txn, own.extent, region, is_split)?;
        let caught: Vec<_> = contents
            .links
            .iter()
            .map(|link| caught(link, changes))
            .collect();
        if caught.iter().all(Vec::is_empty) {
            return Ok(own);
        }
        txn.free(own.extent)?;
        let mut writer = DirectoryWriter::new(self.grid.directories, contents.slot_count);
        // For each old link: where it is kept in the new directory, or else its page.
        let mut kept = vec![None; contents.links.len()];
        let mut opened: Vec<Option<Vec<u8>>> = vec![None; contents.links.len()];
        for &(index, slot, region) in &contents.slots {
            match slot {
                Slot::Vacant | Slot::Split { .. } => writer.set(index, slot),
                Slot::Directory { link } => {
                    let below =
                        self.directory(txn, contents.links[link], &region, true, &caught[link])?;
                    let link = writer.link(below);
                    writer.set(index, Slot::Directory { link });
                }
                Slot::Cell { link, offset } if caught[link].is_empty() => {
                    // Cells that share a page must be neighbours, or its catchment grows.
                    writer.end_page(txn)?;
                    let link = *kept[link].get_or_insert_with(|| writer.link(contents.links[link]));
                    writer.set(index, Slot::Cell { link, offset });
                }
                Slot::Cell { link, offset } => {
                    let extent = contents.links[link].extent;
                    let page = match &mut opened[link] {
                        Some(page) => page,
                        unread => {
                            let page = txn.read(extent)?.to_vec();
                            txn.free(extent)?;
                            unread.insert(page)
                        }
                    };
                    let cell = Cell::open(page, extent, offset, self.grid.entries())?;
                    match self.revise(cell, &region, &caught[link]) {
                        Some(draft) => writer.put(txn, index, draft)?,
                        None => self.builder.fill(txn, &mut writer, &region, Some(index))?,
                    }
                }
            }
        }
        writer.finish(txn)
    }

    /// The cell with the new sites that matter to it, unless it has lost one.
    fn revise(&self, cell: Cell<'_>, region: &Region, changes: &[Change]) -> Option<Draft> {
        let (mut sites, contest) = (cell.sites(), self.builder.refiner.contest(region));
        if sites.iter().any(|site| self.removed.contains(&site.id)) {
            return None;
        }
        let limits = contest.limits_among(&sites);
        let matters =
            |change: &&Change| change.is_new && !contest.beats(&limits, &change.site.place);
        sites.extend(changes.iter().filter(matters).map(|change| change.site));
        if sites.len() > cell.len() {
            return self
                .builder
                .refiner
                .cells(region, &sites)
                .pop()
                .map(|(_, draft)| draft);
        }
        let catchment = Catchment::of_cell(&self.grid.space, &contest, &sites);
        Some(Draft::Listed(cell.bytes().to_vec(), catchment))
    }
}

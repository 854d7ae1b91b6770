//! Making cells from the tree, a tile at a time, within a memory budget.

use std::io;

use nearfile_pager::{Pages, Result, Transaction};
use nearfile_tree::Tree;
use rayon::prelude::*;

use crate::fit::fit;
use crate::gather::Candidates;
use crate::refine::{Draft, Refiner};
use crate::region::{Region, SUB_CELLS};
use crate::writer::DirectoryWriter;
use crate::{Grid, GridOptions};

/// A site is held in several nested lists, and then in the drafts of several cells.
const BYTES_PER_SITE: usize = 400;
const MOST_SITES: usize = 1 << 20;

impl Grid {
    /// Builds a grid of the rows in `tree`, on the current rayon pool and in about `memory` bytes.
    /// The options must pass their [check](GridOptions::check).
    pub fn build(
        tree: Tree,
        options: GridOptions,
        memory: usize,
        txn: &mut Transaction,
    ) -> Result<Self> {
        let checked = options.check(tree.schema());
        checked.map_err(|cause| io::Error::new(io::ErrorKind::InvalidInput, cause))?;
        let space = fit(&tree, txn, options)?;
        let mut grid = Self::bare(tree, options, space, txn.page_size());
        if !grid.tree.is_empty() {
            let root = Builder::new(&grid, memory).tiles(txn)?.finish(txn)?;
            grid.set_root(txn, root.extent)?;
        }
        Ok(grid)
    }
}

pub(crate) struct Builder<'a> {
    grid: &'a Grid,
    pub(crate) refiner: Refiner,
    /// The most that are gathered for one region.
    most_sites: usize,
    tiles_at_once: usize,
}

/// What came of gathering a region's sites.
enum Attempt {
    Cells(Vec<(Region, Draft)>),
    TooMany { is_crowded: bool },
}

impl<'a> Builder<'a> {
    pub(crate) fn new(grid: &'a Grid, memory: usize) -> Self {
        let (refiner, sites) = (Refiner::new(grid), memory / BYTES_PER_SITE);
        Self {
            grid,
            most_sites: sites.min(MOST_SITES).max(4 * refiner.longest),
            refiner,
            tiles_at_once: (sites / MOST_SITES).clamp(1, 2 * rayon::current_num_threads()),
        }
    }

    fn tiles(&self, txn: &mut Transaction) -> Result<DirectoryWriter> {
        let (space, format) = (&self.grid.space, self.grid.directories);
        let mut root = DirectoryWriter::new(format, 0);
        for first in (0..space.tile_count()).step_by(self.tiles_at_once) {
            let tiles = first..space.tile_count().min(first + self.tiles_at_once);
            let regions: Vec<_> = tiles.map(|tile| Region::of_tile(space, tile)).collect();
            let pages = &*txn;
            let attempts: Vec<_> =
                (regions.par_iter().map(|region| self.attempt(pages, region))).collect();
            for (region, attempt) in regions.iter().zip(attempts) {
                let mut tile = DirectoryWriter::new(format, region.cell_count());
                self.store(txn, &mut tile, region, None, attempt?)?;
                root.link(tile.finish(txn)?);
            }
        }
        Ok(root)
    }

    /// Makes the cells of `region` anew. One cell goes in `slot`; a block's go in their own.
    pub(crate) fn fill(
        &self,
        txn: &mut Transaction,
        writer: &mut DirectoryWriter,
        region: &Region,
        slot: Option<usize>,
    ) -> Result<()> {
        let attempt = self.attempt(txn, region)?;
        self.store(txn, writer, region, slot, attempt)
    }

    fn attempt(&self, pages: &dyn Pages, region: &Region) -> Result<Attempt> {
        let contest = self.refiner.contest(region);
        let candidates = Candidates::gather(&self.grid.tree, pages, &contest, self.most_sites)?;
        Ok(match candidates.are_all {
            true => Attempt::Cells(self.refiner.cells(region, &candidates.sites)),
            false => Attempt::TooMany {
                is_crowded: self.refiner.is_crowded(region, &candidates.sites),
            },
        })
    }

    fn store(
        &self,
        txn: &mut Transaction,
        writer: &mut DirectoryWriter,
        region: &Region,
        slot: Option<usize>,
        attempt: Attempt,
    ) -> Result<()> {
        let space = &self.grid.space;
        let slot_of = |cell: &Region| slot.unwrap_or_else(|| cell.slot(space));
        match (attempt, region.halves()) {
            (Attempt::Cells(cells), _) => (cells.into_iter())
                .try_for_each(|(cell, draft)| writer.put(txn, slot_of(&cell), draft)),
            (_, Some(halves)) => {
                (halves.iter()).try_for_each(|half| self.fill(txn, writer, half, None))
            }
            (Attempt::TooMany { is_crowded: false }, _) => Ok(()),
            _ => writer.split(txn, slot_of(region), false, |writer, txn, first| {
                (0..SUB_CELLS).try_for_each(|sub_cell| {
                    self.fill(
                        txn,
                        writer,
                        &region.sub_cell(space, sub_cell),
                        Some(first + sub_cell),
                    )
                })
            }),
        }
    }
}

//! Going through all of a grid's directories, trusting none of them.

use nearfile_pager::{Extent, Pages, Result, Usage};

use crate::Grid;
use crate::directory::{self, Directory, Link, MOST_SLOTS, Slot};
use crate::region::{Region, SUB_CELLS};
use crate::space::DEEPEST;

/// A directory, decoded and found to be a tree of slots.
pub(crate) struct Contents {
    pub(crate) slot_count: usize,
    pub(crate) links: Vec<Link>,
    /// Its splits, and its other slots with their cells, in the order in which they were written.
    pub(crate) slots: Vec<(usize, Slot, Region)>,
}

impl Contents {
    /// The directory of a tile, or with `is_split`, of the parts of one cell.
    pub(crate) fn read(
        grid: &Grid,
        pages: &dyn Pages,
        extent: Extent,
        region: &Region,
        is_split: bool,
    ) -> Result<Self> {
        let bytes = pages.read(extent)?;
        let directory = Directory::open(&bytes, extent, grid.directories)?;
        let malformed =
            || directory::damaged(extent, "the slots of the grid's directory form no tree");
        if directory.slot_count() > MOST_SLOTS {
            return Err(malformed());
        }
        let parts = |region: Region, first: usize| match region.depth < DEEPEST {
            true => Ok((0..SUB_CELLS)
                .rev()
                .map(move |part| (Some(first + part), region.sub_cell(&grid.space, part)))),
            false => Err(malformed()),
        };
        let mut waiting: Vec<_> = match is_split {
            true => parts(*region, 0)?.collect(),
            false => vec![(None, *region)],
        };
        let mut is_reached = vec![false; directory.slot_count()];
        // Whether each link leads to a directory, once it is known.
        let mut kinds = vec![None; directory.link_count()];
        let mut slots = Vec::with_capacity(is_reached.len());
        while let Some((index, region)) = waiting.pop() {
            if let Some([first, second]) = region.halves() {
                waiting.extend([(None, second), (None, first)]);
                continue;
            }
            let index = index.unwrap_or_else(|| region.slot(&grid.space));
            let slot = directory.slot(index)?;
            let mut lead =
                |link: usize, is_directory| Some(kinds.get_mut(link)?.replace(is_directory));
            let is_sound = match slot {
                Slot::Vacant => true,
                Slot::Cell { link, .. } => matches!(lead(link, false), Some(None | Some(false))),
                Slot::Directory { link } => lead(link, true) == Some(None),
                Slot::Split { first } => {
                    waiting.extend(parts(region, first)?);
                    true
                }
            };
            if !is_sound || std::mem::replace(&mut is_reached[index], true) {
                return Err(malformed());
            }
            slots.push((index, slot, region));
        }
        if kinds.contains(&None) {
            return Err(malformed());
        }
        Ok(Self {
            slot_count: directory.slot_count(),
            links: directory.links()?,
            slots,
        })
    }
}

/// The link to each tile.
pub(crate) fn tiles(grid: &Grid, pages: &dyn Pages, root: Extent) -> Result<Vec<Link>> {
    let links = Directory::open(&pages.read(root)?, root, grid.directories)?.links()?;
    match links.len() == grid.space.tile_count() {
        true => Ok(links),
        false => Err(directory::damaged(
            root,
            "the grid has the wrong number of tiles",
        )),
    }
}

/// A directory that a walk has come to.
pub(crate) struct Visit<'a> {
    pub(crate) link: Link,
    pub(crate) contents: &'a Contents,
    /// The pages of this directory and of those above it, but for the root, which is read once.
    pub(crate) pages_on_the_way: u64,
}

/// Marks each directory, and then shows it to `visit`.
pub(crate) fn each_directory(
    grid: &Grid,
    pages: &dyn Pages,
    usage: &mut Usage,
    mut visit: impl FnMut(Visit<'_>, &mut Usage) -> Result<()>,
) -> Result<()> {
    let Some(root) = grid.root else {
        return Ok(());
    };
    usage.mark(root)?;
    for (tile, link) in tiles(grid, pages, root)?.into_iter().enumerate() {
        let mut waiting = vec![(link, Region::of_tile(&grid.space, tile), false, 0)];
        while let Some((link, region, is_split, above)) = waiting.pop() {
            usage.mark(link.extent)?;
            let contents = &Contents::read(grid, pages, link.extent, &region, is_split)?;
            let pages_on_the_way = u64::from(link.extent.pages()) + above;
            for &(_, slot, region) in &contents.slots {
                if let Slot::Directory { link } = slot {
                    waiting.push((contents.links[link], region, true, pages_on_the_way));
                }
            }
            visit(
                Visit {
                    link,
                    contents,
                    pages_on_the_way,
                },
                usage,
            )?;
        }
    }
    Ok(())
}

/// Marks all pages of the grid itself, and gives their extents.
pub(crate) fn mark(grid: &Grid, pages: &dyn Pages, usage: &mut Usage) -> Result<Vec<Extent>> {
    let mut extents = Vec::from_iter(grid.root);
    each_directory(grid, pages, usage, |Visit { link, contents, .. }, usage| {
        extents.push(link.extent);
        let mut is_marked = vec![false; contents.links.len()];
        for &(_, slot, _) in &contents.slots {
            if let Slot::Cell { link, .. } = slot
                && !std::mem::replace(&mut is_marked[link], true)
            {
                usage.mark(contents.links[link].extent)?;
                extents.push(contents.links[link].extent);
            }
        }
        Ok(())
    })?;
    Ok(extents)
}

//! What a grid costs, and the most that a query in it can cost.

use nearfile_index::{Description, Index};
use nearfile_pager::{Pages, Result, Snapshot, Usage};

use crate::Grid;
use crate::cell::Cell;
use crate::directory::Slot;
use crate::walk::{self, Visit};

#[derive(Default)]
struct Totals {
    cells: u64,
    vacant: u64,
    entries: u64,
    depth: u8,
    directory_pages: u64,
    most_pages: u64,
    most_cell_pages: u64,
}

pub(crate) fn describe(grid: &Grid, pages: &Snapshot) -> Result<Description> {
    let tree_pages = grid.tree.describe(pages)?.pages();
    let mut all = Usage::new(pages.page_count());
    walk::mark(grid, pages, &mut all)?;
    let mut totals = Totals {
        directory_pages: grid.root.map_or(0, |root| root.pages().into()),
        ..Totals::default()
    };
    let mut seen = Usage::new(pages.page_count());
    walk::each_directory(grid, pages, &mut seen, |visit, _| {
        totals.add(grid, pages, visit)
    })?;

    let along = grid.space.cells[..grid.space.dimensions]
        .iter()
        .map(u32::to_string);
    let faces = grid.space.is_sphere.then(|| grid.space.faces().to_string());
    let copies = totals.entries as f64 / grid.tree.len().max(1) as f64;
    Ok(Description::new(all.pages() + tree_pages)
        .with("order", grid.order())
        .with(
            "resolution",
            Vec::from_iter(faces.into_iter().chain(along)).join(" x "),
        )
        .with("cells", totals.cells)
        .with("copies a site", format_args!("{copies:.2}"))
        .with("depth of splitting", totals.depth)
        .with("most pages a query", totals.most_pages)
        .with("most cell pages a query", totals.most_cell_pages)
        .with("cells left to the tree", totals.vacant)
        .with("changes since built", grid.changes)
        .with("grid pages", all.pages())
        .with("directory pages", totals.directory_pages)
        .with("tree pages", tree_pages))
}

impl Totals {
    fn add(&mut self, grid: &Grid, pages: &Snapshot, visit: Visit<'_>) -> Result<()> {
        self.directory_pages += u64::from(visit.link.extent.pages());
        for &(_, slot, region) in &visit.contents.slots {
            self.depth = self.depth.max(region.depth);
            self.vacant += u64::from(slot == Slot::Vacant);
            if let Slot::Cell { link, offset } = slot {
                let extent = visit.contents.links[link].extent;
                let own = u64::from(extent.pages());
                self.cells += 1;
                self.entries +=
                    Cell::open(&pages.read(extent)?, extent, offset, grid.entries())?.len() as u64;
                self.most_cell_pages = self.most_cell_pages.max(own);
                self.most_pages = self.most_pages.max(visit.pages_on_the_way + own);
            }
        }
        Ok(())
    }
}

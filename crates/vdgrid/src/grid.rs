//! A grid's root record.
//!
//! ```text
//! | order: u32 | resolution asked for, or 0: u32 | tile bits: u32 | cells along 4 axes: u32 | origin: 4 f64 | cell size: f64 |
//! | the root directory, or 0: u64 | rows at the last build: u64 | changes since: u64 | the tree's record |
//! ```

use std::fmt;
use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use nearfile_geom::{Probe, Schema, Window};
use nearfile_index::{
    Answers, BatchError, Cursor, Description, Grouping, Index, Neighbor, Request, Scratch,
};
use nearfile_pager::le::{U32, U64};
use nearfile_pager::{Error, Extent, PageSize, Pages, Result, Snapshot, Usage};
use nearfile_rows::Rows;
use nearfile_tree::{Family, Tree};

use crate::cell::EntryFormat;
use crate::directory::DirectoryFormat;
use crate::space::Space;
use crate::{GridOptions, check, describe, search, walk};

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Record {
    order: U32,
    resolution: U32,
    tile_bits: U32,
    cells: [U32; 4],
    origin: [U64; 4],
    cell_size: U64,
    root: U64,
    built_rows: U64,
    changes: U64,
}

/// One version of a grid, and of the tree beside it. It is small and never changes: a
/// [`GridEditor`](crate::GridEditor) makes the next version.
#[derive(Clone)]
pub struct Grid {
    pub(crate) tree: Tree,
    pub(crate) options: GridOptions,
    pub(crate) space: Space,
    pub(crate) page_size: PageSize,
    pub(crate) directories: DirectoryFormat,
    /// `None` without rows.
    pub(crate) root: Option<Extent>,
    /// The directory of each tile, as the root lists them, so that no query need read it.
    pub(crate) tiles: Arc<[Extent]>,
    pub(crate) built_rows: u64,
    pub(crate) changes: u64,
}

impl Grid {
    /// One that has no cells yet.
    pub(crate) fn bare(
        tree: Tree,
        options: GridOptions,
        space: Space,
        page_size: PageSize,
    ) -> Self {
        Self {
            built_rows: tree.len(),
            tree,
            options,
            space,
            page_size,
            directories: DirectoryFormat::new(page_size, space.axes()),
            root: None,
            tiles: Arc::default(),
            changes: 0,
        }
    }

    /// Makes `root` the root directory.
    pub(crate) fn set_root(&mut self, pages: &dyn Pages, root: Extent) -> Result<()> {
        let tiles = walk::tiles(self, pages, root)?;
        (self.root, self.tiles) = (Some(root), tiles.iter().map(|link| link.extent).collect());
        Ok(())
    }

    /// Appends the record from which [`decode`](Self::decode) finds this version again.
    pub fn encode(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(bytemuck::bytes_of(&Record {
            order: U32::new(self.options.order as u32),
            resolution: U32::new(self.options.resolution.unwrap_or(0)),
            tile_bits: U32::new(self.space.tile_bits),
            cells: self.space.cells.map(U32::new),
            origin: self.space.origin.map(|at| U64::new(at.to_bits())),
            cell_size: U64::new(self.space.cell_size.to_bits()),
            root: U64::new(self.root.map_or(0, Extent::to_bits)),
            built_rows: U64::new(self.built_rows),
            changes: U64::new(self.changes),
        }));
        self.tree.encode(out);
    }

    /// Reads a record, which was found on `page`. The tree is of this `family`.
    pub fn decode(
        family: Arc<dyn Family>,
        schema: Schema,
        pages: &dyn Pages,
        bytes: &[u8],
        page: u64,
    ) -> Result<Self> {
        let malformed = || Error::damaged(page, "the record of the vdgrid is malformed");
        let (record, rest) = bytes
            .split_at_checked(size_of::<Record>())
            .ok_or_else(malformed)?;
        let record: &Record = bytemuck::from_bytes(record);
        let options = GridOptions::default().with_order(record.order.get() as usize);
        let options = options.and_then(|options| match record.resolution.get() {
            0 => Ok(options),
            cells => options.with_resolution(cells),
        });
        let options = options.ok().filter(|options| options.check(schema).is_ok());
        let space = Space::new(
            schema,
            record.origin.map(|bits| f64::from_bits(bits.get())),
            f64::from_bits(record.cell_size.get()),
            record.cells.map(U32::get),
            record.tile_bits.get(),
        );
        let (options, space) = options.zip(space).ok_or_else(malformed)?;
        let tree = Tree::decode(family, schema, pages, rest, page)?;
        let mut grid = Self {
            built_rows: record.built_rows.get(),
            changes: record.changes.get(),
            ..Self::bare(tree, options, space, pages.page_size())
        };
        if let Some(root) = Extent::from_optional_bits(record.root.get()) {
            grid.set_root(pages, root)?;
        }
        Ok(grid)
    }

    /// The tree beside the grid, which holds the same rows.
    pub fn tree(&self) -> &Tree {
        &self.tree
    }

    /// The options that it was built with.
    pub fn options(&self) -> GridOptions {
        self.options
    }

    /// The most rows that a search may ask for, without a filter, and be answered by the grid itself.
    pub fn order(&self) -> usize {
        self.options.order
    }

    pub(crate) fn entries(&self) -> EntryFormat {
        EntryFormat::of(self.tree.schema())
    }

    #[inline(always)]
    pub(crate) fn can_answer(&self, request: &Request<'_>) -> bool {
        request.count() <= self.options.order && !request.is_filtered()
    }
}

impl fmt::Debug for Grid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Grid")
            .field("options", &self.options)
            .field("tree", &self.tree)
            .finish_non_exhaustive()
    }
}

impl Index for Grid {
    fn schema(&self) -> Schema {
        self.tree.schema()
    }

    #[inline]
    fn nearest(
        &self,
        request: &Request<'_>,
        probe: &Probe,
        scratch: &mut Scratch,
        out: &mut Vec<Neighbor>,
    ) -> Result<()> {
        search::nearest(self, request, probe, scratch, out)
    }

    fn ample_batch(&self) -> u64 {
        self.tree.ample_batch()
    }

    fn grouping(&self, request: &Request<'_>, queries: usize) -> Grouping {
        // Sorting pays where the cells do not fit in the caches, and a page serves several queries.
        let shares_cells = (1 << 18..16 * queries as u64).contains(&self.tree.len());
        match self.can_answer(request) {
            true if shares_cells => Grouping::nearby(search::GROUP),
            true => Grouping::unsorted(search::GROUP),
            false => self.tree.grouping(request, queries),
        }
    }

    fn nearest_group(
        &self,
        request: &Request<'_>,
        probes: &[Probe],
        scratch: &mut Scratch,
        answers: &mut Answers<'_>,
    ) -> Result<(), BatchError> {
        if self.can_answer(request) {
            return search::nearest_group(self, request, probes, scratch, answers);
        }
        scratch.parts().1.handed_over += probes.len() as u64;
        self.tree.nearest_group(request, probes, scratch, answers)
    }

    fn cursor<'a>(&'a self, request: Request<'a>, probe: Probe) -> Cursor<'a> {
        self.tree.cursor(request, probe)
    }

    fn window(
        &self,
        request: &Request<'_>,
        window: &Window,
        scratch: &mut Scratch,
        out: &mut Vec<u64>,
    ) -> Result<()> {
        scratch.parts().1.handed_over += 1;
        self.tree.window(request, window, scratch, out)
    }

    fn check(&self, pages: &Snapshot, rows: &Rows, usage: &mut Usage) -> Result<()> {
        self.tree.check(pages, rows, usage)?;
        walk::mark(self, pages, usage)?;
        check::check(self, pages, rows)
    }

    fn mark(&self, pages: &dyn Pages, usage: &mut Usage) -> Result<()> {
        self.tree.mark(pages, usage)?;
        walk::mark(self, pages, usage).map(drop)
    }

    fn describe(&self, pages: &Snapshot) -> Result<Description> {
        describe::describe(self, pages)
    }
}

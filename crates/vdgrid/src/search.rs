//! A query: find its cell, and measure the sites that cross its sub-cell.

use std::marker::PhantomData;

use nearfile_geom::simd::{Kernel, Simd, prefetch};
use nearfile_geom::{Probe, Scalar};
use nearfile_index::{Answers, BatchError, Collector, Index, Neighbor, Request, Scratch, Stats};
use nearfile_pager::{EXTENT_HEADER, Extent, Pages, Result};

use crate::Grid;
use crate::cell::{Cell, EntryFormat};
use crate::directory::{self, Directory, Slot};
use crate::space::{DEEPEST, Path};

/// The queries of a batch that are taken at a time.
pub(crate) const GROUP: usize = 256;
/// How many of them are ahead of the one that is answered, with their cells on the way from memory.
const AHEAD: usize = 8;

/// Calls `$method` of the [`Search`] that is compiled for the grid's dimensions and scalar.
macro_rules! specialised {
    ($grid:ident.$method:ident $arguments:tt) => {
        match ($grid.space.dimensions, $grid.tree.schema().scalar()) {
            _ if $grid.space.is_sphere => Search::<2, 3, f64>::new($grid).$method $arguments,
            (2, Scalar::F32) => Search::<2, 2, f32>::new($grid).$method $arguments,
            (2, _) => Search::<2, 2, f64>::new($grid).$method $arguments,
            (3, Scalar::F32) => Search::<3, 3, f32>::new($grid).$method $arguments,
            (3, _) => Search::<3, 3, f64>::new($grid).$method $arguments,
            (_, Scalar::F32) => Search::<4, 4, f32>::new($grid).$method $arguments,
            _ => Search::<4, 4, f64>::new($grid).$method $arguments,
        }
    };
}

#[inline]
pub(crate) fn nearest(
    grid: &Grid,
    request: &Request<'_>,
    probe: &Probe,
    scratch: &mut Scratch,
    out: &mut Vec<Neighbor>,
) -> Result<()> {
    specialised!(grid.one(request, probe, scratch, out))
}

pub(crate) fn nearest_group(
    grid: &Grid,
    request: &Request<'_>,
    probes: &[Probe],
    scratch: &mut Scratch,
    answers: &mut Answers<'_>,
) -> Result<(), BatchError> {
    specialised!(grid.many(request, probes, scratch, answers))
}

/// Where a query's candidates are.
#[derive(Clone, Copy)]
struct Address {
    extent: Extent,
    offset: usize,
    sub_cell: usize,
}

/// A grid of `DIMS` dimensions, whose places have `AXES` coordinates of the type `T`.
struct Search<'a, const DIMS: usize, const AXES: usize, T>(&'a Grid, PhantomData<T>);

impl<'a, const DIMS: usize, const AXES: usize, T> Search<'a, DIMS, AXES, T> {
    const SCALAR: Scalar = if size_of::<T>() == 4 {
        Scalar::F32
    } else {
        Scalar::F64
    };

    #[inline(always)]
    fn new(grid: &'a Grid) -> Self {
        Self(grid, PhantomData)
    }

    #[inline(never)]
    fn one(
        self,
        request: &Request<'_>,
        probe: &Probe,
        scratch: &mut Scratch,
        out: &mut Vec<Neighbor>,
    ) -> Result<()> {
        let address = match self.0.can_answer(request) {
            true => self.find(request, probe, scratch.parts().1)?,
            false => None,
        };
        self.answer(address, request, probe, scratch, out)
    }

    #[inline(never)]
    fn many(
        self,
        request: &Request<'_>,
        probes: &[Probe],
        scratch: &mut Scratch,
        answers: &mut Answers<'_>,
    ) -> Result<(), BatchError> {
        let mut addresses = [None; AHEAD];
        for turn in 0..probes.len() + AHEAD {
            let address = &mut addresses[turn % AHEAD];
            if let Some(probe) = probes.get(turn.wrapping_sub(AHEAD)) {
                answers.add(
                    #[inline(always)]
                    |out| self.answer(*address, request, probe, scratch, out),
                )?;
            }
            if let Some(probe) = probes.get(turn) {
                *address = self.find(request, probe, scratch.parts().1)?;
            }
        }
        Ok(())
    }

    /// Goes through the directories, and starts loading the cell. `None` leaves the query to the tree.
    #[inline(always)]
    fn find(
        &self,
        request: &Request<'_>,
        probe: &Probe,
        stats: &mut Stats,
    ) -> Result<Option<Address>> {
        let (grid, pages) = (self.0, request.pages());
        let (Some(root), true) = (grid.root, probe.fixed_axes() == AXES) else {
            return Ok(None);
        };
        let place = &probe.bounds().low()[..AXES];
        let Some((face, position)) = grid.space.position::<DIMS, AXES>(place) else {
            return Ok(None);
        };
        let (tile, mut slot) = grid.space.address(face, position);
        let mut extent =
            Directory::open(&pages.read(root)?, root, grid.directories)?.extent(tile)?;
        let (mut path, mut depth, mut visited) = (Path::new(position), 0, root.pages());
        let found = 'directories: loop {
            let bytes = pages.read(extent)?;
            let directory = Directory::open(&bytes, extent, grid.directories)?;
            visited += extent.pages();
            loop {
                if depth > DEEPEST {
                    return Err(directory::damaged(
                        extent,
                        "the grid's cells are split too often",
                    ));
                }
                let sub_cell = path.step();
                depth += 1;
                match directory.slot(slot)? {
                    Slot::Cell { link, offset } => {
                        let extent = directory.extent(link)?;
                        let page = pages.address_hint(extent);
                        let usual = EntryFormat::new(AXES, Self::SCALAR).cell_size(20);
                        prefetch(page, 1);
                        prefetch(page.wrapping_add(EXTENT_HEADER + offset), usual);
                        break 'directories Some(Address {
                            extent,
                            offset,
                            sub_cell,
                        });
                    }
                    Slot::Split { first } => slot = first + sub_cell,
                    Slot::Directory { link } => {
                        (extent, slot) = (directory.extent(link)?, sub_cell);
                        break;
                    }
                    Slot::Vacant => break 'directories None,
                }
            }
        };
        stats.directory_pages += u64::from(visited);
        stats.pages += u64::from(visited);
        Ok(found)
    }

    #[inline(always)]
    fn answer(
        &self,
        address: Option<Address>,
        request: &Request<'_>,
        probe: &Probe,
        scratch: &mut Scratch,
        out: &mut Vec<Neighbor>,
    ) -> Result<()> {
        let (collector, stats) = scratch.parts();
        let Some(address) = address else {
            stats.handed_over += 1;
            return hand_over(self.0, request, probe, scratch, out);
        };
        let bytes = request.pages().read(address.extent)?;
        stats.pages += u64::from(address.extent.pages());
        let format = EntryFormat::new(AXES, Self::SCALAR);
        let cell = Cell::open(&bytes, address.extent, address.offset, format)?;
        if request.most_rows() == 1
            && let Some(site) = clearly_nearest::<AXES>(cell, address.sub_cell, probe, stats)
        {
            let distance =
                (probe.schema().metric()).distance(probe.key_at::<AXES>(cell.place(site)));
            if distance <= request.radius() {
                out.push(Neighbor::new(cell.id(site), distance));
            }
            return Ok(());
        }
        let metric = probe.schema().metric();
        collector.start(metric, request.most_rows(), request.radius());
        stats.distances += request.instruction_set().run(Collect::<AXES> {
            cell,
            sub_cell: address.sub_cell,
            probe,
            collector,
            out,
        });
        Ok(())
    }
}

#[inline(never)]
fn hand_over(
    grid: &Grid,
    request: &Request<'_>,
    probe: &Probe,
    scratch: &mut Scratch,
    out: &mut Vec<Neighbor>,
) -> Result<()> {
    grid.tree.nearest(request, probe, scratch, out)
}

/// The nearest site, unless the next is so close behind that it takes the reference distance and
/// the ids to tell. No branch depends on a distance.
#[inline(always)]
fn clearly_nearest<const AXES: usize>(
    cell: Cell<'_>,
    sub_cell: usize,
    probe: &Probe,
    stats: &mut Stats,
) -> Option<usize> {
    const SITE_BITS: u64 = u16::MAX as u64;
    /// About a millionth of the square.
    const CLEARLY: u64 = 1 << 32;
    let point = &probe.bounds().low()[..AXES];
    let (mut first, mut second, mut measured) = (u64::MAX, u64::MAX, 0);
    cell.each_crossing(
        sub_cell,
        #[inline(always)]
        |site| {
            let apart = cell
                .place::<AXES>(site)
                .into_iter()
                .zip(point)
                .map(|(a, b)| a - b);
            let square: f64 = apart.map(|apart| apart * apart).sum();
            let word = square.to_bits() & !SITE_BITS | site as u64;
            (first, second) = (first.min(word), second.min(first.max(word)));
            measured += 1;
        },
    );
    stats.distances += measured;
    (second - first > CLEARLY).then_some((first & SITE_BITS) as usize)
}

struct Collect<'a, const AXES: usize> {
    cell: Cell<'a>,
    sub_cell: usize,
    probe: &'a Probe,
    collector: &'a mut Collector,
    out: &'a mut Vec<Neighbor>,
}

impl<const AXES: usize> Kernel for Collect<'_, AXES> {
    /// The number of sites that were measured.
    type Output = u64;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> u64 {
        let (cell, mut measured) = (self.cell, 0);
        cell.each_crossing(
            self.sub_cell,
            #[inline(always)]
            |site| {
                let key = self.probe.key_at::<AXES>(cell.place(site));
                self.collector.offer(simd, key, cell.id(site));
                measured += 1;
            },
        );
        self.collector.finish(simd, self.out);
        measured
    }
}

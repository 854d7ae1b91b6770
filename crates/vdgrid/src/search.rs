//! A query: find its cell, and measure the sites that cross its sub-cell.

use std::marker::PhantomData;

use nearfile_geom::simd::{Kernel, LANES, Simd, prefetch};
use nearfile_geom::{Metric, Probe, Scalar};
use nearfile_index::{Answers, BatchError, Collector, Index, Neighbor, Request, Scratch, Stats};
use nearfile_pager::{EXTENT_HEADER, Extent, Pages, Result, Snapshot};

use crate::Grid;
use crate::cell::{Cell, EntryFormat};
use crate::directory::{self, Directory, Slot};
use crate::space::{DEEPEST, Path};

/// The queries of a batch that go through each step together.
pub(crate) const GROUP: usize = 32;
/// How many cells are on their way from memory while one is searched.
const AHEAD: usize = 4;
/// The sites that are prefetched, which few cells of the default size exceed.
const USUAL_SITES: usize = 22;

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

/// Where a query starts in the directories.
#[derive(Clone, Copy)]
struct Start<const DIMS: usize> {
    directory: Extent,
    slot: usize,
    position: [u64; DIMS],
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
        let start = self.start(probe).filter(|_| self.0.can_answer(request));
        let address = self.find(start, request.pages(), scratch.parts().1)?;
        Self::prefetch_cell(request.pages(), address, USUAL_SITES);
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
        let pages = request.pages();
        // Each step is a short loop of its own, since only then do the waits for memory overlap:
        // a prefetch holds up what follows until its address has been translated.
        for probes in probes.chunks(GROUP) {
            let (mut starts, mut addresses) = ([None; GROUP], [None; GROUP + AHEAD]);
            for (start, probe) in starts.iter_mut().zip(probes) {
                *start = self.start(probe);
            }
            for start in starts.iter().flatten() {
                let offset = EXTENT_HEADER + self.0.directories.offset_of(start.slot);
                prefetch(pages.address_hint(start.directory).wrapping_add(offset), 1);
            }
            for (address, start) in addresses.iter_mut().zip(starts) {
                *address = self.find(start, pages, scratch.parts().1)?;
            }
            for &address in &addresses {
                Self::prefetch_cell(pages, address, 0);
            }
            for &address in &addresses[..AHEAD] {
                Self::prefetch_cell(pages, address, USUAL_SITES);
            }
            for (turn, probe) in probes.iter().enumerate() {
                Self::prefetch_cell(pages, addresses[turn + AHEAD], USUAL_SITES);
                answers.add(
                    #[inline(always)]
                    |out| self.answer(addresses[turn], request, probe, scratch, out),
                )?;
            }
        }
        Ok(())
    }

    /// Starts loading a cell, as far as so many sites.
    #[inline(always)]
    fn prefetch_cell(pages: &Snapshot, address: Option<Address>, sites: usize) {
        if let Some(Address { extent, offset, .. }) = address {
            let start = pages
                .address_hint(extent)
                .wrapping_add(EXTENT_HEADER + offset);
            prefetch(start, EntryFormat::new(AXES, Self::SCALAR).cell_size(sites));
        }
    }

    /// `None`, here and in the next steps, leaves the query to the tree.
    #[inline(always)]
    fn start(&self, probe: &Probe) -> Option<Start<DIMS>> {
        let place = probe
            .bounds()
            .corners()
            .get(..AXES)
            .filter(|_| probe.is_point())?;
        let (face, position) = self.0.space.position::<DIMS, AXES>(place)?;
        let (tile, slot) = self.0.space.address(face, position);
        Some(Start {
            directory: *self.0.tiles.get(tile)?,
            slot,
            position,
        })
    }

    /// Goes through the directories.
    #[inline(always)]
    fn find(
        &self,
        start: Option<Start<DIMS>>,
        pages: &Snapshot,
        stats: &mut Stats,
    ) -> Result<Option<Address>> {
        let (grid, Some(start)) = (self.0, start) else {
            return Ok(None);
        };
        let (mut extent, mut slot) = (start.directory, start.slot);
        let (mut path, mut depth, mut visited) = (Path::new(start.position), 0, 0);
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
        if cell.len() > USUAL_SITES && request.count() > 1 {
            prefetch(cell.bytes().as_ptr(), cell.bytes().len().min(2048));
        }
        if request.count() == 1
            && let Some(site) = clearly_nearest::<AXES>(cell, address.sub_cell, probe, stats)
        {
            let (place, point) = (cell.place::<AXES>(site), probe.bounds().low());
            let distance = match AXES > DIMS {
                true => Metric::Haversine.distance(probe.key_at(place)),
                false => square_between(place, point).sqrt(),
            };
            if distance <= request.max_distance() {
                out.push(Neighbor::new(cell.id(site), distance));
            }
            return Ok(());
        }
        if request.count() == 0 {
            return Ok(());
        }
        let metric = probe.schema().metric();
        collector.start(metric, request.count(), request.max_distance());
        stats.distances += request.instructions().run(Collect::<AXES> {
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

/// Under `l2`, this is the key, bit for bit.
#[inline(always)]
fn square_between<const AXES: usize>(place: [f64; AXES], point: &[f64]) -> f64 {
    let mut square = (place[0] - point[0]) * (place[0] - point[0]);
    for axis in 1..AXES {
        square += (place[axis] - point[axis]) * (place[axis] - point[axis]);
    }
    square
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
            let square = square_between(cell.place::<AXES>(site), point);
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
        let (mut keys, mut ids) = ([0.0; LANES], [[0; 8]; LANES]);
        cell.each_crossing(
            self.sub_cell,
            #[inline(always)]
            |site| {
                keys[measured % LANES] = self.probe.key_at::<AXES>(cell.place(site));
                ids[measured % LANES] = cell.id(site).to_le_bytes();
                measured += 1;
                if measured % LANES == 0 {
                    self.collector.offer_block(simd, simd.f64_from(keys), &ids);
                }
            },
        );
        if let rest @ 1.. = measured % LANES {
            (self.collector).offer_block(simd, simd.f64_from(keys), &ids[..rest]);
        }
        self.collector.finish(simd, self.out);
        measured as u64
    }
}

//! A pass over the segments, for one query or for a group of them.

use std::ops::Range;

use nearfile_geom::simd::{Kernel, LANES, Portable, Simd};
use nearfile_geom::{Probe, Window};
use nearfile_index::{Answers, BatchError, Grouping, Neighbor, Request, Scratch, Stats};
use nearfile_pager::{Pages, Result};
use rayon::prelude::*;

use crate::VaFile;
use crate::basis::{Basis, Turned};
use crate::filter::Filter;
use crate::hunt::{Bench, Ground, Hunt};
use crate::rounding::length;
use crate::segment::{Heads, Segment};

/// So many queries share each segment while it is in the cache.
const LARGEST_GROUP: usize = 256;
/// The most that one query holds while it waits.
const HUNT_BYTES: usize = 320 << 10;
/// A thread that scans less than this spends too much of its time on finding a cut-off.
const LEAST_BYTES_FOR_A_THREAD: u64 = 1 << 20;

pub(crate) fn grouping(request: &Request<'_>, queries: usize) -> Grouping {
    let threads = rayon::current_num_threads();
    // Beside the pages, the hunts may hold half as much as the pool.
    let fitting = (request.pages().pool_size()).map_or(usize::MAX, |bytes| bytes / 2 / HUNT_BYTES);
    let share = (queries / 2).next_power_of_two().min(fitting) / threads;
    Grouping::unsorted(1 << share.clamp(8, LARGEST_GROUP).ilog2())
}

/// How many threads one query can keep busy.
pub(crate) fn most_threads(vafile: &VaFile) -> u64 {
    let bytes = (vafile.rows.len()).saturating_mul(vafile.layout.head_size() as u64);
    bytes / LEAST_BYTES_FOR_A_THREAD
}

#[derive(Default)]
struct Buffers {
    hunts: Vec<Hunt>,
    common: Common,
}

/// The buffers that all hunts share.
#[derive(Default)]
struct Common {
    turned: Turned,
    place: Vec<f64>,
    bench: Bench,
    products: Vec<[f32; LANES]>,
}

/// Lends `search` what the hunts need.
fn on_ground<T, E: From<nearfile_pager::Error>>(
    vafile: &VaFile,
    request: &Request<'_>,
    window: Option<&Window>,
    stats: &mut Stats,
    search: impl FnOnce(Ground<'_>, &mut Stats) -> Result<T, E>,
) -> Result<T, E> {
    let bytes = request.pages().read(vafile.list)?;
    let segments = match request.count() > 0 && request.max_distance() >= 0.0 {
        true => Segment::list(&bytes, vafile.list, request.pages().page_count())?,
        false => &[],
    };
    let pages = u64::from(vafile.list.pages() + vafile.basis.pages());
    stats.pages += pages;
    stats.directory_pages += pages;
    let ground = Ground {
        vafile,
        request,
        segments,
        window,
        may_guess: true,
    };
    search(ground, stats)
}

pub(crate) fn nearest(
    vafile: &VaFile,
    request: &Request<'_>,
    probe: &Probe,
    scratch: &mut Scratch,
    out: &mut Vec<Neighbor>,
) -> Result<()> {
    let (_, stats, buffers) = scratch.parts_with::<Buffers>();
    let threads = if request.is_parallel() {
        rayon::current_num_threads()
    } else {
        1
    };
    let threads = most_threads(vafile).min(threads as u64) as usize;
    on_ground(vafile, request, None, stats, |ground, stats| {
        let count = ground.segments.len();
        if threads <= 1 {
            return buffers.one(ground, 0..count, probe, stats, out);
        }
        let part = |turn: usize| -> Result<_> {
            let (mut found, mut stats) = (Vec::new(), Stats::default());
            let segments = count * turn / threads..count * (turn + 1) / threads;
            Buffers::default().one(ground, segments, probe, &mut stats, &mut found)?;
            Ok((found, stats))
        };
        let start = out.len();
        for (found, work) in (0..threads)
            .into_par_iter()
            .map(part)
            .collect::<Result<Vec<_>>>()?
        {
            out.extend(found);
            *stats += work;
        }
        out[start..].sort_by(Neighbor::order);
        out.truncate(start.saturating_add(request.count()));
        Ok(())
    })
}

pub(crate) fn nearest_group(
    vafile: &VaFile,
    request: &Request<'_>,
    probes: &[Probe],
    scratch: &mut Scratch,
    answers: &mut Answers<'_>,
) -> Result<(), BatchError> {
    let (_, stats, buffers) = scratch.parts_with::<Buffers>();
    on_ground(vafile, request, None, stats, |ground, stats| {
        if !buffers.pass(ground, 0..ground.segments.len(), probes, stats)? {
            return Err(BatchError::TooLarge);
        }
        buffers.hunts[..probes.len()]
            .iter_mut()
            .try_for_each(|hunt| {
                answers.add(|out| {
                    hunt.collector.finish(Portable, out);
                    Ok(())
                })
            })
    })
}

/// The codes rule out the rows beyond the ball around the window.
pub(crate) fn window(
    vafile: &VaFile,
    request: &Request<'_>,
    window: &Window,
    scratch: &mut Scratch,
    out: &mut Vec<u64>,
) -> Result<()> {
    let (_, stats, buffers) = scratch.parts_with::<Buffers>();
    let (request, mut found) = (
        request.with_count(usize::MAX).with_max_distance(0.0),
        Vec::new(),
    );
    on_ground(vafile, &request, Some(window), stats, |ground, stats| {
        buffers.one(
            ground,
            0..ground.segments.len(),
            window.probe(),
            stats,
            &mut found,
        )
    })?;
    out.extend(found.iter().map(|row| row.id));
    Ok(())
}

impl Buffers {
    fn one(
        &mut self,
        ground: Ground<'_>,
        segments: Range<usize>,
        probe: &Probe,
        stats: &mut Stats,
        out: &mut Vec<Neighbor>,
    ) -> Result<()> {
        self.pass(ground, segments, std::slice::from_ref(probe), stats)?;
        self.hunts[0].collector.finish(Portable, out);
        Ok(())
    }

    /// Leaves each probe's answer in its hunt's collector, unless those of a group grow too many.
    fn pass(
        &mut self,
        ground: Ground<'_>,
        segments: Range<usize>,
        probes: &[Probe],
        stats: &mut Stats,
    ) -> Result<bool> {
        if self.hunts.len() < probes.len() {
            self.hunts.resize_with(probes.len(), Hunt::default);
        }
        let (hunts, common) = (&mut self.hunts[..probes.len()], &mut self.common);
        let mut run = |ground: Ground<'_>, hunts: &mut [Hunt], probes: &[Probe]| {
            ground.request.instructions().run(Pass {
                hunts,
                common,
                ground,
                segments: segments.clone(),
                probes,
                stats,
            })
        };
        if !run(ground, hunts, probes)? {
            return Ok(false);
        }
        for (hunt, probe) in hunts.chunks_mut(1).zip(probes.chunks(1)) {
            if hunt[0].has_misjudged() {
                run(
                    Ground {
                        may_guess: false,
                        ..ground
                    },
                    hunt,
                    probe,
                )?;
            }
        }
        Ok(true)
    }
}

struct Pass<'a> {
    hunts: &'a mut [Hunt],
    common: &'a mut Common,
    ground: Ground<'a>,
    segments: Range<usize>,
    probes: &'a [Probe],
    stats: &'a mut Stats,
}

impl Pass<'_> {
    /// A box or a segment is taken as its centre, with half its diagonal as one more error.
    #[inline(always)]
    fn start(&mut self) -> Result<()> {
        let Ground {
            vafile, request, ..
        } = self.ground;
        let Common { turned, place, .. } = &mut *self.common;
        let bytes = request.pages().read(vafile.basis)?;
        let basis = Basis::open(vafile.layout, &bytes, vafile.basis.page())?;
        turned.clear();
        for bounds in self.probes.iter().map(Probe::bounds) {
            place.clear();
            place.extend((0..basis.layout.axes).map(|axis| bounds.centre(axis)));
            let half = |axis: usize| {
                (place[axis] - bounds.low()[axis]).max(bounds.high()[axis] - place[axis])
            };
            // The square of a very short diagonal underflows.
            let radius = length(place.len(), half, basis.layout.norm) + 1e-150;
            basis.add(place, radius, turned);
        }
        basis.turn(request.instructions(), turned);
        for (hunt, query) in self.hunts.iter_mut().zip(turned.iter(&basis.layout)) {
            hunt.start(self.ground, query);
        }
        Ok(())
    }
}

impl Kernel for Pass<'_> {
    type Output = Result<bool>;

    #[inline(always)]
    fn run<S: Simd>(mut self, simd: S) -> Result<bool> {
        self.start()?;
        let (ground, hunts) = (self.ground, self.hunts);
        let (layout, request) = (&ground.vafile.layout, ground.request);
        let (bench, products) = (&mut self.common.bench, &mut self.common.products);
        for (turn, index) in self.segments.clone().enumerate() {
            let segment = &ground.segments[index];
            let bytes = request.pages().read(segment.heads())?;
            self.stats.pages += u64::from(segment.heads().pages()) * hunts.len() as u64;
            let heads = Heads::open(&bytes, segment, layout)?;
            if segment.is_coincident() {
                for (hunt, probe) in hunts.iter_mut().zip(self.probes) {
                    hunt.add_coincident(ground, probe, heads, bench, self.stats)?;
                }
            } else {
                request.instructions().run(Filter {
                    instructions: request.instructions(),
                    layout,
                    heads,
                    segment: index,
                    hunts,
                    products,
                });
            }
            // Each doubling of the rows seen replaces about half of the answer.
            let is_due = (turn + 1).is_power_of_two();
            if index + 1 == self.segments.end {
                Hunt::finish(hunts, simd, ground, self.probes, bench, self.stats)?;
                break;
            }
            for (hunt, probe) in hunts.chunks_mut(1).zip(self.probes.chunks(1)) {
                if is_due {
                    hunt[0].review(simd, ground, bench, self.stats)?;
                }
                if hunt[0].is_full(request.count()) || is_due && !ground.may_guess {
                    Hunt::finish(hunt, simd, ground, probe, bench, self.stats)?;
                }
            }
            let held = || {
                hunts
                    .iter()
                    .map(|hunt| hunt.collector.held().min(request.count()))
            };
            if hunts.len() > 1 && held().sum::<usize>() > request.batch_limit() {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

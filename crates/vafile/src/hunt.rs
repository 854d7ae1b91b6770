//! One query on its way through the segments: its cut-off, and the rows that wait for a closer look.
//!
//! Rows are refined as late as can be. Now and then the tails of the most promising are read, and
//! from those the cut-off is guessed, generously. The others wait for the end, when most turn out to
//! be beyond the true cut-off. In the rare case that the guess was lower than that, the hunt is
//! [run again](Hunt::has_misjudged) without guessing.

use nearfile_geom::simd::{ByteVector, Portable, Simd, prefetch};
use nearfile_geom::{Metric, Norm, Probe, Window};
use nearfile_index::{Collector, Request, Stats, keep};
use nearfile_pager::{EXTENT_HEADER, Pages, Result};

use crate::VaFile;
use crate::basis::{Coordinates, Layout};
use crate::code::Code;
use crate::edit::read_row;
use crate::rounding::length;
use crate::segment::{Heads, Segment, Tail};
use crate::select;
use crate::waiting::{Bound, Candidate, Waiting};

/// With more rows waiting than this, all are dealt with at once.
const MOST_WAITING: usize = 1 << 15;
/// Likewise with so many more ripe rows than the answer calls for, as where codes tie. Each hunt of
/// a group would otherwise keep a megabyte of them.
const SPARE_RIPE: usize = 2048;
const SEGMENTS_AT_ONCE: usize = 4;
/// How many tails are on their way from memory while one is measured.
const AHEAD: usize = 8;
/// The query's tail has room for finer codes than a row's.
const TAIL_LIMIT: i16 = 2047;
/// Beyond the coded axes, a neighbour is guessed to be this many times the query's own square away.
/// Unrelated rows would be about two.
const UNCODED_SQUARES: f32 = 3.0;

/// What all the hunts of one search share.
#[derive(Clone, Copy)]
pub(crate) struct Ground<'a> {
    pub(crate) vafile: &'a VaFile,
    pub(crate) request: &'a Request<'a>,
    pub(crate) segments: &'a [Segment],
    /// If there is one, a row is at distance 0 if it touches it, and otherwise no answer.
    pub(crate) window: Option<&'a Window>,
    pub(crate) may_guess: bool,
}

/// A row whose whole code has passed, and which the request accepts.
#[derive(Clone, Copy)]
struct Ripe {
    bound: Bound,
    /// A distance that it is unlikely to exceed.
    guess: Bound,
    id: u64,
}

/// Buffers that one hunt at a time needs.
#[derive(Default)]
pub(crate) struct Bench {
    candidates: Vec<Candidate>,
    guesses: Vec<Bound>,
    row: Vec<f64>,
}

#[derive(Default)]
pub(crate) struct Hunt {
    pub(crate) code: Code,
    pub(crate) vector: ByteVector,
    /// As far as the head goes, and padded to whole quads.
    pub(crate) coordinates: Vec<f32>,
    uncoded_square: f32,
    /// No row with a greater bound can be in the answer; and probably none.
    sure_reach: f32,
    guessed_reach: f32,
    pub(crate) waiting: Waiting,
    /// The runs of `waiting` that have been looked through, the least bounds that they had, and one
    /// that those are within.
    runs_seen: usize,
    promising: Vec<Bound>,
    last_promising: Option<Bound>,
    ripe: Vec<Ripe>,
    pub(crate) collector: Collector,
}

impl Hunt {
    #[inline(always)]
    pub(crate) fn start(&mut self, ground: Ground<'_>, query: Coordinates<'_>) {
        let Ground {
            vafile, request, ..
        } = ground;
        let layout = &vafile.layout;
        let head = &query.values[layout.exact..layout.scanned];
        // Under the other norms the query is not rounded at all, so its error may as well be small.
        let limit = match layout.norm {
            Norm::Squares => ByteVector::limit(request.instructions(), head).into(),
            _ => i16::MAX,
        };
        self.code.set(layout, query, [limit, TAIL_LIMIT]);
        self.vector
            .set(self.code.head.codes.iter().map(|&code| code as i8));
        self.coordinates.clear();
        self.coordinates
            .extend_from_slice(&query.values[..layout.scanned]);
        self.coordinates
            .resize(layout.exact + 4 * layout.quads(), 0.0);
        self.uncoded_square = query.square_beyond(layout.coded).max(0.0) as f32;
        self.waiting.clear();
        self.promising.clear();
        self.last_promising = None;
        self.ripe.clear();
        (self.runs_seen, self.guessed_reach) = (0, f32::INFINITY);
        (self.collector).start(
            vafile.rows.schema().metric(),
            request.count(),
            request.max_distance(),
        );
        self.update_reach(layout);
    }

    fn update_reach(&mut self, layout: &Layout) {
        let gap = self.collector.reach();
        let distance = if layout.norm == Norm::Squares {
            gap.sqrt()
        } else {
            gap
        };
        self.sure_reach = ((distance / layout.scale * layout.slack()) as f32).next_up();
    }

    #[inline(always)]
    fn reach(&self) -> Bound {
        Bound::new(self.sure_reach.min(self.guessed_reach))
    }

    /// The reach for the bounds of heads, which leave the query's error out.
    #[inline(always)]
    pub(crate) fn head_reach(&self) -> Bound {
        Bound::new(self.reach().distance() + self.code.head.error).min(Bound::INFINITE)
    }

    /// After [`finish`](Self::finish): whether rows may have been ruled out that should not have been.
    pub(crate) fn has_misjudged(&self) -> bool {
        self.sure_reach > self.guessed_reach
    }

    /// Whether it holds so many rows that it should [`finish`](Self::finish) with them now.
    #[inline(always)]
    pub(crate) fn is_full(&self, count: usize) -> bool {
        self.waiting.len() > MOST_WAITING || self.is_overripe(count)
    }

    #[inline(always)]
    fn is_overripe(&self, count: usize) -> bool {
        self.ripe.len().saturating_sub(SPARE_RIPE) / 8 > count
    }

    /// Lowers the cut-off by the most promising of the rows that came since the last time.
    #[inline(always)]
    pub(crate) fn review<S: Simd>(
        &mut self,
        simd: S,
        ground: Ground<'_>,
        bench: &mut Bench,
        stats: &mut Stats,
    ) -> Result<()> {
        let count = ground.request.count();
        if !ground.may_guess || count > MOST_WAITING / 8 {
            return Ok(());
        }
        let (most, candidates) = (3 * count + 8, &mut bench.candidates);
        let reach = self.head_reach();
        let limit = self.last_promising.map_or(reach, |last| last.min(reach));
        (self.waiting).bounds(simd, self.runs_seen, limit, &mut self.promising);
        self.last_promising = select::ceiling(simd, &self.promising, most);
        let limit = self.last_promising.map_or(limit, |last| {
            keep(&mut self.promising, |&bound| bound <= last);
            self.promising.truncate(2 * most);
            self.promising.shrink_to(most + SPARE_RIPE);
            last.min(limit)
        });
        let runs = self.runs_seen..self.waiting.runs();
        self.runs_seen = runs.end;
        self.waiting.find(simd, runs, limit, candidates);
        self.waiting.take(candidates);
        self.ripen(ground, candidates, stats)?;
        bench.guesses.clear();
        bench
            .guesses
            .extend(self.ripe.iter().map(|ripe| ripe.guess));
        if let Some(last) = select::ceiling(simd, &bench.guesses, count) {
            self.guessed_reach = self.guessed_reach.min(last.distance());
            let reach = self.reach();
            keep(&mut self.ripe, |ripe| ripe.bound <= reach);
        }
        Ok(())
    }

    /// Offers each hunt's collector every row so far that is in reach.
    #[inline(always)]
    pub(crate) fn finish<S: Simd>(
        hunts: &mut [Self],
        simd: S,
        ground: Ground<'_>,
        probes: &[Probe],
        bench: &mut Bench,
        stats: &mut Stats,
    ) -> Result<()> {
        for (hunt, probe) in hunts.iter_mut().zip(probes) {
            hunt.review(simd, ground, bench, stats)?;
            hunt.measure(simd, ground, probe, &mut bench.row, stats)?;
            hunt.runs_seen = 0;
        }
        // A group takes the tails a few segments at a time, while they are in the cache.
        let (segments, count) = (ground.segments.len(), ground.request.count());
        let stride = if hunts.len() > 1 {
            SEGMENTS_AT_ONCE
        } else {
            segments
        };
        for end in (0..segments)
            .step_by(stride.max(1))
            .map(|start| start + stride)
        {
            for (hunt, probe) in hunts.iter_mut().zip(probes) {
                let runs = hunt.runs_seen..hunt.waiting.runs_before(end);
                hunt.runs_seen = runs.end;
                (hunt.waiting).find(simd, runs, hunt.head_reach(), &mut bench.candidates);
                hunt.ripen(ground, &bench.candidates, stats)?;
                if end >= segments || hunt.is_overripe(count) {
                    hunt.measure(simd, ground, probe, &mut bench.row, stats)?;
                }
            }
        }
        for hunt in hunts {
            hunt.waiting.clear();
            hunt.runs_seen = 0;
        }
        Ok(())
    }

    /// The second filter: the tails, and the request's own.
    #[inline(always)]
    fn ripen(
        &mut self,
        ground: Ground<'_>,
        candidates: &[Candidate],
        stats: &mut Stats,
    ) -> Result<()> {
        let (pages, layout) = (ground.request.pages(), &ground.vafile.layout);
        let fetch = |candidate: &Candidate| {
            let tails = pages.address_hint(ground.segments[candidate.segment].tails());
            prefetch(
                tails.wrapping_add(EXTENT_HEADER + candidate.row * layout.tail_size()),
                layout.tail_size(),
            );
        };
        candidates.iter().take(AHEAD).for_each(fetch);
        let mut ahead = candidates.iter().skip(AHEAD);
        for run in candidates.chunk_by(|a, b| a.segment == b.segment) {
            let segment = &ground.segments[run[0].segment];
            let heads = pages.read(segment.heads())?;
            let heads = Heads::open(&heads, segment, layout)?;
            let tails = layout
                .has_tail()
                .then(|| pages.read(segment.tails()))
                .transpose()?;
            for &Candidate { bound, row, .. } in run {
                ahead.next().map(fetch);
                let (bound, guess) = match &tails {
                    Some(tails) => {
                        self.with_tail(bound, Tail::open(tails, segment.tails(), row, layout)?)
                    }
                    None => {
                        let (own, other) = (self.code.head.error, heads.error(row, layout));
                        (bound.distance() - own, bound.distance() + own + 2.0 * other)
                    }
                };
                let (bound, guess) = (Bound::new(bound), Bound::new(guess * 1.001));
                if bound <= self.reach() && ground.request.accepts(heads.ids[row].get())? {
                    let id = heads.ids[row].get();
                    self.ripe.push(Ripe { bound, guess, id });
                }
            }
            stats.pages += if layout.has_tail() {
                run.len() as u64
            } else {
                0
            };
        }
        Ok(())
    }

    /// A bound and a guess, from the `bound` that the row's head gave, and its tail.
    #[inline(always)]
    fn with_tail(&self, bound: Bound, tail: Tail<'_>) -> (f32, f32) {
        let (
            Code {
                tail: own, rest, ..
            },
            bound,
        ) = (&self.code, bound.distance());
        // A bound of 0 may have been cut off there, and then says nothing.
        let head = if bound > 0.0 {
            bound + tail.head_error
        } else {
            0.0
        };
        let head = head * head - (tail.rest - rest) * (tail.rest - rest);
        let terms = tail.codes.iter().zip(&own.codes);
        let product: i32 = terms.map(|(&a, &b)| i32::from(a) * i32::from(b)).sum();
        let square = tail.square + own.square - product as f32 * tail.step * (2.0 * own.step);
        let (square, errors) = (head.max(0.0) + square.max(0.0), tail.error + own.error);
        let guess = (square + UNCODED_SQUARES * self.uncoded_square).sqrt();
        (
            square.sqrt() - errors,
            guess + errors + if bound > 0.0 { 0.0 } else { tail.head_error },
        )
    }

    /// Takes a segment whose rows all coincide. One is measured, and the lowest ids are offered.
    #[inline(never)]
    pub(crate) fn add_coincident(
        &mut self,
        ground: Ground<'_>,
        probe: &Probe,
        heads: Heads<'_>,
        bench: &mut Bench,
        stats: &mut Stats,
    ) -> Result<()> {
        let Some(key) = self.key(ground, probe, heads.ids[0].get(), &mut bench.row, stats)? else {
            return Ok(());
        };
        let mut wanted = ground.request.count();
        for id in heads.ids.iter().map(|id| id.get()) {
            if wanted > 0 && key <= self.collector.cutoff() && ground.request.accepts(id)? {
                self.collector.offer(Portable, key, id);
                wanted -= 1;
            }
        }
        self.update_reach(&ground.vafile.layout);
        Ok(())
    }

    /// The reference key of the row `id`, unless it is clearly no answer.
    #[inline(always)]
    fn key(
        &self,
        ground: Ground<'_>,
        probe: &Probe,
        id: u64,
        row: &mut Vec<f64>,
        stats: &mut Stats,
    ) -> Result<Option<f64>> {
        read_row(ground.vafile, ground.request.pages(), id, row)?;
        stats.distances += 1;
        Ok(match ground.window {
            None if is_clearly_beyond(probe, row, self.collector.cutoff()) => None,
            None => Some(probe.key(row)),
            Some(window) => window.touches(row).then_some(0.0),
        })
    }

    /// Measures the ripe rows by the reference distance, least bound first, while they are in reach.
    #[inline(always)]
    fn measure<S: Simd>(
        &mut self,
        simd: S,
        ground: Ground<'_>,
        probe: &Probe,
        row: &mut Vec<f64>,
        stats: &mut Stats,
    ) -> Result<()> {
        self.ripe.sort_unstable_by_key(|ripe| (ripe.bound, ripe.id));
        for turn in 0..self.ripe.len() {
            let Ripe { bound, id, .. } = self.ripe[turn];
            if bound > self.reach() {
                break;
            }
            if let Some(key) = self.key(ground, probe, id, row, stats)? {
                self.collector.offer(simd, key, id);
            }
            self.update_reach(&ground.vafile.layout);
        }
        self.ripe.clear();
        self.ripe.shrink_to(SPARE_RIPE);
        self.collector.settle();
        self.update_reach(&ground.vafile.layout);
        Ok(())
    }
}

/// The reference sums in order, which makes each axis wait for the last. This sum does not.
#[inline(always)]
fn is_clearly_beyond(probe: &Probe, row: &[f64], cutoff: f64) -> bool {
    if probe.schema().metric() != Metric::L2 || !probe.is_point() {
        return false;
    }
    let point = &probe.bounds().low()[..row.len()];
    length(row.len(), |axis| row[axis] - point[axis], Norm::Squares).powi(2) > cutoff * (1.0 + 1e-9)
}

//! One query on its way through the segments: its cut-off, and the rows that wait for a closer look.
//!
//! Rows are refined as late as can be. Now and then the most promising few are, which lowers the
//! cut-off. The others wait for the end, when most of them turn out to be beyond it.

use nearfile_geom::simd::{ByteVector, Simd, prefetch};
use nearfile_geom::{Norm, Probe, Window};
use nearfile_index::{Collector, Request, Stats};
use nearfile_pager::{EXTENT_HEADER, Pages, Result};

use crate::VaFile;
use crate::basis::Layout;
use crate::code::Code;
use crate::edit::read_row;
use crate::segment::{Segment, Tail};

/// With more rows waiting than this, all are dealt with at once.
pub(crate) const MOST_WAITING: usize = 8192;
/// How many tails are on their way from memory while one is measured.
const AHEAD: usize = 6;
/// The query's tail has room for finer codes than a row's.
const TAIL_LIMIT: i16 = 2047;

/// At most a row's distance in the index space, in units of the scale, give or take the slack.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Bound(u32);

impl Bound {
    #[inline(always)]
    pub(crate) fn new(distance: f32) -> Self {
        Self(if distance > 0.0 {
            distance.to_bits()
        } else {
            0
        })
    }
}

/// A row whose head has passed.
#[derive(Clone, Copy)]
pub(crate) struct Candidate {
    pub(crate) bound: Bound,
    /// The squared distance between the heads.
    pub(crate) square: f32,
    pub(crate) id: u64,
    pub(crate) segment: u32,
    pub(crate) row: u32,
}

/// What all the hunts of one search share.
#[derive(Clone, Copy)]
pub(crate) struct Ground<'a> {
    pub(crate) vafile: &'a VaFile,
    pub(crate) request: &'a Request<'a>,
    pub(crate) segments: &'a [Segment],
    /// If there is one, a row is at distance 0 if it touches it, and otherwise no answer.
    pub(crate) window: Option<&'a Window>,
}

#[derive(Default)]
pub(crate) struct Hunt {
    pub(crate) code: Code,
    pub(crate) vector: ByteVector,
    /// As far as the head goes, and padded to whole quads.
    pub(crate) coordinates: Vec<f32>,
    /// No row with a greater bound can be in the answer.
    pub(crate) reach: f32,
    pub(crate) waiting: Vec<Candidate>,
    /// The rows whose whole codes have passed, and the filter.
    ripe: Vec<(Bound, u64)>,
    pub(crate) collector: Collector,
    row: Vec<f64>,
}

impl Hunt {
    /// Starts from a query's `coordinates`, which are within `error` of the truth.
    #[inline(always)]
    pub(crate) fn start(&mut self, ground: Ground<'_>, coordinates: &[f32], error: f64) {
        let Ground {
            vafile, request, ..
        } = ground;
        let layout = &vafile.layout;
        // Under the other norms the query is not rounded at all, so its error may as well be small.
        let limit = match layout.norm {
            Norm::Squares => ByteVector::limit(request.instruction_set()).into(),
            _ => i16::MAX,
        };
        self.code
            .set(layout, coordinates, error, [limit, TAIL_LIMIT]);
        self.vector
            .set(self.code.head.codes.iter().map(|&code| code as i8));
        self.coordinates.clear();
        self.coordinates
            .extend_from_slice(&coordinates[..layout.scanned]);
        self.coordinates
            .resize(layout.exact + 4 * layout.quads(), 0.0);
        self.waiting.clear();
        self.ripe.clear();
        (self.collector).start(
            vafile.rows.schema().metric(),
            request.most_rows(),
            request.radius(),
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
        self.reach = ((distance / layout.scale * layout.slack()) as f32).next_up();
    }

    /// Refines the most promising rows, or with `to_the_end`, all that are still in reach.
    #[inline(always)]
    pub(crate) fn refine<S: Simd>(
        &mut self,
        simd: S,
        ground: Ground<'_>,
        probe: &Probe,
        to_the_end: bool,
        stats: &mut Stats,
    ) -> Result<()> {
        let count = ground.request.most_rows();
        let promising = count.saturating_mul(3).saturating_add(16);
        for is_thorough in [false, true] {
            let reach = Bound::new(self.reach);
            self.waiting.retain(|candidate| candidate.bound <= reach);
            let waiting = self.waiting.len() + self.ripe.len();
            let mut chosen = std::mem::take(&mut self.waiting);
            let start = match chosen.len().saturating_sub(promising) {
                _ if is_thorough && !to_the_end && waiting <= MOST_WAITING / 2 => {
                    self.waiting = chosen;
                    break;
                }
                start if is_thorough || start == 0 => 0,
                start => {
                    chosen.select_nth_unstable_by_key(start, |candidate| {
                        std::cmp::Reverse(candidate.bound)
                    });
                    start
                }
            };
            // In order, a segment's tails and the pages that a filter reads are each fetched once.
            chosen[start..].sort_unstable_by_key(|candidate| candidate.id);
            self.ripen(ground, &chosen[start..], stats)?;
            chosen.truncate(start);
            self.waiting = chosen;
            self.measure(
                simd,
                ground,
                probe,
                if is_thorough { usize::MAX } else { count },
                stats,
            )?;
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
        let tails = |candidate: &Candidate| ground.segments[candidate.segment as usize].tails();
        let fetch = |candidate: &Candidate| {
            let offset = EXTENT_HEADER + candidate.row as usize * layout.tail_size();
            prefetch(
                pages.address_hint(tails(candidate)).wrapping_add(offset),
                layout.tail_size(),
            );
        };
        candidates.iter().take(AHEAD).for_each(fetch);
        for (turn, candidate) in candidates.iter().enumerate() {
            let mut bound = candidate.bound;
            if layout.has_tail() {
                candidates.get(turn + AHEAD).map(fetch);
                let (bytes, own) = (pages.read(tails(candidate))?, &self.code.tail);
                let tail = Tail::open(&bytes, tails(candidate), candidate.row as usize, layout)?;
                stats.pages += 1;
                let terms = tail.codes.iter().zip(&own.codes);
                let product: i32 = terms.map(|(&a, &b)| i32::from(a) * i32::from(b)).sum();
                let square =
                    tail.square + own.square - product as f32 * tail.step * (2.0 * own.step);
                let distance = (candidate.square + square.max(0.0)).sqrt();
                bound = bound.max(Bound::new(distance - (tail.error + own.error)));
            }
            if bound <= Bound::new(self.reach) && ground.request.accepts(candidate.id)? {
                self.ripe.push((bound, candidate.id));
            }
        }
        Ok(())
    }

    /// Measures up to so many ripe rows by the reference distance, those with the least bounds first.
    #[inline(always)]
    fn measure<S: Simd>(
        &mut self,
        simd: S,
        ground: Ground<'_>,
        probe: &Probe,
        most: usize,
        stats: &mut Stats,
    ) -> Result<()> {
        self.ripe.sort_unstable_by(|a, b| b.cmp(a));
        for _ in 0..most {
            let Some((_, id)) = self
                .ripe
                .pop_if(|(bound, _)| *bound <= Bound::new(self.reach))
            else {
                break;
            };
            read_row(ground.vafile, ground.request.pages(), id, &mut self.row)?;
            stats.distances += 1;
            match ground.window {
                None => self.collector.offer(simd, probe.key(&self.row), id),
                Some(window) if window.touches(&self.row) => self.collector.offer(simd, 0.0, id),
                Some(_) => {}
            }
            self.update_reach(&ground.vafile.layout);
        }
        self.collector.settle();
        self.update_reach(&ground.vafile.layout);
        let reach = Bound::new(self.reach);
        self.ripe.retain(|&(bound, _)| bound <= reach);
        Ok(())
    }
}

//! Answers up to sixteen neighbouring queries in one search, with a query in each lane.
//!
//! They share the way down the tree, and then each row nearby is measured against all of them at
//! once. A query that its packet does not settle is asked again alone.

mod gather;
mod ranking;
mod within;

use std::ops::RangeInclusive;

use nearfile_geom::simd::{Floats, LANES};
use nearfile_geom::{Norm, Probe, Shape};
use nearfile_index::{Answers, BatchError, Grouping, Request, Scratch};

use crate::Tree;
use gather::{Packet, Search};
use ranking::Ranking;
use within::Within;

type Result<T = ()> = std::result::Result<T, BatchError>;

/// With fewer queries than one for so many rows, a packet spans too many rows to pay.
const MOST_ROWS_PER_QUERY: u64 = 8;
const LEAST_PACKET: usize = 4;

pub(crate) fn grouping(tree: &Tree, request: &Request<'_>, queries: usize) -> Grouping {
    let pays = takes_packets(tree)
        && (wants_few(tree, request) || request.max_distance().is_finite())
        && !request.is_filtered()
        && tree.rows / MOST_ROWS_PER_QUERY < queries as u64;
    Grouping::nearby(if pays { 16 * LANES } else { 1 })
}

/// A third more than packets need, so that a batch that is cut short still has them.
pub(crate) fn ample_batch(tree: &Tree) -> u64 {
    u64::from(takes_packets(tree)) * (tree.rows / MOST_ROWS_PER_QUERY / 3 * 4)
}

fn takes_packets(tree: &Tree) -> bool {
    tree.searches_depth_first && tree.schema.metric().norm() == Norm::Squares
}

fn wants_few(tree: &Tree, request: &Request<'_>) -> bool {
    tree.schema.shape() == Shape::Point && (1..=LANES).contains(&request.count())
}

/// Answers a group of more than one, as [`grouping`] asked for.
pub(crate) fn nearest_group(
    tree: &Tree,
    request: &Request<'_>,
    probes: &[Probe],
    scratch: &mut Scratch,
    answers: &mut Answers<'_>,
) -> Result {
    let mut group = Group {
        tree,
        request,
        scratch,
        answers,
    };
    let (ranks, has_radius) = (wants_few(tree, request), request.max_distance().is_finite());
    match (probes[0].fixed_axes(), tree.schema.axes()) {
        (2, _) if ranks => group.all_nearest::<2>(probes),
        (3, _) if ranks => group.all_nearest::<3>(probes),
        (_, 2) if has_radius => group.all_within::<2>(probes),
        (_, 3) if has_radius => group.all_within::<3>(probes),
        _ => group.alone(probes),
    }
}

struct Group<'a, 'b> {
    tree: &'a Tree,
    request: &'a Request<'a>,
    scratch: &'a mut Scratch,
    answers: &'a mut Answers<'b>,
}

impl Group<'_, '_> {
    fn all_nearest<const AXES: usize>(&mut self, mut probes: &[Probe]) -> Result {
        let mut ranking = self.scratch.take_buffers::<Ranking<AXES>>();
        while !probes.is_empty() {
            self.nearest(next_packet::<AXES>(&mut probes), &mut ranking)?;
        }
        self.scratch.keep_buffers(ranking);
        Ok(())
    }

    fn nearest<const AXES: usize>(
        &mut self,
        probes: &[Probe],
        ranking: &mut Ranking<AXES>,
    ) -> Result {
        if probes.len() < LEAST_PACKET {
            return self.alone(probes);
        }
        ranking.start(probes, self.request.count());
        if !self.search::<AXES>(ranking, probes.len())? {
            let (near, far) = probes.split_at(widest_step::<AXES>(probes, 2..=probes.len() - 2));
            self.nearest(near, ranking)?;
            return self.nearest(far, ranking);
        }
        for (lane, probe) in probes.iter().enumerate() {
            if !ranking.is_settled(lane) {
                self.alone(&probes[lane..=lane])?;
                continue;
            }
            self.answers.add(|out| {
                ranking.answer(lane, probe, self.request.max_distance(), out);
                Ok(())
            })?;
        }
        Ok(())
    }

    fn all_within<const AXES: usize>(&mut self, mut rest: &[Probe]) -> Result {
        let mut buffers = self.scratch.take_buffers::<within::Buffers>();
        while !rest.is_empty() {
            let probes = next_packet::<AXES>(&mut rest);
            let mut within = Within::<AXES>::new(probes, self.request, &mut buffers);
            if self.search::<AXES>(&mut within, probes.len())? {
                for rows in within.answers() {
                    self.answers.add(|out| {
                        out.extend(rows.iter().take(self.request.count()).map(|row| row.1));
                        Ok(())
                    })?;
                }
                continue;
            }
            self.alone(probes)?;
            if within.is_crowded() {
                // Their neighbours are likely to be crowded too.
                self.alone(
                    rest.split_off(..rest.len().min(8 * LANES))
                        .unwrap_or_default(),
                )?;
            }
        }
        self.scratch.keep_buffers(buffers);
        Ok(())
    }

    fn search<const AXES: usize>(
        &mut self,
        packet: &mut impl Packet,
        queries: usize,
    ) -> Result<bool> {
        Ok(self.request.instructions().run(Search::<_, AXES> {
            tree: self.tree,
            pages: self.request.pages(),
            packet,
            queries,
            stats: self.scratch.parts().1,
        })?)
    }

    fn alone(&mut self, probes: &[Probe]) -> Result {
        probes.iter().try_for_each(|probe| {
            (self.answers)
                .add(|out| super::nearest(self.tree, self.request, probe, self.scratch, out))
        })
    }
}

/// Takes up to sixteen probes off the front.
fn next_packet<'a, const AXES: usize>(probes: &mut &'a [Probe]) -> &'a [Probe] {
    let len = match probes.len() {
        len if len <= LANES => len,
        _ => widest_step::<AXES>(probes, LANES * 5 / 8..=LANES),
    };
    probes.split_off(..len).unwrap_or_default()
}

/// The one of `cuts` at which the curve jumps farthest, or the last of those that are level.
fn widest_step<const AXES: usize>(probes: &[Probe], cuts: RangeInclusive<usize>) -> usize {
    let step = |&cut: &usize| {
        let [from, to] = [cut - 1, cut].map(|at| &probes[at].bounds().low()[..AXES]);
        let square: f64 = from.iter().zip(to).map(|(a, b)| (a - b) * (a - b)).sum();
        // Part of the exponent alone, so that full packets win among steps that are much alike.
        square.to_bits() >> 54
    };
    let last = *cuts.end();
    cuts.max_by_key(step).unwrap_or(last)
}

/// The minima and maxima of each probe's box, lane by lane, and those of the box around them all.
/// Spare lanes repeat the last probe.
#[inline(always)]
fn sides<const AXES: usize>(probes: &[Probe]) -> ([[[f64; LANES]; AXES]; 2], [[f64; AXES]; 2]) {
    let mut sides = [[[0.0; LANES]; AXES]; 2];
    let [mut least, mut most] = [[f64::INFINITY; AXES], [f64::NEG_INFINITY; AXES]];
    for lane in 0..LANES {
        let corners = &probes[lane.min(probes.len() - 1)].bounds().corners()[..2 * AXES];
        for axis in 0..AXES {
            let (low, high) = (corners[axis], corners[AXES + axis]);
            (sides[0][axis][lane], sides[1][axis][lane]) = (low, high);
            (least[axis], most[axis]) = (low.lesser(least[axis]), high.greater(most[axis]));
        }
    }
    (sides, [least, most])
}

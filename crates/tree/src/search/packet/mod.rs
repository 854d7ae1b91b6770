//! Answers up to sixteen neighbouring queries in one search, with a query in each lane.
//!
//! They share the way down the tree, and then each row nearby is measured against all of them at
//! once, without a branch. That is done roughly, in `f32`. A query whose answer the rough keys do
//! not settle, because of a tie or nearly one, is asked again alone.

mod gather;
mod ranking;

use nearfile_geom::simd::{Kernel, LANES, Simd};
use nearfile_geom::{Probe, Shape};
use nearfile_index::{Answers, BatchError, Grouping, Request, Scratch, Stats};
use nearfile_pager::Result;

use crate::Tree;
use gather::Gather;
use ranking::Ranking;

/// With fewer queries than one for so many rows, a packet spans too many rows to pay.
const MOST_ROWS_PER_QUERY: u64 = 8;
const LEAST_PACKET: usize = 4;

pub(crate) fn grouping(tree: &Tree, request: &Request<'_>, queries: usize) -> Grouping {
    let pays = tree.searches_depth_first
        && tree.schema.shape() == Shape::Point
        && (1..=LANES).contains(&request.most_rows())
        && !request.is_filtered()
        && tree.rows / MOST_ROWS_PER_QUERY < queries as u64;
    Grouping::nearby(if pays { 16 * LANES } else { 1 })
}

/// Answers a group of more than one, as [`grouping`] asked for.
pub(crate) fn nearest_group(
    tree: &Tree,
    request: &Request<'_>,
    probes: &[Probe],
    scratch: &mut Scratch,
    answers: &mut Answers<'_>,
) -> Result<(), BatchError> {
    let mut group = Group {
        tree,
        request,
        scratch,
        answers,
    };
    match probes[0].fixed_axes() {
        2 => group.in_packets::<2>(probes),
        3 => group.in_packets::<3>(probes),
        _ => probes.iter().try_for_each(|probe| group.alone(probe)),
    }
}

struct Group<'a, 'b> {
    tree: &'a Tree,
    request: &'a Request<'a>,
    scratch: &'a mut Scratch,
    answers: &'a mut Answers<'b>,
}

impl Group<'_, '_> {
    fn in_packets<const AXES: usize>(&mut self, mut probes: &[Probe]) -> Result<(), BatchError> {
        let mut ranking = self.scratch.take_buffers::<Ranking<AXES>>();
        while !probes.is_empty() {
            let len = match probes.len() {
                len if len <= LANES => len,
                _ => widest_step::<AXES>(probes, LANES * 5 / 8..=LANES),
            };
            let (packet, rest) = probes.split_at(len);
            self.together(packet, &mut ranking)?;
            probes = rest;
        }
        self.scratch.keep_buffers(ranking);
        Ok(())
    }

    fn together<const AXES: usize>(
        &mut self,
        probes: &[Probe],
        ranking: &mut Ranking<AXES>,
    ) -> Result<(), BatchError> {
        if probes.len() < LEAST_PACKET {
            return probes.iter().try_for_each(|probe| self.alone(probe));
        }
        let search = Search {
            tree: self.tree,
            request: self.request,
            probes,
            ranking,
            stats: self.scratch.parts().1,
        };
        let Some(settled) = self.request.instruction_set().run(search)? else {
            let (near, far) = probes.split_at(widest_step::<AXES>(probes, 2..=probes.len() - 2));
            self.together(near, ranking)?;
            return self.together(far, ranking);
        };
        for (lane, probe) in probes.iter().enumerate() {
            if settled >> lane & 1 == 0 {
                self.alone(probe)?;
                continue;
            }
            self.answers.add(|out| {
                ranking.answer(lane, probe, self.request.radius(), out);
                Ok(())
            })?;
        }
        Ok(())
    }

    fn alone(&mut self, probe: &Probe) -> Result<(), BatchError> {
        (self.answers).add(|out| super::nearest(self.tree, self.request, probe, self.scratch, out))
    }
}

/// The one of `cuts` at which the curve jumps farthest, or the last of those that are level.
fn widest_step<const AXES: usize>(
    probes: &[Probe],
    cuts: std::ops::RangeInclusive<usize>,
) -> usize {
    let step = |&cut: &usize| {
        let [from, to] = [cut - 1, cut].map(|at| &probes[at].bounds().low()[..AXES]);
        let square: f64 = from.iter().zip(to).map(|(a, b)| (a - b) * (a - b)).sum();
        // The exponent alone, so that full packets win among steps that are much alike.
        square.to_bits() >> 54
    };
    let last = *cuts.end();
    cuts.max_by_key(step).unwrap_or(last)
}

struct Search<'a, const AXES: usize> {
    tree: &'a Tree,
    request: &'a Request<'a>,
    probes: &'a [Probe],
    ranking: &'a mut Ranking<AXES>,
    stats: &'a mut Stats,
}

impl<const AXES: usize> Kernel for Search<'_, AXES> {
    /// The lanes whose answers are settled, unless the queries lie too far apart.
    type Output = Result<Option<u16>>;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Self::Output {
        let (pages, ranking) = (self.request.pages(), self.ranking);
        ranking.start(simd, self.probes, self.request.most_rows());
        let complete = Gather::new(simd, self.tree, pages, ranking, self.stats).run()?;
        self.stats.distances += (ranking.measured() * self.probes.len()) as u64;
        Ok(complete.then(|| ranking.settled(simd)))
    }
}

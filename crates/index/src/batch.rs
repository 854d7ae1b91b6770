//! Many queries at once: in an order that keeps pages cached, and on all cores.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::atomic::AtomicUsize;
use std::sync::{Mutex, PoisonError};

use nearfile_geom::{GeometryError, Probe, gather};
use rayon::prelude::*;

use crate::group::Tally;
use crate::{Answers, Grouping, Index, Neighbor, Probes, Request, Scratch, Stats, morton};

/// The most queries that a thread takes at a time, unless an index asks for larger groups.
const LONGEST_PIECE: usize = 2048;
/// Queries of up to so many bytes are still in the cache after they were sorted.
const CACHED_BYTES: usize = 8 << 20;

/// Why a batch has no answer.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum BatchError {
    /// The first query that is not a valid point.
    #[error("query {index}: {cause}")]
    #[non_exhaustive]
    Query {
        /// Its position in the batch.
        index: usize,
        /// What is wrong with it.
        cause: GeometryError,
    },
    /// The answers outgrew the request's [limit](Request::with_batch_limit).
    #[error("the answers to the batch are too many to hold")]
    TooLarge,
    /// The file could not be read.
    #[error(transparent)]
    Storage(#[from] nearfile_pager::Error),
}

/// The answers to a batch of queries.
#[derive(Debug, Clone)]
pub struct Batch {
    /// When each query's turn came, unless they kept their order. Answers stay where they were
    /// written.
    turns: Option<Vec<usize>>,
    len: usize,
    pieces: Vec<Piece>,
    /// Each piece but the last has two to this power of answers.
    piece_bits: u32,
}

/// The answers of consecutive turns, which one thread gave.
#[derive(Debug, Clone)]
struct Piece {
    neighbors: Vec<Neighbor>,
    /// Where each answer starts, and the last one ends.
    starts: Vec<usize>,
    stats: Stats,
}

impl Batch {
    /// The number of queries.
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether there was no query.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The number of rows in all the answers.
    pub fn total_len(&self) -> usize {
        self.pieces.iter().map(|piece| piece.neighbors.len()).sum()
    }

    /// The answer to the query at `index`, which must be less than [`len`](Self::len).
    #[inline(always)]
    pub fn get(&self, index: usize) -> &[Neighbor] {
        let turn = self.turns.as_ref().map_or(index, |turns| turns[index]);
        let piece = &self.pieces[turn >> self.piece_bits];
        let at = turn & ((1 << self.piece_bits) - 1);
        &piece.neighbors[piece.starts[at]..piece.starts[at + 1]]
    }

    /// The answers, in the order of the queries.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = &[Neighbor]> + ExactSizeIterator {
        (0..self.len()).map(|index| self.get(index))
    }
}

pub(crate) fn answer<I: Index + ?Sized>(
    index: &I,
    request: &Request<'_>,
    probes: Probes<'_>,
    scratch: &mut Scratch,
) -> Result<Batch, BatchError> {
    let (points, width) = (probes.coordinates(), probes.width(index.schema()));
    let mut probe = Probe::new(index.schema());
    let mut first_invalid = || {
        let mut outcomes = points
            .chunks(width)
            .map(|point| probes.place(point, &mut probe))
            .enumerate();
        outcomes.find_map(|(index, outcome)| {
            Some(BatchError::Query {
                index,
                cause: outcome.err()?,
            })
        })
    };
    if !points.len().is_multiple_of(width)
        && let Some(error) = first_invalid()
    {
        return Err(error);
    }

    let len = points.len() / width;
    let request = &request.with_parallel(len == 1);
    let grouping = index.grouping(request, len);
    let order =
        (grouping.follows_curve).then(|| morton::order(points, width, index.schema().dimensions()));
    let share = (len / (8 * rayon::current_num_threads())).min(LONGEST_PIECE);
    // Groups of a power of two then start at the same queries, however many threads there are.
    let piece_bits = share.max(grouping.len).next_power_of_two().ilog2();
    let job = Job {
        index,
        request,
        probes,
        grouping,
        order: order.as_deref(),
        spare: Mutex::default(),
        tally: Tally {
            rows: AtomicUsize::new(0),
            limit: match len {
                1 => usize::MAX,
                _ => request.batch_limit(),
            },
        },
    };
    let (pieces, turns) = rayon::join(
        || {
            let pieces = (0..len.div_ceil(1 << piece_bits)).into_par_iter();
            let turns = |piece: usize| piece << piece_bits..len.min((piece + 1) << piece_bits);
            // The searches would push the queries out of the cache, where the sort has left them.
            let is_cached = size_of_val(points) <= CACHED_BYTES;
            let early = |piece| is_cached.then(|| job.coordinates(turns(piece)));
            let gathered: Vec<_> = pieces.map(early).collect();
            (gathered.into_par_iter().enumerate().with_max_len(1))
                .map(|(piece, early)| {
                    let coordinates = early.unwrap_or_else(|| job.coordinates(turns(piece)));
                    job.answer(turns(piece), &coordinates)
                })
                .collect::<Result<Vec<_>, _>>()
        },
        || job.order.map(invert),
    );
    // Which bad query a thread met first depends on timing; the one reported must not.
    let pieces = pieces.map_err(|error| first_invalid().unwrap_or(error))?;
    pieces.iter().for_each(|piece| scratch.stats += piece.stats);
    Ok(Batch {
        turns,
        len,
        pieces,
        piece_bits,
    })
}

fn invert(order: &[u64]) -> Vec<usize> {
    let mut turns = vec![0; order.len()];
    for (turn, &query) in order.iter().enumerate() {
        turns[query as usize] = turn;
    }
    turns
}

/// All that the threads of one batch share.
struct Job<'a, I: ?Sized> {
    index: &'a I,
    request: &'a Request<'a>,
    probes: Probes<'a>,
    grouping: Grouping,
    order: Option<&'a [u64]>,
    tally: Tally,
    /// The buffers of pieces that are done.
    spare: Mutex<Vec<(Vec<Probe>, Scratch)>>,
}

impl<I: Index + ?Sized> Job<'_, I> {
    fn coordinates(&self, turns: Range<usize>) -> Cow<'_, [f64]> {
        let (all, width) = (
            self.probes.coordinates(),
            self.probes.width(self.index.schema()),
        );
        match self.order {
            Some(order) => gather(all, width, order[turns].iter().map(|&at| at as usize)).into(),
            None => all[turns.start * width..turns.end * width].into(),
        }
    }

    fn answer(&self, turns: Range<usize>, coordinates: &[f64]) -> Result<Piece, BatchError> {
        let Self { index, request, .. } = *self;
        let width = self.probes.width(index.schema());
        let query = |turn: usize| self.order.map_or(turn, |order| order[turn] as usize);
        let spare = || self.spare.lock().unwrap_or_else(PoisonError::into_inner);
        let (mut group, mut scratch) = spare().pop().unwrap_or_default();
        group.resize_with(self.grouping.len.min(turns.len()), || {
            Probe::new(index.schema())
        });
        let mut answers = Answers::new(turns.len(), request.count(), &self.tally);
        let mut turn = turns.start;
        for coordinates in coordinates.chunks(group.len() * width) {
            let first = turn;
            for (probe, geometry) in group.iter_mut().zip(coordinates.chunks_exact(width)) {
                (self.probes.place(geometry, probe)).map_err(|cause| BatchError::Query {
                    index: query(turn),
                    cause,
                })?;
                turn += 1;
            }
            match &group[..turn - first] {
                [probe] => answers.add(|out| index.nearest(request, probe, &mut scratch, out))?,
                group => index.nearest_group(request, group, &mut scratch, &mut answers)?,
            }
        }
        let (neighbors, starts) = answers.finish()?;
        let stats = std::mem::take(&mut scratch.stats);
        spare().push((group, scratch));
        Ok(Piece {
            neighbors,
            starts,
            stats,
        })
    }
}

//! Many queries at once: in an order that keeps pages cached, and on all cores.

use std::sync::atomic::{AtomicUsize, Ordering};

use nearfile_geom::{GeometryError, Probe, gather};
use rayon::prelude::*;

use crate::{Index, Neighbor, Probes, Request, Scratch, Stats, morton};

/// A thread reports the rows that it has found whenever they are so many more.
const REPORT_AFTER: usize = 4096;

/// Why a batch has no answer.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum BatchError {
    /// The first query that is not a valid point.
    #[error("query {index}: {source}")]
    Query {
        /// Its position in the batch.
        index: usize,
        /// What is wrong with it.
        source: GeometryError,
    },
    /// The answers outgrew the request's [limit](Request::batch_limit).
    #[error("the answers to the batch are too many to hold")]
    TooLarge,
    /// The file could not be read.
    #[error(transparent)]
    Storage(#[from] nearfile_pager::Error),
}

/// The answers to a batch of queries.
#[derive(Debug, Clone)]
pub struct Batch {
    /// When each query's turn came. Answers stay where they were written.
    turns: Vec<usize>,
    pieces: Vec<Piece>,
    piece_length: usize,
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
        self.turns.len()
    }

    /// Whether there was no query.
    pub fn is_empty(&self) -> bool {
        self.turns.is_empty()
    }

    /// The number of rows in all the answers.
    pub fn total_len(&self) -> usize {
        self.pieces.iter().map(|piece| piece.neighbors.len()).sum()
    }

    /// The answer to the query at `index`, which must be less than [`len`](Self::len).
    #[inline]
    pub fn get(&self, index: usize) -> &[Neighbor] {
        let turn = self.turns[index];
        let (piece, at) = (
            &self.pieces[turn / self.piece_length],
            turn % self.piece_length,
        );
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
    let (points, dimensions) = (probes.coordinates(), probes.width(index.schema()));
    let mut probe = Probe::new(index.schema());
    let mut first_invalid = || {
        let mut outcomes = points
            .chunks(dimensions)
            .map(|point| probes.place(point, &mut probe))
            .enumerate();
        outcomes.find_map(|(index, outcome)| {
            Some(BatchError::Query {
                index,
                source: outcome.err()?,
            })
        })
    };
    if !points.len().is_multiple_of(dimensions)
        && let Some(error) = first_invalid()
    {
        return Err(error);
    }

    let order = morton::order(points, dimensions);
    let piece_length = (order.len() / (8 * rayon::current_num_threads())).clamp(1, 2048);
    let limit = match order.len() {
        1 => usize::MAX,
        _ => request.most_in_batch(),
    };
    let held = AtomicUsize::new(0);
    let hold = |rows: usize| match held.fetch_add(rows, Ordering::Relaxed) + rows {
        total if total > limit => Err(BatchError::TooLarge),
        _ => Ok(()),
    };
    let (pieces, turns) = rayon::join(
        || {
            let pieces = order.par_chunks(piece_length).with_max_len(1);
            pieces
                .map(|queries| answer_piece(index, request, probes, queries, hold))
                .collect::<Result<Vec<_>, _>>()
        },
        || invert(&order),
    );
    // Which bad query a thread met first depends on timing; the one reported must not.
    let pieces = pieces.map_err(|error| first_invalid().unwrap_or(error))?;
    pieces.iter().for_each(|piece| scratch.stats += piece.stats);
    Ok(Batch {
        turns,
        pieces,
        piece_length,
    })
}

fn invert(order: &[u64]) -> Vec<usize> {
    let mut turns = vec![0; order.len()];
    for (turn, &query) in order.iter().enumerate() {
        turns[query as usize] = turn;
    }
    turns
}

fn answer_piece<I: Index + ?Sized>(
    index: &I,
    request: &Request<'_>,
    probes: Probes<'_>,
    queries: &[u64],
    hold: impl Fn(usize) -> Result<(), BatchError>,
) -> Result<Piece, BatchError> {
    let (points, dimensions) = (probes.coordinates(), probes.width(index.schema()));
    let gathered = gather(
        points,
        dimensions,
        queries.iter().map(|&query| query as usize),
    );
    let (mut probe, mut scratch) = (Probe::new(index.schema()), Scratch::default());
    let (mut neighbors, mut starts) = (Vec::new(), Vec::with_capacity(queries.len() + 1));
    starts.push(0);
    let mut reported = 0;
    for (&query, point) in queries.iter().zip(gathered.chunks_exact(dimensions)) {
        probes
            .place(point, &mut probe)
            .map_err(|source| BatchError::Query {
                index: query as usize,
                source,
            })?;
        index.nearest(request, &probe, &mut scratch, &mut neighbors)?;
        if starts.len() == 1 && neighbors.len() == request.most_rows() {
            // One full answer says that the others will be full too, give or take trailing ties.
            let expected = (queries.len() + 1) * neighbors.len();
            neighbors.reserve(expected.min(request.most_in_batch()));
        }
        starts.push(neighbors.len());
        if neighbors.len() - reported >= REPORT_AFTER {
            hold(neighbors.len() - reported)?;
            reported = neighbors.len();
        }
    }
    hold(neighbors.len() - reported)?;
    Ok(Piece {
        neighbors,
        starts,
        stats: scratch.stats,
    })
}

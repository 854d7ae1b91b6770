//! The pairs of rows that were found, and the cut-off that they give: the paper's `qDmax`.

use std::io;
use std::path::PathBuf;

use nearfile_geom::Metric;

use super::queue::Queue;
use super::rank::Rank;
use crate::Pair;
use crate::best::Best;

const MOST_IN_A_CHUNK: usize = 1024;

pub(super) enum Results {
    /// The paper's distance queue holds the whole answer, until that is given at the end.
    Held(Option<Best>),
    /// Pairs wait in a queue until nothing can come before them.
    Streamed(Queue<Rank>, Option<Thinned>),
}

impl Results {
    /// For the first `count` pairs, which is not 0, or for all.
    pub(super) fn new(
        metric: Metric,
        count: Option<usize>,
        memory: usize,
        folder: PathBuf,
    ) -> Self {
        // A pile outgrows its count by half, and a vector may reserve as much again.
        let room = (memory / (3 * size_of::<Pair>())).max(1024);
        match count {
            Some(count) if count <= room => Self::Held(Some(best(metric, count))),
            _ => Self::Streamed(
                Queue::new(memory / 2, size_of::<Rank>(), folder),
                count.and_then(|count| Thinned::new(metric, count, room / 4)),
            ),
        }
    }

    /// Adds a pair that is not beyond `cutoff`, and gives a place that the answer does not pass.
    #[inline]
    pub(super) fn add(&mut self, pair: Rank, cutoff: Rank) -> io::Result<Rank> {
        match self {
            Self::Held(Some(best)) => {
                best.offer(pair.into());
                Ok(best.last().into())
            }
            Self::Held(None) => Ok(cutoff),
            Self::Streamed(queue, thinned) => {
                queue.push(pair, |pair| *pair <= cutoff)?;
                Ok(thinned.as_mut().map_or(cutoff, |thinned| thinned.add(pair)))
            }
        }
    }

    /// The last pair of the answer so far, if that is held and complete, or else the very end.
    pub(super) fn settle(&mut self) -> Rank {
        let Self::Held(Some(best)) = self else {
            return Rank::last_at(f64::INFINITY);
        };
        best.settle();
        best.last().into()
    }

    /// Moves the next pairs of the answer to `out`, which is empty. No pair that is still to be
    /// found comes before `horizon`, which is `None` once the search is over.
    #[inline]
    pub(super) fn release(&mut self, horizon: Option<Rank>, out: &mut Vec<Pair>) -> io::Result<()> {
        match self {
            Self::Held(best) => {
                if let Some(best) = best.take_if(|_| horizon.is_none()) {
                    *out = best.into_sorted();
                }
            }
            Self::Streamed(queue, _) => {
                let is_next = |pair: &Rank| horizon.is_none_or(|horizon| *pair < horizon);
                while out.len() < MOST_IN_A_CHUNK && queue.peek().is_some_and(is_next) {
                    out.extend(queue.pop()?.map(Pair::from));
                }
            }
        }
        Ok(())
    }
}

fn best(metric: Metric, count: usize) -> Best {
    Best::new(metric, count, None, f64::INFINITY)
}

/// A distance queue for more pairs than fit in memory. Of each sorted batch it keeps every
/// `stride`th pair, which vouches for that many that are no farther.
pub(super) struct Thinned {
    batch: Vec<Rank>,
    batch_size: usize,
    stride: usize,
    best: Best,
}

impl Thinned {
    fn new(metric: Metric, count: usize, room: usize) -> Option<Self> {
        let stride = count.div_ceil(room);
        (stride <= room).then(|| Self {
            batch: Vec::new(),
            batch_size: room / stride * stride,
            stride,
            best: best(metric, count.div_ceil(stride)),
        })
    }

    fn add(&mut self, pair: Rank) -> Rank {
        self.batch.push(pair);
        if self.batch.len() == self.batch_size {
            self.batch.sort_unstable();
            let kept = self.batch.drain(..).skip(self.stride - 1);
            (kept.step_by(self.stride)).for_each(|pair| self.best.offer(pair.into()));
        }
        self.best.last().into()
    }
}

//! The left rows in order of id, answered as many at a time as fit in memory.

use nearfile_index::{Batch, BatchError, Probes, Request, Scratch, Stats};
use nearfile_rows::Scan;

use crate::Join;
use crate::error::Result;

/// A larger batch is hardly faster, unless the index says so.
const MOST_BYTES: usize = 32 << 20;
const MOST_ROWS: usize = 1 << 16;
/// A neighbour, in a list that grows by doubling.
const BYTES_PER_ANSWER: usize = 32;

pub(super) struct Batches {
    scan: Scan,
    /// Rows that were read, of which the first `answered` are those of the last batch.
    ids: Vec<u64>,
    coordinates: Vec<f64>,
    answered: usize,
    length: usize,
    most_rows: usize,
    most_answers: usize,
}

impl Batches {
    /// The first batch has at most `length` rows. Later ones grow as far as their answers allow.
    pub(super) fn new(join: &Join, length: usize) -> Self {
        let bytes = (join.limits.memory / 2).min(MOST_BYTES);
        let row_size = 24 * join.left.rows.schema().width() + 48;
        let affordable = (join.limits.memory / 2 / row_size) as u64;
        let ample = join.right.index.ample_batch().min(affordable) as usize;
        let most_rows = (bytes / row_size).clamp(1, MOST_ROWS).max(ample);
        Self {
            scan: join.left.rows.scan(),
            ids: Vec::new(),
            coordinates: Vec::new(),
            answered: 0,
            length: length.min(most_rows),
            most_rows,
            most_answers: bytes / BYTES_PER_ANSWER,
        }
    }

    /// The ids of the last batch's rows.
    pub(super) fn ids(&self) -> &[u64] {
        &self.ids[..self.answered]
    }

    /// The `count` nearest within `max_distance` of each of the next rows, unless none is left.
    pub(super) fn next(
        &mut self,
        join: &Join,
        count: usize,
        max_distance: f64,
        stats: &mut Stats,
    ) -> Result<Option<Batch>> {
        let schema = join.left.rows.schema();
        self.read_on(join)?;
        let request = Request::new(&join.right.pages)
            .with_count(count)
            .with_max_distance(max_distance)
            .with_batch_limit(self.most_answers)
            .with_instructions(join.limits.instructions);
        while !self.ids.is_empty() {
            let (rows, mut scratch) = (self.length.min(self.ids.len()), Scratch::default());
            let probes = Probes::rows(schema, &self.coordinates[..rows * schema.width()]);
            match (join.right.index).nearest_batch(&request, probes, &mut scratch) {
                Ok(batch) => {
                    *stats += scratch.stats();
                    self.answered = rows;
                    // The next rows may lie where it is denser, so half the room is left spare.
                    let fitting = rows * (self.most_answers / 2) / batch.total_len().max(1);
                    self.length = fitting.min(8 * rows).clamp(1, self.most_rows);
                    return Ok(Some(batch));
                }
                Err(BatchError::TooLarge) if rows > 1 => self.length = rows.div_ceil(4),
                Err(BatchError::Storage(cause)) => return Err(cause.into()),
                Err(other) => {
                    return Err(nearfile_pager::Error::Io(std::io::Error::other(other)).into());
                }
            }
        }
        Ok(None)
    }

    fn read_on(&mut self, join: &Join) -> Result<()> {
        let answered = std::mem::take(&mut self.answered);
        self.ids.drain(..answered);
        (self.coordinates).drain(..answered * join.left.rows.schema().width());
        while self.ids.len() < self.length
            && let Some((ids, coordinates)) = self.scan.next_chunk(&join.left.pages)?
        {
            self.ids.extend_from_slice(ids);
            self.coordinates.extend_from_slice(coordinates);
        }
        Ok(())
    }
}

//! Rows in a scratch file.
//!
//! ```text
//! record: | id: u64 | coordinates, as the file stores them | for a curve, the key: u128 |
//! ```

use std::ops::Range;
use std::path::Path;

use nearfile_geom::Schema;
use nearfile_index::scattered;
use nearfile_pager::Pages;
use nearfile_rows::Rows;
use nearfile_tree::ordered_bits;
use rayon::prelude::*;

use crate::budget::Budget;
use crate::error::Result;
use crate::hilbert::Curve;
use crate::scratch::Scratch;
use crate::table::Table;

const ID_LEN: usize = size_of::<u64>();
const KEY_LEN: usize = size_of::<u128>();

/// The most rows that are read to judge a set by.
const SAMPLE: usize = 1024;

/// A row's place in an order, and its id, by which rows that are level are divided.
pub(crate) type Rank = (u128, u64);

/// Reads records, with buffers of its own.
#[derive(Clone)]
pub(crate) struct Reader {
    schema: Schema,
    coords: Vec<f64>,
    centre: Vec<f64>,
}

impl Reader {
    fn id(record: &[u8]) -> u64 {
        u64::from_le_bytes(*record.first_chunk().expect("a record starts with its id"))
    }

    fn geometry_len(&self) -> usize {
        self.schema.width() * self.schema.scalar().size()
    }

    /// Some of the coordinates.
    #[inline]
    fn coords(&mut self, record: &[u8], range: Range<usize>) -> &[f64] {
        let scalar = self.schema.scalar();
        let bytes = &record[ID_LEN..][range.start * scalar.size()..range.end * scalar.size()];
        self.coords.clear();
        scalar.read(bytes, &mut self.coords);
        &self.coords
    }

    fn centre(&mut self, record: &[u8]) -> &[f64] {
        self.coords(record, 0..self.schema.width());
        self.centre.clear();
        self.schema.centre(&self.coords, &mut self.centre);
        &self.centre
    }

    /// Where the centre lies on `axis`.
    #[inline]
    pub(crate) fn position(&mut self, record: &[u8], axis: usize) -> f64 {
        if self.schema.rows_are_centres() {
            self.coords(record, axis..axis + 1)[0]
        } else {
            self.centre(record)[axis]
        }
    }

    /// Along `axis`, or without one along the curve.
    #[inline]
    pub(crate) fn rank(&mut self, record: &[u8], axis: Option<usize>) -> Rank {
        let place = match axis {
            Some(axis) => ordered_bits(self.position(record, axis)).into(),
            None => u128::from_le_bytes(*record.last_chunk().expect("a record ends with its key")),
        };
        (place, Self::id(record))
    }
}

/// All rows. Any set that is still to be loaded is a range of them.
pub(crate) struct Spill {
    pub(crate) scratch: Scratch,
    pub(crate) reader: Reader,
    budget: Budget,
    record_len: usize,
}

impl Spill {
    /// Copies `rows`, leaving room for [keys](Self::add_keys) if asked.
    pub(crate) fn new(
        rows: &Rows,
        pages: &dyn Pages,
        is_keyed: bool,
        folder: Option<&Path>,
        budget: Budget,
    ) -> Result<Self> {
        let schema = rows.schema();
        let reader = Reader {
            schema,
            coords: Vec::new(),
            centre: Vec::new(),
        };
        let key_len = if is_keyed { KEY_LEN } else { 0 };
        let record_len = ID_LEN + reader.geometry_len() + key_len;
        let mut scratch = Scratch::new(folder, record_len, budget.block_bytes())?;
        let (mut scan, mut records, mut written) = (rows.scan(), Vec::new(), 0);
        while let Some((ids, coords)) = scan.next_chunk(pages)? {
            for (id, row) in ids.iter().zip(coords.chunks_exact(schema.width())) {
                records.extend_from_slice(&id.to_le_bytes());
                row.iter()
                    .for_each(|value| schema.scalar().write(*value, &mut records));
                records.resize(records.len() + key_len, 0);
            }
            if records.len() >= budget.block_bytes() {
                scratch.write(written, &records)?;
                written += records.len() / record_len;
                records.clear();
            }
        }
        scratch.write(written, &records)?;
        Ok(Self {
            scratch,
            reader,
            budget,
            record_len,
        })
    }

    /// Gives the rows in `range` their places on `curve`.
    pub(crate) fn add_keys(&mut self, range: Range<usize>, curve: &Curve) -> Result<()> {
        let mut records = Vec::new();
        for block in self.scratch.blocks(range) {
            self.scratch.read(block.clone(), &mut records)?;
            let each = records.par_chunks_exact_mut(self.record_len);
            each.for_each_with(self.reader.clone(), |reader, record| {
                let key = curve.key(reader.centre(record));
                record[self.record_len - KEY_LEN..].copy_from_slice(&key.to_le_bytes());
            });
            self.scratch.write(block.start, &records)?;
        }
        Ok(())
    }

    /// Shows `visit` a few distinct rows of `range`: at least two, if it has them.
    pub(crate) fn sample(
        &mut self,
        range: Range<usize>,
        mut visit: impl FnMut(&mut Reader, &[u8]),
    ) -> Result<()> {
        let count = (self.budget.rows() / 2).min(SAMPLE);
        let mut places: Vec<usize> = scattered(range.len(), count).collect();
        places.sort_unstable();
        places.dedup();
        let mut record = Vec::new();
        for place in places.into_iter().map(|at| range.start + at) {
            self.scratch.read(place..place + 1, &mut record)?;
            visit(&mut self.reader, &record);
        }
        Ok(())
    }

    /// The coordinates of a [sample](Self::sample).
    pub(crate) fn sample_coords(&mut self, range: Range<usize>) -> Result<Vec<f64>> {
        let (mut coords, width) = (Vec::new(), self.reader.schema.width());
        self.sample(range, |reader, record| {
            coords.extend_from_slice(reader.coords(record, 0..width));
        })?;
        Ok(coords)
    }

    /// Reads `range` twice, which spares a second copy of it for sorting by id.
    pub(crate) fn table(&mut self, range: Range<usize>) -> Result<Table> {
        let mut by_id: Vec<(u64, usize)> = Vec::with_capacity(range.len());
        self.scratch.for_each(range.clone(), |record| {
            by_id.push((Reader::id(record), by_id.len()))
        })?;
        by_id.par_sort_unstable();
        let mut indices = vec![0_u32; range.len()];
        for (index, (_, place)) in (0..).zip(by_id) {
            indices[place] = index;
        }

        let width = self.reader.schema.width();
        let mut table = Table {
            ids: vec![0; range.len()],
            coords: vec![0.0; range.len() * width],
        };
        let mut place = 0;
        self.scratch.for_each(range, |record| {
            let index = indices[place] as usize;
            table.ids[index] = Reader::id(record);
            let coords = self.reader.coords(record, 0..width);
            table.coords[index * width..][..width].copy_from_slice(coords);
            place += 1;
        })?;
        Ok(table)
    }
}

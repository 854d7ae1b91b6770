//! Edits that wait, so that they can be made in order of place.
//!
//! Once the open nodes have outgrown their budget, scattered edits would each read and write a
//! leaf. In order of place, a leaf takes all of its edits in one visit.

use nearfile_geom::Schema;
use nearfile_geom::simd::LANES;

use crate::Centres;

#[derive(Clone, Copy)]
pub(super) enum Edit {
    Insert(u64),
    Remove(u64),
}

pub(super) struct Backlog {
    schema: Schema,
    edits: Vec<Edit>,
    coords: Vec<f64>,
    capacity: usize,
}

impl Backlog {
    /// Room for as many edits as fit `bytes`, together with what it takes to order them.
    pub(super) fn new(schema: Schema, bytes: usize) -> Self {
        let each = size_of::<Edit>() + 8 * (schema.width() + schema.axes() + 2);
        let capacity = (bytes / each).clamp(1, u32::MAX as usize);
        Self {
            schema,
            edits: Vec::with_capacity(capacity),
            coords: Vec::with_capacity(capacity * schema.width()),
            capacity,
        }
    }

    pub(super) fn push(&mut self, edit: Edit, row: &[f64]) {
        self.edits.push(edit);
        self.coords.extend_from_slice(row);
    }

    pub(super) fn is_full(&self) -> bool {
        self.edits.len() >= self.capacity
    }

    /// Gives each edit to `apply`, and forgets it. Edits at one place keep their order, and those
    /// at different places do not affect each other.
    pub(super) fn drain<E>(
        &mut self,
        mut apply: impl FnMut(Edit, &[f64]) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut order = Centres::of_rows(self.schema, &self.coords).in_blocks();
        order.chunks_mut(LANES).for_each(<[usize]>::sort_unstable);
        let width = self.schema.width();
        for index in order {
            apply(self.edits[index], &self.coords[index * width..][..width])?;
        }
        self.edits.clear();
        self.coords.clear();
        Ok(())
    }
}

//! The rows that a family learns from.

use std::iter::Peekable;
use std::sync::Arc;

use nearfile_geom::{Boxes, Coords, Rect, Schema};

use crate::{Family, Tree};

/// The most bytes that a sample takes, however long its rows.
const MOST_BYTES: usize = 4 << 20;

/// Picks from rows as they pass, the same ones on every run.
pub(crate) struct Sample {
    schema: Schema,
    /// The places in the stream of the rows that are still to be picked.
    wanted: Peekable<std::vec::IntoIter<usize>>,
    seen: usize,
    picked: Boxes,
    whole: Coords,
}

impl Sample {
    /// A sample of `rows` rows, for the family of `tree`.
    pub(crate) fn new(tree: &Tree, rows: u64) -> Self {
        let picked = Boxes::new(tree.schema.axes());
        let affordable = MOST_BYTES / (2 * size_of::<f64>() * picked.axes());
        let size = tree.family.sample_size().min(affordable);
        let rows = usize::try_from(rows).unwrap_or(usize::MAX);
        let mut wanted: Vec<usize> = nearfile_index::scattered(rows, size).collect();
        wanted.sort_unstable();
        wanted.dedup();
        Self {
            schema: tree.schema,
            wanted: wanted.into_iter().peekable(),
            seen: 0,
            whole: picked.union(),
            picked,
        }
    }

    /// Takes in rows whose coordinates follow one another.
    pub(crate) fn offer(&mut self, coords: &[f64]) {
        for rect in Boxes::of_rows(self.schema, coords).iter() {
            rect.add_to(&mut self.whole);
            if self.wanted.next_if_eq(&self.seen).is_some() {
                self.picked.push(rect);
            }
            self.seen += 1;
        }
    }

    /// What `family` becomes by learning from the sample.
    pub(crate) fn teach(&self, family: &dyn Family) -> Option<Arc<dyn Family>> {
        if self.picked.is_empty() {
            return None;
        }
        family.fit(&self.picked, Rect::new(&self.whole))
    }
}

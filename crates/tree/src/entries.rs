//! A node as families see it.

use nearfile_geom::{Boxes, Rect};

use crate::summary::Summary;
use crate::{Cut, cut};

/// The axes along which a node and those that it came from were split. Axes 64 apart share a bit.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct History(pub(crate) u64);

impl History {
    /// This history, and a split along `axis`.
    #[must_use]
    pub fn with(self, axis: usize) -> Self {
        Self(self.0 | 1 << (axis % 64))
    }

    /// Whether there was a split along `axis`.
    pub fn has(self, axis: usize) -> bool {
        self.with(axis) == self
    }
}

/// The entries of one node: rows in a leaf, and otherwise subtrees.
#[derive(Debug, Clone)]
pub struct Entries {
    pub(crate) level: u8,
    pub(crate) boxes: Boxes,
    pub(crate) ids: Vec<u64>,
    pub(crate) histories: Vec<History>,
    /// One for each entry, or none.
    pub(crate) summaries: Vec<Summary>,
    pub(crate) cuts: Vec<Cut>,
    pub(crate) basis: Vec<u8>,
}

impl Entries {
    /// A node at `level` with no entry yet.
    pub fn new(level: u8, axes: usize) -> Self {
        Self {
            level,
            boxes: Boxes::new(axes),
            ids: Vec::new(),
            histories: Vec::new(),
            summaries: Vec::new(),
            cuts: Vec::new(),
            basis: Vec::new(),
        }
    }

    /// Appends an entry.
    pub fn push(&mut self, rect: Rect<'_>, id: u64, history: History) {
        self.boxes.push(rect);
        self.ids.push(id);
        self.histories.push(history);
        self.basis.clear();
    }

    /// The node's height above the leaves, which are level 0.
    pub fn level(&self) -> u8 {
        self.level
    }

    /// The number of entries.
    pub fn len(&self) -> usize {
        self.ids.len()
    }

    /// Whether there is no entry.
    pub fn is_empty(&self) -> bool {
        self.ids.is_empty()
    }

    /// Each entry's bounding box in the index space.
    pub fn boxes(&self) -> &Boxes {
        &self.boxes
    }

    /// Each row's id, or each subtree's smallest.
    pub fn ids(&self) -> &[u64] {
        &self.ids
    }

    /// Each entry's split history. It lasts beyond a transaction only if the codec stores it.
    pub fn histories(&self) -> &[History] {
        &self.histories
    }

    /// The [summary](crate::Summaries) of the subtree at `index`. It is empty in a leaf, and where
    /// the codec keeps none.
    pub fn summary(&self, index: usize) -> &[f64] {
        self.summaries.get(index).map_or(&[], |summary| summary)
    }

    /// The cut after each entry but the last, in a directory node of a tree that
    /// [partitions](crate::Policy::partitions) space. Otherwise there is none.
    pub fn cuts(&self) -> &[Cut] {
        &self.cuts
    }

    /// This directory node with these `cuts`, unless they are no k-d tree over its entries.
    #[doc(hidden)]
    pub fn with_cuts(self, cuts: Vec<Cut>) -> Option<Self> {
        cut::are_well_formed(&cuts, self.len(), self.boxes.axes()).then_some(Self { cuts, ..self })
    }

    /// The entry to which the [cuts](Self::cuts) send the row `id`, which lies at `point`.
    pub fn route(&self, point: &[f64], id: u64) -> usize {
        cut::route(&self.cuts, point, id)
    }

    /// The [basis](crate::Codec::basis) with which the node was stored. It is empty once an entry
    /// has come or gone.
    pub fn basis(&self) -> &[u8] {
        &self.basis
    }

    pub(crate) fn cut_before(&self, index: usize) -> Option<Cut> {
        self.cuts.get(index.checked_sub(1)?).copied()
    }

    pub(crate) fn set(&mut self, index: usize, rect: Rect<'_>, id: u64) {
        self.boxes.get_mut(index).copy_from_slice(rect.corners());
        self.ids[index] = id;
    }

    pub(crate) fn set_summary(&mut self, index: usize, summary: Option<Summary>) {
        if let Some(summary) = summary {
            self.summaries[index] = summary;
        }
    }

    pub(crate) fn smallest_id(&self) -> u64 {
        self.ids.iter().copied().min().unwrap_or(u64::MAX)
    }

    /// Removes an entry, and puts the last one in its place. Gives its summary, if it has one.
    pub(crate) fn swap_remove(&mut self, index: usize) -> Option<Summary> {
        self.boxes.swap_remove(index);
        self.ids.swap_remove(index);
        self.histories.swap_remove(index);
        self.basis.clear();
        (!self.summaries.is_empty()).then(|| self.summaries.swap_remove(index))
    }
}

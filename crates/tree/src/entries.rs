//! A node as families see it.

use nearfile_geom::{Boxes, Rect};

use crate::Cut;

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
    pub(crate) cuts: Vec<Cut>,
}

impl Entries {
    /// A node at `level` with no entry yet.
    pub fn new(level: u8, axes: usize) -> Self {
        Self {
            level,
            boxes: Boxes::new(axes),
            ids: Vec::new(),
            histories: Vec::new(),
            cuts: Vec::new(),
        }
    }

    /// Appends an entry.
    pub fn push(&mut self, rect: Rect<'_>, id: u64, history: History) {
        self.boxes.push(rect);
        self.ids.push(id);
        self.histories.push(history);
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

    /// The cut after each entry but the last, in a directory node of a tree that
    /// [partitions](crate::Policy::partitions) space. Otherwise there is none.
    pub fn cuts(&self) -> &[Cut] {
        &self.cuts
    }

    pub(crate) fn smallest_id(&self) -> u64 {
        self.ids.iter().copied().min().unwrap_or(u64::MAX)
    }

    /// Removes an entry, and puts the last one in its place.
    pub(crate) fn swap_remove(&mut self, index: usize) {
        self.boxes.swap_remove(index);
        self.ids.swap_remove(index);
        self.histories.swap_remove(index);
    }
}

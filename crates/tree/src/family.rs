//! What a tree family supplies.

use nearfile_geom::simd::InstructionSet;
use nearfile_geom::{Boxes, Probe, Rect};

use crate::{Entries, History};

/// One kind of tree.
pub trait Family: Send + Sync {
    /// The name that users type and files store.
    fn name(&self) -> &'static str;

    /// How directory nodes store their bounds.
    fn codec(&self) -> &dyn Codec;

    /// Where entries go.
    fn policy(&self) -> &dyn Policy;
}

/// Stores the bounds of a directory node's entries. The tree stores their children and ids.
///
/// The bytes that a codec is given to read start with those that it wrote, unless the file is
/// damaged. It then returns `None` or nonsense, but never panics.
pub trait Codec: Send + Sync {
    /// The bytes that the bounds of `count` entries take. Where that varies, the usual number.
    fn size(&self, axes: usize, count: usize) -> usize;

    /// The bytes that the bounds of just these entries take.
    fn size_of(&self, entries: &Entries) -> usize {
        self.size(entries.boxes().axes(), entries.len())
    }

    /// Appends the entries' bounds.
    fn encode(&self, entries: &Entries, out: &mut Vec<u8>);

    /// Boxes that contain those that were encoded, and their histories, if those were stored.
    fn decode(&self, bytes: &[u8], axes: usize, count: usize) -> Option<(Boxes, Vec<History>)>;

    /// Fills `gaps` with at most the [gap](Probe::gap) to each entry's box. A gap above `reach`
    /// may be given as infinity.
    fn gaps(
        &self,
        bytes: &[u8],
        probe: &Probe,
        reach: f64,
        instructions: InstructionSet,
        gaps: &mut [f64],
    ) -> Option<()>;

    /// The first entry that is at odds with anything else that the codec stored for it.
    fn first_unsound(&self, _bytes: &[u8], _axes: usize, _count: usize) -> Option<usize> {
        None
    }

    /// Whether the bytes start as [`BoxCodec`](crate::BoxCodec)'s do. In few dimensions, the
    /// search then reads them in place, a block at a time.
    fn is_boxed(&self) -> bool {
        false
    }
}

/// Decides the shape of a tree. It sees whole nodes, and cannot make an answer wrong.
pub trait Policy: Send + Sync {
    /// The entry of a directory node under which a box, with `id` as its smallest, should go.
    fn choose(&self, node: &Entries, rect: Rect<'_>, id: u64) -> usize;

    /// What to do with a node that no longer fits its pages.
    fn overflow(&self, node: &Entries, overflow: Overflow) -> Remedy;

    /// The share of its capacity under which a node is dissolved after a delete.
    fn min_fill(&self) -> f64 {
        0.4
    }
}

/// The circumstances of an overflow.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Overflow {
    /// Whether the node is not the root, and this insert has not reinserted at its level yet.
    /// Otherwise [`Remedy::Reinsert`] is not followed.
    pub may_reinsert: bool,
    /// How many ordinary nodes' pages the node has: more than one for a supernode.
    pub span: u32,
}

impl Overflow {
    /// These circumstances, for trying a policy outside a tree.
    pub fn new(may_reinsert: bool, span: u32) -> Self {
        Self { may_reinsert, span }
    }
}

/// A policy's answer to an overflow.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Remedy {
    /// Make two nodes of it.
    Split(Split),
    /// Take these entries out, and insert them again in this order.
    Reinsert(Vec<usize>),
    /// Give a directory node more pages, making it a supernode.
    Grow,
}

/// A division of a node's entries in two.
#[derive(Debug, Clone, PartialEq)]
pub struct Split {
    pub(crate) axis: usize,
    pub(crate) moved: Vec<usize>,
    pub(crate) overlap: f64,
}

impl Split {
    /// Moves these entries, which lie beyond the others on `axis`, to a new node.
    pub fn new(axis: usize, moved: Vec<usize>) -> Self {
        Self {
            axis,
            moved,
            overlap: 0.0,
        }
    }

    /// The axis that was cut.
    pub fn axis(&self) -> usize {
        self.axis
    }

    /// The entries that go to the new node.
    pub fn moved(&self) -> &[usize] {
        &self.moved
    }

    /// The share of the two nodes' volume that lies in both, as the [rules](crate::rules) found it.
    pub fn overlap(&self) -> f64 {
        self.overlap
    }
}

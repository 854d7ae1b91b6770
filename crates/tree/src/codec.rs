//! How a family stores the bounds in a directory node.

use nearfile_geom::simd::InstructionSet;
use nearfile_geom::{Boxes, Probe};

use crate::{Entries, History};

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

//! How a family stores the bounds in a directory node.

use nearfile_geom::simd::InstructionSet;
use nearfile_geom::{Boxes, Probe};

use crate::{Cut, Entries, History, Summaries};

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

    /// The bytes into which they are better squeezed than given more pages.
    fn least_size_of(&self, entries: &Entries) -> usize {
        self.size_of(entries)
    }

    /// Appends the entries' bounds.
    fn encode(&self, entries: &Entries, out: &mut Vec<u8>);

    /// Appends them in at most `room` bytes, if they can be squeezed so far.
    fn encode_within(&self, entries: &Entries, _room: usize, out: &mut Vec<u8>) {
        self.encode(entries, out);
    }

    /// A box for each entry, which contains all rows below it. Edits, joins and the check go by these.
    fn decode(&self, bytes: &[u8], axes: usize, count: usize) -> Option<Boxes>;

    /// Fills `gaps` with at most the [gap](Probe::gap) to the box of any row below each entry. A
    /// gap above `reach` may be given as infinity.
    fn gaps(
        &self,
        bytes: &[u8],
        probe: &Probe,
        reach: f64,
        instructions: InstructionSet,
        gaps: &mut [f64],
    ) -> Option<()>;

    /// Fills `promises` with a gap from `probe`, a point, within which each entry has a row. `None`
    /// if the codec cannot tell. One that can must also find [loose](Self::first_loose) entries.
    fn promises(
        &self,
        _bytes: &[u8],
        _probe: &Probe,
        _instructions: InstructionSet,
        _promises: &mut [f64],
    ) -> Option<()> {
        None
    }

    /// The first entry whose bounds lie too far outside its `exact` box to keep their promises.
    fn first_loose(&self, _bytes: &[u8], _exact: &Boxes) -> Option<usize> {
        None
    }

    /// The first entry that is at odds with anything else that the codec stored for it.
    fn first_unsound(&self, _bytes: &[u8], _axes: usize, _count: usize) -> Option<usize> {
        None
    }

    /// Whether the bytes start as [`BoxCodec`](crate::BoxCodec)'s do. In few dimensions, the
    /// search then reads them in place, a block at a time.
    #[doc(hidden)]
    fn is_boxed(&self) -> bool {
        false
    }

    /// The [histories](Entries::histories) that were encoded. Without them, entries read back with none.
    fn histories(&self, _bytes: &[u8], _axes: usize, _count: usize) -> Vec<History> {
        Vec::new()
    }

    /// What it stores of each subtree, if that does not follow from the subtree's box.
    fn summaries(&self) -> Option<&dyn Summaries> {
        None
    }

    /// The [cuts](Entries::cuts) that were encoded, or `None` if they cannot be read. Only the
    /// codec of a family that [partitions](crate::Policy::partitions) space is asked.
    fn cuts(&self, _bytes: &[u8], _axes: usize, _count: usize) -> Option<Vec<Cut>> {
        None
    }

    /// The bytes that say what a node's codes are relative to. They come back as
    /// [`Entries::basis`], so that decoded boxes can be encoded again without growing.
    fn basis<'a>(&self, _bytes: &'a [u8], _axes: usize) -> &'a [u8] {
        &[]
    }

    /// Whether boxes that were decoded will do for encoding these entries. If not, the basis is
    /// dropped, and the edit path reads each such child for its real box.
    fn suits_basis(&self, _entries: &Entries) -> bool {
        true
    }
}

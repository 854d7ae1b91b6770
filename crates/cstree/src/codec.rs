//! The bounds of a directory node: one signature for each entry.
//!
//! ```text
//! | codes, in blocks of sixteen entries, axis by axis | overrun |
//! ```

use nearfile_geom::simd::InstructionSet;
use nearfile_geom::{Boxes, Probe};
use nearfile_signature::{Bits, Codes, Grid, Signatures};
use nearfile_tree::{Codec, Entries};

#[derive(Debug, Clone)]
pub(crate) struct CellCodec {
    pub(crate) grid: Grid,
}

impl Codec for CellCodec {
    fn size(&self, axes: usize, count: usize) -> usize {
        Codes::size(self.grid.bits(), axes, count) + Bits::OVERRUN
    }

    fn encode(&self, entries: &Entries, out: &mut Vec<u8>) {
        Signatures::write(&self.grid, entries.boxes(), out);
        out.extend([0; Bits::OVERRUN]);
    }

    fn decode(&self, bytes: &[u8], axes: usize, count: usize) -> Option<Boxes> {
        Signatures::open(&self.grid, bytes, axes, count)?.unpack()
    }

    fn gaps(
        &self,
        bytes: &[u8],
        probe: &Probe,
        reach: f64,
        instructions: InstructionSet,
        gaps: &mut [f64],
    ) -> Option<()> {
        Signatures::open(&self.grid, bytes, probe.schema().axes(), gaps.len())
            .map(|signatures| signatures.gaps(probe, reach, instructions, gaps))
    }

    fn promises(
        &self,
        bytes: &[u8],
        probe: &Probe,
        instructions: InstructionSet,
        promises: &mut [f64],
    ) -> Option<()> {
        Signatures::open(&self.grid, bytes, probe.schema().axes(), promises.len())
            .map(|signatures| signatures.promises(probe, instructions, promises))
    }

    fn first_loose(&self, bytes: &[u8], exact: &Boxes) -> Option<usize> {
        let signatures = Signatures::open(&self.grid, bytes, exact.axes(), exact.len())?;
        (0..exact.len()).find(|&entry| !signatures.is_tight(entry, exact.get(entry)))
    }
}

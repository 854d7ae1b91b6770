//! The codec that stores a whole box for each entry, behind a small index of its own.
//!
//! ```text
//! | frame | a packed box for each block of sixteen entries | one for each entry | overrun | histories |
//! ```
//!
//! The blocks' boxes are left out where there is one block. A history has a bit for each axis,
//! up to 64, in whole bytes.

use nearfile_geom::simd::{InstructionSet, Kernel, LANES, Simd};
use nearfile_geom::{Boxes, Frame, PackedBoxes, Probe};

use crate::{Codec, Entries, History};

/// Stores each entry's box as `f32` offsets, rounded outward.
#[derive(Debug, Clone, Copy, Default)]
pub struct BoxCodec {
    keeps_histories: bool,
}

impl BoxCodec {
    /// Stores boxes alone.
    pub const fn new() -> Self {
        Self {
            keeps_histories: false,
        }
    }

    /// Stores each entry's split [`History`] too.
    pub const fn with_histories() -> Self {
        Self {
            keeps_histories: true,
        }
    }

    fn history_size(self, axes: usize) -> usize {
        if self.keeps_histories {
            axes.min(64).div_ceil(8)
        } else {
            0
        }
    }
}

impl Codec for BoxCodec {
    fn size(&self, axes: usize, count: usize) -> usize {
        BoxedBounds::size(axes, count) + count * self.history_size(axes)
    }

    fn encode(&self, entries: &Entries, out: &mut Vec<u8>) {
        let (boxes, axes) = (entries.boxes(), entries.boxes().axes());
        let frame = Frame::fit(boxes);
        out.extend_from_slice(&frame);
        let frame = Frame::new(&frame, axes);
        if BoxedBounds::block_count(boxes.len()) > 0 {
            PackedBoxes::write(frame, &boxes.unions(LANES), out);
        }
        PackedBoxes::write(frame, boxes, out);
        out.extend([0; PackedBoxes::OVERRUN]);
        for history in entries.histories() {
            out.extend_from_slice(&history.0.to_le_bytes()[..self.history_size(axes)]);
        }
    }

    fn decode(&self, bytes: &[u8], axes: usize, count: usize) -> Option<Boxes> {
        let bytes = bytes.get(..self.size(axes, count))?;
        BoxedBounds::open(bytes, axes, count)?.entries.unpack()
    }

    fn histories(&self, bytes: &[u8], axes: usize, count: usize) -> Vec<History> {
        let stored = bytes.get(BoxedBounds::size(axes, count)..self.size(axes, count));
        let history = |bytes: &[u8]| {
            let bytes = bytes.iter();
            History(bytes.rfold(0, |bits, &byte| bits << 8 | u64::from(byte)))
        };
        let histories = stored
            .unwrap_or_default()
            .chunks(self.history_size(axes).max(1));
        histories.map(history).collect()
    }

    fn gaps(
        &self,
        bytes: &[u8],
        probe: &Probe,
        reach: f64,
        instructions: InstructionSet,
        gaps: &mut [f64],
    ) -> Option<()> {
        let bounds = BoxedBounds::open(bytes, probe.schema().axes(), gaps.len())?;
        instructions.run(AllGaps {
            bounds,
            probe,
            reach,
            gaps,
        });
        Some(())
    }

    fn first_unsound(&self, bytes: &[u8], axes: usize, count: usize) -> Option<usize> {
        let bounds = BoxedBounds::open(bytes, axes, count)?;
        let (blocks, entries) = (bounds.blocks?.unpack()?, bounds.entries.unpack()?);
        (0..count).find(|&entry| !blocks.get(entry / LANES).contains(entries.get(entry)))
    }

    fn is_boxed(&self) -> bool {
        true
    }
}

/// A view of the codec's boxes.
#[derive(Clone, Copy)]
pub(crate) struct BoxedBounds<'a> {
    pub(crate) blocks: Option<PackedBoxes<'a>>,
    pub(crate) entries: PackedBoxes<'a>,
}

impl<'a> BoxedBounds<'a> {
    /// How many blocks have a box.
    #[inline(always)]
    fn block_count(count: usize) -> usize {
        if count > LANES {
            count.div_ceil(LANES)
        } else {
            0
        }
    }

    #[inline(always)]
    fn size(axes: usize, count: usize) -> usize {
        Frame::size(axes)
            + PackedBoxes::size(axes, Self::block_count(count) + count)
            + PackedBoxes::OVERRUN
    }

    #[inline(always)]
    pub(crate) fn open(bytes: &'a [u8], axes: usize, count: usize) -> Option<Self> {
        let bytes = bytes.get(..Self::size(axes, count))?;
        let (frame, blocks) = (Frame::new(bytes, axes), Self::block_count(count));
        let block_boxes = &bytes[Frame::size(axes)..];
        Some(Self {
            blocks: (blocks > 0).then_some(PackedBoxes::new(frame, block_boxes, blocks)),
            entries: PackedBoxes::new(
                frame,
                &block_boxes[PackedBoxes::size(axes, blocks)..],
                count,
            ),
        })
    }
}

struct AllGaps<'a> {
    bounds: BoxedBounds<'a>,
    probe: &'a Probe,
    reach: f64,
    gaps: &'a mut [f64],
}

impl Kernel for AllGaps<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let mut block_gaps = [0.0; LANES];
        for (block, gaps) in self.gaps.chunks_mut(LANES).enumerate() {
            if block % LANES == 0
                && self.reach < f64::INFINITY
                && let Some(blocks) = self.bounds.blocks
            {
                block_gaps = blocks.gaps(simd, block / LANES, self.probe);
            }
            if block_gaps[block % LANES] > self.reach {
                gaps.fill(f64::INFINITY);
            } else {
                gaps.copy_from_slice(
                    &self.bounds.entries.gaps(simd, block, self.probe)[..gaps.len()],
                );
            }
        }
    }
}

//! Going through the blocks of a node, and the entries of a block, nearest first.

use nearfile_geom::simd::{LANES, Simd, Words, tag_lanes};
use nearfile_geom::{PackedBoxes, Probe};

/// The lanes of one vector of rough gaps, least first. Nothing is sorted: most searches stop
/// after one or two.
pub(super) struct LaneOrder<S: Simd> {
    tagged: S::U32,
    /// The least tagged gap that has not been given yet. It is found a turn early, so that the
    /// work overlaps with following the lane before it.
    upcoming: u64,
}

impl<S: Simd> LaneOrder<S> {
    #[inline(always)]
    pub(super) fn new(simd: S, gaps: S::F32, lanes: usize) -> Self {
        let tagged = tag_lanes(simd, simd.bits(gaps), lanes);
        Self {
            tagged,
            upcoming: tagged.least().into(),
        }
    }

    /// The next lane, unless its gap is above `reach`.
    #[inline(always)]
    pub(super) fn next(&mut self, simd: S, reach: f32) -> Option<usize> {
        let given = self.upcoming;
        if given > u64::from(reach.abs().to_bits() | (LANES as u32 - 1)) {
            return None;
        }
        // The subtraction wraps the lanes that were given round to the top.
        let floor = given as u32 + 1;
        self.upcoming = u64::from(floor) + u64::from((self.tagged - simd.splat_u32(floor)).least());
        Some(given as usize % LANES)
    }

    /// The lane that comes next if it is within reach. After the last, any lane.
    #[inline(always)]
    pub(super) fn likely_next(&self) -> usize {
        self.upcoming as usize % LANES
    }
}

/// The blocks of a node that are within reach: nearest first if they have boxes.
pub(super) struct BlockOrder<'a, S: Simd, const AXES: usize> {
    boxes: Option<PackedBoxes<'a>>,
    lanes: LaneOrder<S>,
    /// With boxes, the group of sixteen blocks that `lanes` is about. Without, the next block.
    at: usize,
    /// The groups, or blocks, that are still to come.
    left: usize,
}

impl<'a, S: Simd, const AXES: usize> BlockOrder<'a, S, AXES> {
    #[inline(always)]
    pub(super) fn new(
        simd: S,
        boxes: Option<PackedBoxes<'a>>,
        blocks: usize,
        probe: &Probe,
    ) -> Self {
        let Some(packed) = boxes else {
            return Self {
                boxes,
                lanes: LaneOrder {
                    tagged: simd.splat_u32(0),
                    upcoming: u64::MAX,
                },
                at: 0,
                left: blocks,
            };
        };
        let at = if blocks <= LANES {
            0
        } else {
            Self::nearest_group(simd, packed, probe)
        };
        Self {
            boxes,
            lanes: Self::group(simd, packed, at, probe),
            at,
            left: packed.blocks() - 1,
        }
    }

    #[inline(always)]
    pub(super) fn next(&mut self, simd: S, probe: &Probe, reach: f64) -> Option<usize> {
        let Some(packed) = self.boxes else {
            self.left = self.left.checked_sub(1)?;
            self.at += 1;
            return Some(self.at - 1);
        };
        let reach = packed.frame().rough_reach::<AXES>(probe, reach);
        loop {
            if let Some(lane) = self.lanes.next(simd, reach) {
                return Some(self.at * LANES + lane);
            }
            self.left = self.left.checked_sub(1)?;
            self.at = (self.at + 1) % packed.blocks();
            self.lanes = Self::group(simd, packed, self.at, probe);
        }
    }

    /// A guess at the next block, which may be out of range.
    #[inline(always)]
    pub(super) fn likely_next(&self) -> usize {
        match self.boxes {
            Some(_) => self.at * LANES + self.lanes.likely_next(),
            None => self.at,
        }
    }

    #[inline(always)]
    fn group(simd: S, packed: PackedBoxes<'_>, group: usize, probe: &Probe) -> LaneOrder<S> {
        LaneOrder::new(
            simd,
            packed.rough_gaps::<S, AXES>(simd, group, probe),
            packed.lanes(group),
        )
    }

    /// Only large pages and supernodes have more than one group.
    #[cold]
    #[inline(never)]
    fn nearest_group(simd: S, packed: PackedBoxes<'_>, probe: &Probe) -> usize {
        simd.enable(
            #[inline(always)]
            || {
                let mut nearest = (u64::MAX, 0);
                for group in 0..packed.blocks() {
                    nearest =
                        nearest.min((Self::group(simd, packed, group, probe).upcoming, group));
                }
                nearest.1
            },
        )
    }
}

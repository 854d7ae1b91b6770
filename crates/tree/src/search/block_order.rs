//! Going through the blocks of a node, and the entries of a block, nearest first.

use nearfile_geom::simd::{LANES, Simd, Words, tag_lanes};
use nearfile_geom::{Gauge, PackedBoxes, Probe};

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

    /// Whether even the next lane is some 30,000 times the frame's size away, from where rough
    /// gaps hardly tell its boxes apart.
    #[inline(always)]
    pub(super) fn is_blurred(&self) -> bool {
        self.upcoming > u64::from(1e9f32.to_bits())
    }

    /// The lane that comes next if it is within reach. After the last, any lane.
    #[inline(always)]
    pub(super) fn likely_next(&self) -> usize {
        self.upcoming as usize % LANES
    }
}

/// The blocks of a node that are within reach. They come in groups of sixteen, the nearest group
/// first, and within a group the nearest block first. Blocks without boxes come in their order.
#[derive(Clone, Copy)]
pub(super) struct Blocks<'a, const AXES: usize> {
    boxes: Option<PackedBoxes<'a>>,
    count: usize,
}

impl<'a, const AXES: usize> Blocks<'a, AXES> {
    #[inline(always)]
    pub(super) fn new(boxes: Option<PackedBoxes<'a>>, count: usize) -> Self {
        Self { boxes, count }
    }

    /// The first block of each group.
    #[inline(always)]
    pub(super) fn groups<S: Simd>(
        self,
        simd: S,
        probe: &Probe,
    ) -> impl Iterator<Item = usize> + use<S, AXES> {
        let nearest = if self.count <= LANES {
            0
        } else {
            self.nearest_group(simd, probe)
        };
        (0..self.count.div_ceil(LANES)).map(move |turn| match turn * LANES {
            0 => nearest,
            first if first == nearest => 0,
            first => first,
        })
    }

    /// The order of the group that starts at block `first`.
    #[inline(always)]
    pub(super) fn order<S: Simd>(self, simd: S, first: usize, probe: &Probe) -> LaneOrder<S> {
        let gaps = match self.boxes {
            Some(boxes) => boxes.rough_gaps::<S, AXES>(simd, first / LANES, probe),
            None => simd.splat_f32(0.0),
        };
        LaneOrder::new(simd, gaps, LANES.min(self.count - first))
    }

    /// Puts a reach in the unit of the [`order`](Self::order)'s gaps.
    #[inline(always)]
    pub(super) fn gauge(self, probe: &Probe) -> Gauge {
        self.boxes
            .map_or(Gauge::default(), |boxes| boxes.frame().gauge::<AXES>(probe))
    }

    /// Only large pages and supernodes have more than one group.
    #[cold]
    #[inline(never)]
    fn nearest_group<S: Simd>(self, simd: S, probe: &Probe) -> usize {
        simd.enable(
            #[inline(always)]
            || {
                let mut nearest = (u64::MAX, 0);
                for first in (0..self.count).step_by(LANES) {
                    nearest = nearest.min((self.order(simd, first, probe).upcoming, first));
                }
                nearest.1
            },
        )
    }
}

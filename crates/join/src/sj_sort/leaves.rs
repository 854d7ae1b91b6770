//! The pairs of one left leaf and the right leaves near it.
//!
//! A left block meets the right blocks through their bounds, then their rows through its own box.
//! Only a right row that is near that box is measured against the block's sixteen rows.

use nearfile_geom::simd::{Kernel, LANES, Simd, Words, first_lanes, lanes_in};
use nearfile_geom::{ANY_AXES, Boxes, Gauge, Metric, Norm, Probe, Rect, RowBlock, Shape};
use nearfile_index::Stats;
use nearfile_tree::{LeafPage, Node};

use super::candidates::Candidates;
use crate::best::Best;
use crate::error::Result;
use crate::trees::Trees;

type Block<'a> = (RowBlock<'a>, &'a [[u8; 8]]);

/// Buffers that serve one left leaf after another.
pub(super) struct LeafJoin {
    /// A right row, where the gap between bounding boxes is not yet the key.
    row_probe: Option<Probe>,
    row: Vec<f64>,
    corners: Vec<f64>,
    order: Vec<usize>,
}

impl LeafJoin {
    pub(super) fn new(trees: &Trees) -> Self {
        let (left, right) = (trees.left.schema(), trees.right.schema());
        let gaps_are_keys = left.metric() != Metric::Haversine
            && ![left.shape(), right.shape()].contains(&Shape::Segment);
        Self {
            row_probe: (!gaps_are_keys).then(|| Probe::new(left)),
            row: Vec::new(),
            corners: vec![0.0; 2 * left.axes()],
            order: Vec::new(),
        }
    }

    pub(super) fn offer_all(
        &mut self,
        trees: &Trees,
        left: Node,
        rights: &Candidates,
        best: &mut Best,
        stats: &mut Stats,
    ) -> Result<()> {
        let least = |entry: usize| {
            let right = rights.entries[entry];
            trees.least_pair(left, right.node, right.distance)
        };
        let mut order = std::mem::take(&mut self.order);
        order.clear();
        order.extend(0..rights.entries.len());
        order.sort_unstable_by(|&a, &b| least(a).order(&least(b)));
        for right in rights.entries.iter().take(8) {
            trees.right.tree.prefetch(&trees.right.pages, right.node);
        }

        let left_leaf = trees.left.leaf(left, stats)?;
        let left_blocks = self.bound_blocks(&left_leaf);
        for &entry in &order {
            if best.ends_before(least(entry)) {
                break;
            }
            let right = rights.entries[entry].node;
            let meeting = Meeting {
                buffers: self,
                trees,
                left: &left_leaf,
                left_blocks: &left_blocks,
                right: &trees.right.leaf(right, stats)?,
                right_box: rights.boxes.get(entry),
                least_distance: rights.entries[entry].distance,
                is_same_leaf: trees.is_self && left.page() == right.page(),
                best,
                stats,
            };
            trees.limits.instructions.run(meeting);
        }
        self.order = order;
        Ok(())
    }

    fn bound_blocks(&mut self, leaf: &LeafPage<'_>) -> Boxes {
        if let Some(blocks) = leaf.block_boxes().and_then(|packed| packed.unpack()) {
            return blocks;
        }
        let mut blocks = Boxes::with_capacity(self.corners.len() / 2, leaf.blocks());
        for block in 0..leaf.blocks() {
            let (rows, ids) = leaf.block(block);
            for lane in 0..ids.len() {
                rows.bound(lane, &mut self.corners);
                match lane {
                    0 => blocks.push(Rect::new(&self.corners)),
                    _ => Rect::new(&self.corners).add_to(blocks.get_mut(block)),
                }
            }
        }
        blocks
    }
}

/// Two leaves, as they are joined.
struct Meeting<'a> {
    buffers: &'a mut LeafJoin,
    trees: &'a Trees,
    left: &'a LeafPage<'a>,
    left_blocks: &'a Boxes,
    right: &'a LeafPage<'a>,
    right_box: Rect<'a>,
    /// No pair of their rows is closer.
    least_distance: f64,
    is_same_leaf: bool,
    best: &'a mut Best,
    stats: &'a mut Stats,
}

impl Kernel for Meeting<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(mut self, simd: S) {
        // With constant arguments, the loops over the axes unroll.
        match (self.left_blocks.axes(), self.trees.metric().norm()) {
            (2, Norm::Squares) => self.join_leaves(simd, 2, Norm::Squares),
            (3, Norm::Squares) => self.join_leaves(simd, 3, Norm::Squares),
            (axes, norm) => self.join_leaves(simd, axes, norm),
        }
    }
}

impl Meeting<'_> {
    #[inline(always)]
    fn join_leaves<S: Simd>(&mut self, simd: S, axes: usize, norm: Norm) {
        let (packed, right_blocks) = (self.right.block_boxes(), self.right.blocks());
        let right_box = Rect::new(&self.right_box.corners()[..2 * axes]);
        let gauge = packed.map_or(Gauge::default(), |it| it.frame().gauge_for(axes, norm));
        for block in 0..self.left.blocks() {
            let rect = Rect::new(&self.left_blocks.get(block).corners()[..2 * axes]);
            if rect.gap(right_box, norm) > self.best.reach() {
                continue;
            }
            for first in (0..right_blocks).step_by(LANES) {
                let mut near = first_lanes(LANES.min(right_blocks - first));
                if let Some(packed) = packed {
                    let reach = gauge.rough(self.best.reach());
                    let gaps = packed.rough_gaps_to(simd, first / LANES, rect, norm);
                    near &= simd.bits(gaps).at_most(simd.splat_u32(reach.to_bits()));
                }
                for other in lanes_in(near).map(|lane| first + lane) {
                    if !self.is_same_leaf || block <= other {
                        self.join_blocks(simd, (block, rect), other, norm);
                    }
                }
            }
        }
    }

    #[inline(always)]
    fn join_blocks<S: Simd>(
        &mut self,
        simd: S,
        (own, rect): (usize, Rect<'_>),
        other: usize,
        norm: Norm,
    ) {
        let (left, right) = (self.left.block(own), self.right.block(other));
        if self.best.last().distance <= self.least_distance && self.lose_ties(left.1, right.1) {
            return;
        }
        let near = simd.at_most(right.0.gaps(simd, rect, norm), self.best.reach());
        for lane in lanes_in(near & first_lanes(right.1.len())) {
            // Within one block of a self-join, a row meets only those before it.
            let partners = match self.is_same_leaf && own == other {
                true => lane,
                false => left.1.len(),
            };
            let corners = &mut self.buffers.corners[..rect.corners().len()];
            right.0.bound(lane, corners);
            let gaps = left.0.gaps(simd, Rect::new(corners), norm);
            self.stats.distances += partners as u64;
            let near = simd.at_most(gaps, self.best.reach()) & first_lanes(partners);
            if near != 0 {
                self.offer(simd, (left, near), (right, lane), simd.f64_lanes(gaps));
            }
        }
    }

    /// Whether their ids alone rule out all pairs of two blocks. Large leaves of identical rows
    /// would otherwise offer a billion.
    #[inline(never)]
    fn lose_ties(&self, left: &[[u8; 8]], right: &[[u8; 8]]) -> bool {
        let smallest = |ids: &[[u8; 8]]| {
            let ids = ids.iter().copied().map(u64::from_le_bytes);
            ids.fold(u64::MAX, u64::min)
        };
        let least = (self.trees).pair(smallest(left), smallest(right), self.least_distance);
        self.best.ends_before(least)
    }

    /// Offers the pairs of one right row and the left rows in `near`, whose boxes are `gaps` from its.
    #[inline(always)]
    fn offer<S: Simd>(
        &mut self,
        simd: S,
        ((left, left_ids), near): (Block<'_>, u16),
        ((right, right_ids), lane): (Block<'_>, usize),
        gaps: [f64; LANES],
    ) {
        let (trees, metric) = (self.trees, self.trees.metric());
        let pair = |own: usize, distance| {
            let ids = [left_ids[own], right_ids[lane]].map(u64::from_le_bytes);
            trees.pair(ids[0], ids[1], distance)
        };
        let LeafJoin { row_probe, row, .. } = &mut *self.buffers;
        let Some(probe) = row_probe else {
            for own in lanes_in(near) {
                self.best.offer(pair(own, metric.distance(gaps[own])));
            }
            return;
        };
        row.clear();
        right.read(lane, row);
        probe.set_row(trees.right.schema(), row);
        let keys = match metric {
            Metric::Haversine => simd.f64_lanes(left.keys::<S, ANY_AXES>(simd, probe)),
            _ => gaps,
        };
        for own in lanes_in(near) {
            // Where the answer ends among rows that touch, ids rule most pairs out unmeasured.
            if !self.best.ends_before(pair(own, 0.0)) {
                let key = left.refine(probe, own, keys[own]);
                if key <= self.best.cutoff() {
                    self.best.offer(pair(own, metric.distance(key)));
                }
            }
        }
    }
}

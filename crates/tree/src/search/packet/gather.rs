//! Finds the blocks of rows that a packet must be measured against.
//!
//! Without a radius it goes down the tree twice. The first time it takes the blocks that touch the
//! box around the queries, which gives each a cut-off. The second time it takes the others in reach.

use nearfile_geom::simd::{Kernel, LANES, Simd, Words, first_lanes, lanes_in, tag_lanes};
use nearfile_geom::{Norm, PackedBoxes, Rect, RowBlock};
use nearfile_index::Stats;
use nearfile_pager::{Result, Snapshot};
use smallvec::SmallVec;

use crate::Tree;
use crate::box_codec::BoxedBounds;
use crate::directory::Directory;
use crate::leaf::{self, Leaf};
use crate::link::Link;
use crate::search::visit;

/// Beyond so many visits for each axis, the queries are better asked in smaller packets.
const PATIENCE: usize = 32;
const MOST_TOUCHED_LEAVES: usize = 24;

/// Queries that are answered together.
pub(super) trait Packet {
    /// The box around them.
    fn bounds(&self) -> Rect<'_>;

    /// Takes a block of rows and their little-endian ids, unless it has had too many.
    fn add<S: Simd>(&mut self, simd: S, block: (RowBlock<'_>, &[[u8; 8]])) -> bool;

    /// The gap from the bounds beyond which, given the rows so far, a box holds none that matters.
    fn reach<S: Simd>(&mut self, simd: S) -> f64;

    /// The number of rows that were measured against all queries.
    fn measured(&self) -> usize;
}

/// Gives `packet` every row that could be in an answer and returns true, or gives up.
pub(super) struct Search<'a, P, const AXES: usize> {
    pub(super) tree: &'a Tree,
    pub(super) pages: &'a Snapshot,
    pub(super) packet: &'a mut P,
    pub(super) queries: usize,
    pub(super) stats: &'a mut Stats,
}

impl<P: Packet, const AXES: usize> Kernel for Search<'_, P, AXES> {
    type Output = Result<bool>;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Result<bool> {
        let Some((root, level)) = self.tree.root else {
            return Ok(false);
        };
        let mut gather = Gather::<S, P, AXES> {
            simd,
            tree: self.tree,
            pages: self.pages,
            reach: Some(self.packet.reach(simd)).filter(|reach| reach.is_finite()),
            packet: self.packet,
            stats: self.stats,
            visits: 0,
            taken: SmallVec::new(),
        };
        let mut complete = gather.follow(root, level)?;
        if complete && gather.reach.is_none() {
            gather.reach = Some(gather.packet.reach(simd));
            complete = gather.follow(root, level)?;
        }
        gather.stats.distances += (gather.packet.measured() * self.queries) as u64;
        Ok(complete)
    }
}

struct Gather<'a, S, P, const AXES: usize> {
    simd: S,
    tree: &'a Tree,
    pages: &'a Snapshot,
    packet: &'a mut P,
    stats: &'a mut Stats,
    /// `None` the first time down.
    reach: Option<f64>,
    visits: usize,
    /// The blocks that were taken the first time: a leaf, a group of sixteen, and the lanes in it.
    taken: SmallVec<[(Link, usize, u16); MOST_TOUCHED_LEAVES]>,
}

impl<S: Simd, P: Packet, const AXES: usize> Gather<'_, S, P, AXES> {
    #[inline(never)]
    fn follow(&mut self, link: Link, level: u8) -> Result<bool> {
        self.visits += 1;
        if self.visits > PATIENCE * AXES || self.taken.len() >= MOST_TOUCHED_LEAVES {
            return Ok(false);
        }
        self.simd.enable(
            #[inline(always)]
            move || match level {
                0 => self.leaf(link),
                _ => self.directory(link, level),
            },
        )
    }

    #[inline(always)]
    fn directory(&mut self, link: Link, level: u8) -> Result<bool> {
        let bytes = visit(self.pages, link, level, self.stats)?;
        let node = Directory::open(&bytes, link, level)?;
        let Some(BoxedBounds { blocks, entries }) =
            BoxedBounds::open(node.bounds(), AXES, node.len())
        else {
            return Err(node.unreadable());
        };
        let mut children = SmallVec::<[Link; LANES]>::new();
        for group in 0..entries.blocks().div_ceil(LANES) {
            let near = self.near_blocks(blocks, group);
            for block in lanes_in(near).map(|lane| group * LANES + lane) {
                for lane in lanes_in(self.near(entries, block)) {
                    let child = node.link(block * LANES + lane);
                    leaf::prefetch_front(self.pages, child);
                    children.push(child);
                }
            }
        }
        for &child in &children {
            if !self.follow(child, level - 1)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    #[inline(always)]
    fn leaf(&mut self, link: Link) -> Result<bool> {
        let bytes = visit(self.pages, link, 0, self.stats)?;
        let leaf = Leaf::open_unrolled::<AXES>(&bytes, link, &self.tree.leaf_format)?;
        for group in 0..leaf.blocks().div_ceil(LANES) {
            let mut near = self.near_blocks(leaf.block_boxes(), group);
            if near == 0 {
                continue;
            } else if self.reach.is_none() {
                self.taken.push((link, group, near));
            } else if let Some(taken) = self.taken.iter().find(|at| (at.0, at.1) == (link, group)) {
                near &= !taken.2;
            }
            let blocks = || lanes_in(near).map(|lane| group * LANES + lane);
            blocks().for_each(|block| leaf.prefetch_block::<AXES>(block));
            for block in blocks() {
                if !self.packet.add(self.simd, leaf.block(block)) {
                    return Ok(false);
                }
            }
        }
        if self.reach.is_some() {
            self.reach = Some(self.packet.reach(self.simd));
        }
        Ok(true)
    }

    /// A node of one block has no box for it. A closure here would lose the instruction set.
    #[inline(always)]
    fn near_blocks(&self, boxes: Option<PackedBoxes<'_>>, group: usize) -> u16 {
        match boxes {
            Some(boxes) => self.near(boxes, group),
            None => 1,
        }
    }

    /// The lanes of a block of `boxes` that are in reach. The first time down, those that touch;
    /// or, until some row has been taken, the nearest.
    #[inline(always)]
    fn near(&self, boxes: PackedBoxes<'_>, block: usize) -> u16 {
        let (simd, lanes) = (self.simd, boxes.lanes(block));
        let gaps = simd.bits(boxes.rough_gaps_to(simd, block, self.packet.bounds(), Norm::Squares));
        let reach = (boxes.frame().gauge_for(AXES, Norm::Squares)).rough(self.reach.unwrap_or(0.0));
        match gaps.at_most(simd.splat_u32(reach.abs().to_bits())) & first_lanes(lanes) {
            0 if self.reach.is_none() && self.taken.is_empty() => {
                1 << (tag_lanes(simd, gaps, lanes).least() % 16)
            }
            near => near,
        }
    }
}

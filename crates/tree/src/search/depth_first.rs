//! The search for few dimensions: nearest child first, straight from the pages, with no queue.

use nearfile_geom::simd::{LANES, Simd};
use nearfile_geom::{ANY_AXES, Gauge, PackedBoxes};
use nearfile_index::{Collector, Stats};
use nearfile_pager::{Pages, Result};

use super::block_order::{Blocks, LaneOrder};
use super::{Query, leaf_scan, visit};
use crate::box_codec::BoxedBounds;
use crate::directory::Directory;
use crate::leaf;
use crate::link::Link;

/// The nodes that a search may visit, for each axis, before it needs rows to show for them.
const PATIENCE: usize = 10;

/// Offers every row that could be in the answer and returns true, or gives up.
#[inline(always)]
pub(super) fn search<S: Simd, const AXES: usize>(
    simd: S,
    query: Query<'_>,
    collector: &mut Collector,
    stats: &mut Stats,
) -> Result<bool> {
    let Some((root, level)) = query.tree.root else {
        return Ok(true);
    };
    Descent::<S, AXES> {
        simd,
        query,
        collector,
        stats,
        visits: 0,
        patience: PATIENCE * query.tree.schema.axes(),
    }
    .follow(root, level)
}

struct Descent<'a, S, const AXES: usize> {
    simd: S,
    query: Query<'a>,
    collector: &'a mut Collector,
    stats: &'a mut Stats,
    visits: usize,
    patience: usize,
}

impl<S: Simd, const AXES: usize> Descent<'_, S, AXES> {
    #[inline(always)]
    fn follow(&mut self, link: Link, level: u8) -> Result<bool> {
        self.visits += 1;
        if link.is_coincident() || self.visits > self.patience && self.is_fruitless() {
            return Ok(false);
        }
        if level > 0 {
            return self.enter(link, level);
        }
        self.simd.enable(
            #[inline(always)]
            || {
                leaf_scan::scan::<S, AXES>(self.simd, self.query, link, self.collector, self.stats)
                    .map(|()| true)
            },
        )
    }

    #[cold]
    fn is_fruitless(&self) -> bool {
        self.visits > self.patience + self.collector.held() / 4
            || self.visits as u64 > self.query.request.pages().page_count()
    }

    #[inline]
    fn enter(&mut self, link: Link, level: u8) -> Result<bool> {
        self.simd.enable(
            #[inline(always)]
            move || self.directory(link, level),
        )
    }

    #[inline(always)]
    fn directory(&mut self, link: Link, level: u8) -> Result<bool> {
        let (
            simd,
            Query {
                tree,
                request,
                probe,
            },
        ) = (self.simd, self.query);
        let bytes = visit(request.pages(), link, level, self.stats)?;
        let node = Directory::open(&bytes, link, level)?;
        let axes = if AXES == ANY_AXES {
            tree.schema.axes()
        } else {
            AXES
        };
        let Some(BoxedBounds { blocks, entries }) =
            BoxedBounds::open(node.bounds(), axes, node.len())
        else {
            return Err(node.unreadable());
        };
        let gauge = entries.frame().gauge::<AXES>(probe);
        if blocks.is_none() {
            return self.block(node, entries, 0, gauge, level);
        }
        let blocks = Blocks::<AXES>::new(blocks, entries.blocks());
        for first in blocks.groups(simd, probe) {
            let mut order = blocks.order(simd, first, probe);
            while let Some(lane) = order.next(simd, gauge.rough(self.collector.reach())) {
                node.prefetch_links(first + lane);
                if !self.block(node, entries, first + lane, gauge, level)? {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    #[inline(always)]
    fn block(
        &mut self,
        node: Directory<'_>,
        entries: PackedBoxes<'_>,
        block: usize,
        gauge: Gauge,
        level: u8,
    ) -> Result<bool> {
        let (simd, pages) = (self.simd, self.query.request.pages());
        let gaps = entries.rough_gaps::<S, AXES>(simd, block, self.query.probe);
        let mut order = LaneOrder::new(simd, gaps, entries.lanes(block));
        if order.is_blurred() {
            return Ok(false);
        }
        while let Some(lane) = order.next(simd, gauge.rough(self.collector.reach())) {
            let child = node.link(block * LANES + lane);
            if level == 1 {
                // Leaves are seldom cached, so the runner-up's wait runs beside this one's.
                let runner_up = (block * LANES + order.likely_next()).min(node.len() - 1);
                leaf::prefetch_front(pages, child);
                leaf::prefetch_front(pages, node.link(runner_up));
            }
            if !self.follow(child, level - 1)? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

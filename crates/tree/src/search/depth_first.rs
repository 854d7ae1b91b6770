//! The search for few dimensions: nearest child first, straight from the pages, with no queue.

use nearfile_geom::ANY_AXES;
use nearfile_geom::simd::{LANES, Simd};
use nearfile_index::{Collector, Stats};
use nearfile_pager::{Pages, Result};

use super::block_order::{BlockOrder, LaneOrder};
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
            return self.directory(link, level);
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
    fn directory(&mut self, link: Link, level: u8) -> Result<bool> {
        let simd = self.simd;
        simd.enable(
            #[inline(always)]
            move || {
                let Query {
                    tree,
                    request,
                    probe,
                } = self.query;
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
                let mut blocks = BlockOrder::<S, AXES>::new(simd, blocks, entries.blocks(), probe);
                while let Some(block) = blocks.next(simd, probe, self.collector.reach()) {
                    node.prefetch_links(block);
                    let gaps = entries.rough_gaps::<S, AXES>(simd, block, probe);
                    let mut lanes = LaneOrder::new(simd, gaps, entries.lanes(block));
                    while let Some(lane) = lanes.next(
                        simd,
                        entries
                            .frame()
                            .rough_reach::<AXES>(probe, self.collector.reach()),
                    ) {
                        let child = node.link(block * LANES + lane);
                        if level == 1 {
                            // Leaves are seldom cached, so the runner-up's wait runs beside this one's.
                            let runner_up =
                                (block * LANES + lanes.likely_next()).min(node.len() - 1);
                            leaf::prefetch_front(request.pages(), child);
                            leaf::prefetch_front(request.pages(), node.link(runner_up));
                        }
                        if !self.follow(child, level - 1)? {
                            return Ok(false);
                        }
                    }
                }
                Ok(true)
            },
        )
    }
}

//! Offering a leaf's rows to the collector.

use nearfile_geom::RowBlock;
use nearfile_geom::simd::{LANES, Simd, first_lanes, lanes_in};
use nearfile_index::{Collector, Stats};
use nearfile_pager::Result;

use super::block_order::Blocks;
use super::{Query, visit};
use crate::leaf::Leaf;
use crate::link::Link;

#[inline(always)]
pub(super) fn scan<S: Simd, const AXES: usize>(
    simd: S,
    query: Query<'_>,
    link: Link,
    collector: &mut Collector,
    stats: &mut Stats,
) -> Result<()> {
    let Query {
        tree,
        request,
        probe,
    } = query;
    let bytes = visit(request.pages(), link, 0, stats)?;
    let leaf = Leaf::open_unrolled::<AXES>(&bytes, link, &tree.leaf_format)?;
    let one_by_one = request.is_filtered() || probe.needs_refining();
    let blocks = Blocks::<AXES>::new(leaf.block_boxes(), leaf.blocks());
    let gauge = blocks.gauge(probe);
    for first in blocks.groups(simd, probe) {
        let mut order = blocks.order(simd, first, probe);
        while let Some(lane) = order.next(simd, gauge.rough(collector.reach())) {
            leaf.prefetch_block::<AXES>(first + lane);
            leaf.prefetch_block::<AXES>(first + order.likely_next());
            let (rows, ids) = leaf.block(first + lane);
            stats.distances += ids.len() as u64;
            let keys = rows.keys::<S, AXES>(simd, probe);
            if !one_by_one {
                collector.offer_block(simd, keys, ids);
            } else if simd.at_most(keys, collector.cutoff()) & first_lanes(ids.len()) != 0 {
                offer_one_by_one(simd, query, rows, simd.f64_lanes(keys), ids, collector)?;
            }
        }
    }
    Ok(())
}

/// For rows that must first pass a filter, or whose keys are only bounds so far.
#[inline(never)]
fn offer_one_by_one<S: Simd>(
    simd: S,
    query: Query<'_>,
    rows: RowBlock<'_>,
    keys: [f64; LANES],
    ids: &[[u8; 8]],
    collector: &mut Collector,
) -> Result<()> {
    simd.enable(
        #[inline(always)]
        || {
            for lane in lanes_in(first_lanes(ids.len())) {
                if keys[lane] > collector.cutoff() {
                    continue;
                }
                let (key, id) = (
                    rows.refine(query.probe, lane, keys[lane]),
                    u64::from_le_bytes(ids[lane]),
                );
                if key <= collector.cutoff() && query.request.accepts(id)? {
                    collector.offer(simd, key, id);
                }
            }
            Ok(())
        },
    )
}

//! The search that opens subtrees in order of their distance, and so reads the fewest pages.

use nearfile_geom::ANY_AXES;
use nearfile_geom::simd::Simd;
use nearfile_index::Scratch;
use nearfile_pager::Result;

use super::frontier::Frontier;
use super::{Query, leaf_scan};

/// Offers every row that could be in the answer, starting afresh from the collector's cut-off.
#[inline(never)]
pub(super) fn search<S: Simd>(simd: S, query: Query<'_>, scratch: &mut Scratch) -> Result<()> {
    let (collector, stats, frontier) = scratch.parts_with::<Frontier>();
    collector.restart();
    frontier.start(query.tree);
    frontier.promises.start(query);
    let metric = query.tree.schema.metric();
    while let Some(horizon) = frontier.horizon() {
        if horizon.distance > metric.distance(collector.cutoff()) || collector.ends_before(horizon)
        {
            break;
        }
        if let Some(leaf) = frontier.advance(query, collector.reach(), stats)? {
            simd.enable(
                #[inline(always)]
                || leaf_scan::scan::<S, ANY_AXES>(simd, query, leaf, collector, stats),
            )?;
            // The rows themselves nearly always set a closer limit.
            if collector.held() >= query.request.count() {
                frontier.promises.stop();
            }
            // A second subtree at the same distance means ties, which only ids can prune.
            if frontier
                .horizon()
                .is_some_and(|next| next.distance == horizon.distance)
            {
                collector.settle();
            }
        }
    }
    Ok(())
}

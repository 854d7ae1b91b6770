//! Rows drawn from a tree by random descents.

use fastrand::Rng;
use nearfile_geom::simd::LANES;
use nearfile_index::Stats;

use crate::error::Result;
use crate::trees::TreeSide;

/// The ids and coordinates of `count` rows, drawn with replacement. The same tree and `seed` give
/// the same rows, and no node is read twice.
pub(super) fn draw(
    side: &TreeSide,
    count: usize,
    seed: u64,
    stats: &mut Stats,
) -> Result<(Vec<u64>, Vec<f64>)> {
    let (mut rng, mut ids, mut coords) = (Rng::with_seed(seed), Vec::new(), Vec::new());
    let mut pick = |choices: usize| rng.u32(..choices as u32) as usize;
    let mut waiting = Vec::from_iter(side.tree.root().map(|root| (root, count)));
    while let Some((node, draws)) = waiting.pop() {
        if node.level() == 0 {
            let leaf = side.leaf(node, stats)?;
            let last = leaf.blocks() - 1;
            let rows = last * LANES + leaf.block(last).1.len();
            for row in (0..draws).map(|_| pick(rows)) {
                let (block, block_ids) = leaf.block(row / LANES);
                ids.push(u64::from_le_bytes(block_ids[row % LANES]));
                block.read(row % LANES, &mut coords);
            }
        } else {
            let (children, _) = side.children(node, stats)?;
            let mut shares = vec![0; children.len()];
            (0..draws).for_each(|_| shares[pick(children.len())] += 1);
            waiting.extend(children.into_iter().zip(shares).filter(|share| share.1 > 0));
        }
    }
    Ok((ids, coords))
}

//! The lazy search: a row is given as soon as no unopened subtree can hold one before it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use nearfile_geom::simd::{Kernel, LANES, Simd};
use nearfile_geom::{ANY_AXES, Probe, RowBlock};
use nearfile_index::{Neighbor, Request, Stats};
use nearfile_pager::{Pages, Result};

use super::Query;
use super::frontier::Frontier;
use crate::Tree;
use crate::leaf::Leaf;
use crate::link::Link;

pub(crate) struct Cursor<'a> {
    tree: &'a Tree,
    request: Request<'a>,
    probe: Probe,
    frontier: Frontier,
    /// The bits of each distance, and the id.
    found: BinaryHeap<Reverse<(u64, u64)>>,
    left: usize,
}

impl<'a> Cursor<'a> {
    pub(crate) fn new(tree: &'a Tree, request: Request<'a>, probe: Probe) -> Self {
        let mut frontier = Frontier::default();
        frontier.start(tree);
        Self {
            tree,
            request,
            probe,
            frontier,
            found: BinaryHeap::new(),
            left: request.count(),
        }
    }

    fn find_next(&mut self) -> Result<Option<Neighbor>> {
        let metric = self.tree.schema.metric();
        loop {
            let horizon = self
                .frontier
                .horizon()
                .filter(|horizon| horizon.distance <= self.request.max_distance());
            let first = self
                .found
                .peek()
                .map(|&Reverse((distance, id))| Neighbor::new(id, f64::from_bits(distance)));
            match (first, horizon) {
                (None, None) => return Ok(None),
                (Some(row), _) if horizon.is_none_or(|horizon| row.order(&horizon).is_lt()) => {
                    self.found.pop();
                    if self.request.accepts(row.id)? {
                        return Ok(Some(row));
                    }
                }
                _ => {
                    let query = Query {
                        tree: self.tree,
                        request: &self.request,
                        probe: &self.probe,
                    };
                    let reach = metric.reach(metric.key_limit(self.request.max_distance()));
                    if let Some(leaf) =
                        self.frontier.advance(query, reach, &mut Stats::default())?
                    {
                        self.measure(leaf)?;
                    }
                }
            }
        }
    }

    fn measure(&mut self, link: Link) -> Result<()> {
        let bytes = self.request.pages().read(link.extent())?;
        let leaf = Leaf::open(&bytes, link, &self.tree.leaf_format)?;
        for (rows, ids) in (0..leaf.blocks()).map(|block| leaf.block(block)) {
            let keys = self.request.instructions().run(Keys {
                rows,
                probe: &self.probe,
            });
            for (lane, &id) in ids.iter().enumerate() {
                let distance =
                    self.tree
                        .schema
                        .metric()
                        .distance(rows.refine(&self.probe, lane, keys[lane]));
                if distance <= self.request.max_distance() {
                    self.found
                        .push(Reverse((distance.to_bits(), u64::from_le_bytes(id))));
                }
            }
        }
        Ok(())
    }
}

impl Iterator for Cursor<'_> {
    type Item = Result<Neighbor>;

    fn next(&mut self) -> Option<Self::Item> {
        self.left = self.left.checked_sub(1)?;
        self.find_next().inspect_err(|_| self.left = 0).transpose()
    }
}

struct Keys<'a> {
    rows: RowBlock<'a>,
    probe: &'a Probe,
}

impl Kernel for Keys<'_> {
    type Output = [f64; LANES];

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> [f64; LANES] {
        simd.f64_lanes(self.rows.keys::<S, ANY_AXES>(simd, self.probe))
    }
}

//! A limit on the search from the directory alone, before any row has been measured.
//!
//! A codec may promise a row within some gap for each subtree. Subtrees of one level share no row,
//! so the k-th least promise on any level is a gap within which there are k rows.

use std::collections::BinaryHeap;

use super::Query;
use crate::directory::Directory;

/// Rows whose gaps are this close, as a factor and outright, may be reported in either order.
const SLACK: f64 = 1.0 + 1e-12;
const TINY_GAP: f64 = 1e-300;

#[derive(Default)]
pub(super) struct Promises {
    /// How many rows are sought, while promises are being gathered. Otherwise 0.
    sought: usize,
    /// The bits of the least promises on each level.
    least: Vec<BinaryHeap<u64>>,
    limit: Option<f64>,
    of_node: Vec<f64>,
}

impl Promises {
    /// Starts to gather promises, if they hold for this query.
    pub(super) fn start(&mut self, query: Query<'_>) {
        let (count, bounds) = (query.request.count(), query.probe.bounds());
        // A filter may refuse the promised row. The rounding of the distance to a segment grows
        // with its length, which no margin on the distance covers.
        let hold = !query.request.is_filtered()
            && !query.probe.needs_refining()
            && bounds.low() == bounds.high();
        let can_limit = (count as u64) < query.tree.rows;
        self.sought = if hold && can_limit { count } else { 0 };
        self.least.iter_mut().for_each(BinaryHeap::clear);
        self.limit = None;
    }

    /// Gathers no more, but keeps the limit.
    pub(super) fn stop(&mut self) {
        self.sought = 0;
    }

    /// The lesser of `reach` and the gap beyond which the promises rule boxes out.
    pub(super) fn narrow(&self, reach: f64) -> f64 {
        self.limit
            .map_or(reach, |limit| reach.min(limit * SLACK + TINY_GAP))
    }

    /// Takes in the promises for the children of a node at `level`, which is opened only once.
    pub(super) fn gather(&mut self, query: Query<'_>, node: Directory<'_>, level: u8) {
        if self.sought == 0 {
            return;
        }
        self.of_node.resize(node.len(), 0.0);
        let (codec, instructions) = (query.tree.family.codec(), query.request.instructions());
        let given = codec.promises(node.bounds(), query.probe, instructions, &mut self.of_node);
        if given.is_none() {
            return self.stop();
        }
        let level = usize::from(level);
        if self.least.len() <= level {
            self.least.resize_with(level + 1, BinaryHeap::new);
        }
        let least = &mut self.least[level];
        for &promise in &self.of_node {
            if self.limit.is_some_and(|limit| promise >= limit) {
                continue;
            } else if least.len() == self.sought {
                least.pop();
            }
            least.push(promise.to_bits());
            if let Some(&greatest) = least.peek().filter(|_| least.len() == self.sought) {
                let greatest = f64::from_bits(greatest);
                self.limit = Some(self.limit.map_or(greatest, |limit| limit.min(greatest)));
            }
        }
    }
}

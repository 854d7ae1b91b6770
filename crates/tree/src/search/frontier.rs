//! The subtrees that a best-first search has seen but not opened.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use nearfile_index::{Neighbor, Stats};
use nearfile_pager::Result;

use super::promises::Promises;
use super::{LinkCount, Query, visit};
use crate::Tree;
use crate::directory::Directory;
use crate::link::Link;

/// A subtree in the queue. The order of the fields is that of the queue.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Waiting {
    /// The bits of a distance that none of its rows beats.
    distance: u64,
    smallest_id: u64,
    link: Link,
    level: u8,
    /// Whether all its rows are at just that distance.
    exact: bool,
}

#[derive(Default)]
pub(super) struct Frontier {
    queue: BinaryHeap<Reverse<Waiting>>,
    /// Idle until they are started.
    pub(super) promises: Promises,
    links: LinkCount,
    gaps: Vec<f64>,
    row: Vec<f64>,
}

impl Frontier {
    pub(super) fn start(&mut self, tree: &Tree) {
        self.queue.clear();
        self.links = LinkCount::default();
        let root = |(link, level)| {
            Reverse(Waiting {
                distance: 0,
                smallest_id: 0,
                link,
                level,
                exact: false,
            })
        };
        self.queue.extend(tree.root.map(root));
    }

    /// No row that is still to be found comes before this one in an answer.
    pub(super) fn horizon(&self) -> Option<Neighbor> {
        let Reverse(first) = self.queue.peek()?;
        Some(Neighbor::new(
            first.smallest_id,
            f64::from_bits(first.distance),
        ))
    }

    /// Takes the first subtree. A leaf is returned; of another node, the children within `reach`
    /// are queued.
    pub(super) fn advance(
        &mut self,
        query: Query<'_>,
        reach: f64,
        stats: &mut Stats,
    ) -> Result<Option<Link>> {
        let Some(Reverse(first)) = self.queue.pop() else {
            return Ok(None);
        };
        if first.link.is_coincident() && !first.exact {
            self.requeue_exactly(query, first, stats)?;
        } else if first.level > 0 {
            self.expand(query, first, reach, stats)?;
        } else {
            return Ok(Some(first.link));
        }
        Ok(None)
    }

    /// A bound with a margin never equals a tie, so ties are pruned by the reference distance.
    fn requeue_exactly(
        &mut self,
        query: Query<'_>,
        subtree: Waiting,
        stats: &mut Stats,
    ) -> Result<()> {
        let Query {
            tree,
            request,
            probe,
        } = query;
        tree.first_row(request.pages(), subtree.link, subtree.level, &mut self.row)?;
        tree.count_descent(subtree.level, stats);
        stats.distances += 1;
        stats.queue_inserts += 1;
        let distance = probe.distance(&self.row).to_bits();
        self.queue.push(Reverse(Waiting {
            distance,
            exact: true,
            ..subtree
        }));
        Ok(())
    }

    fn expand(
        &mut self,
        query: Query<'_>,
        parent: Waiting,
        reach: f64,
        stats: &mut Stats,
    ) -> Result<()> {
        let Query {
            tree,
            request,
            probe,
        } = query;
        let bytes = visit(request.pages(), parent.link, parent.level, stats)?;
        let node = Directory::open(&bytes, parent.link, parent.level)?;
        self.promises.gather(query, node, parent.level);
        let reach = self.promises.narrow(reach);
        node.gaps(
            tree.family.codec(),
            probe,
            reach,
            request.instructions(),
            &mut self.gaps,
        )?;
        for (entry, &gap) in self
            .gaps
            .iter()
            .enumerate()
            .filter(|(_, gap)| **gap <= reach)
        {
            self.links.add(request.pages(), parent.link)?;
            stats.queue_inserts += 1;
            self.queue.push(Reverse(Waiting {
                distance: parent
                    .distance
                    .max(tree.schema.metric().least_distance(gap).to_bits()),
                smallest_id: node.smallest_id(entry),
                link: node.link(entry),
                level: parent.level - 1,
                exact: parent.exact,
            }));
        }
        Ok(())
    }
}

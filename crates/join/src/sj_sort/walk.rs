//! Down both trees together, depth-first: each left node once, with the right nodes that are near it.

use nearfile_geom::{MAX_MAGNITUDE, Rect};
use nearfile_index::Stats;
use nearfile_pager::{Error, Pages};
use nearfile_tree::Node;

use super::candidates::{Candidate, Candidates};
use super::leaves::LeafJoin;
use crate::Pair;
use crate::best::Best;
use crate::error::Result;
use crate::trees::{TreeSide, Trees};

/// Offers every pair that could be among the best.
pub(super) fn offer_all(trees: &Trees, best: &mut Best, stats: &mut Stats) -> Result<()> {
    let Some((left, right)) = trees.left.tree.root().zip(trees.right.tree.root()) else {
        return Ok(());
    };
    let axes = trees.left.schema().axes();
    let corners = [vec![-MAX_MAGNITUDE; axes], vec![MAX_MAGNITUDE; axes]].concat();
    let (everywhere, mut rights) = (Rect::new(&corners), Candidates::new(axes));
    let root = Candidate {
        node: right,
        distance: 0.0,
        exact: false,
    };
    rights.push(root, everywhere);
    let pages = |side: &TreeSide| side.pages.page_count();
    let mut walk = Walk {
        trees,
        best,
        stats,
        leaves: LeafJoin::new(trees),
        patience: pages(&trees.left).saturating_mul(pages(&trees.right)),
    };
    walk.visit(left, everywhere, &mut rights)
}

struct Walk<'a> {
    trees: &'a Trees,
    best: &'a mut Best,
    stats: &'a mut Stats,
    leaves: LeafJoin,
    /// The pairs of nodes that may still be met. Sound trees have fewer than their files have
    /// pairs of pages; a node with two parents could make the walk endless.
    patience: u64,
}

impl Walk<'_> {
    /// Opens whichever side is higher, and the right side first.
    fn visit(&mut self, left: Node, rect: Rect<'_>, rights: &mut Candidates) -> Result<()> {
        let Some(first) = rights.entries.first() else {
            return Ok(());
        };
        let (level, pairs) = (first.node.level(), rights.entries.len() as u64);
        self.patience = self.patience.checked_sub(pairs).ok_or_else(|| {
            Error::damaged(
                left.page(),
                "a tree reaches some node by more than one path",
            )
        })?;
        for right in rights.entries.iter_mut().filter(|right| !right.exact) {
            let exact = (self.trees).coincident_distance(left, right.node, self.stats)?;
            (right.distance, right.exact) = (exact.unwrap_or(right.distance), exact.is_some());
        }
        match (left.level(), level) {
            (0, 0) => (self.leaves).offer_all(self.trees, left, rights, self.best, self.stats),
            (own, other) if own > other => self.open_left(left, rights),
            _ => self.open_rights(left, rect, rights),
        }
    }

    fn open_rights(&mut self, left: Node, rect: Rect<'_>, rights: &Candidates) -> Result<()> {
        let (trees, mut parents) = (self.trees, rights.entries.clone());
        let least = |right: &Candidate| trees.least_pair(left, right.node, right.distance);
        parents.sort_unstable_by(|a, b| least(a).order(&least(b)));
        let mut near = Candidates::new(rights.boxes.axes());
        for parent in parents {
            if self.best.ends_before(least(&parent)) {
                break;
            }
            let (nodes, boxes) = trees.right.children(parent.node, self.stats)?;
            for (&node, own) in nodes.iter().zip(boxes.iter()) {
                let gap = rect.gap(own, trees.metric().norm());
                self.keep(left, Candidate { node, ..parent }, own, gap, &mut near);
            }
            if near.are_many() {
                self.visit(left, rect, &mut near)?;
                near.clear();
            }
        }
        self.visit(left, rect, &mut near)
    }

    fn open_left(&mut self, left: Node, rights: &Candidates) -> Result<()> {
        let (nodes, boxes) = self.trees.left.children(left, self.stats)?;
        let (runs, norm) = (rights.runs(), self.trees.metric().norm());
        // The nearest go first, so that the cut-off falls early; of those, the winners of ties.
        let mut order: Vec<(Pair, usize)> = Vec::with_capacity(nodes.len());
        for (entry, rect) in boxes.iter().enumerate() {
            let gap = runs.unrolled(rect, |runs, rect| {
                let gaps = runs.iter().map(|run| rect.gap(run, norm));
                gaps.fold(f64::INFINITY, f64::min)
            });
            order.push((Pair::new(nodes[entry].smallest_id(), 0, gap), entry));
        }
        order.sort_unstable_by(|a, b| a.0.order(&b.0));

        let mut near = Candidates::new(boxes.axes());
        for (turn, &(Pair { distance: gap, .. }, entry)) in order.iter().enumerate() {
            if gap > self.best.reach() {
                break;
            }
            if let Some(&(_, next)) = order.get(turn + 1) {
                (self.trees.left.tree).prefetch(&self.trees.left.pages, nodes[next]);
            }
            let (child, rect) = (nodes[entry], boxes.get(entry));
            near.clear();
            rights.each_near(&runs, rect, (norm, self.best.reach()), |right, own, gap| {
                self.keep(child, right, own, gap, &mut near);
            });
            self.visit(child, rect, &mut near)?;
        }
        Ok(())
    }

    /// Adds `right`, whose box is `gap` from that of `left`, to `near`, unless it is ruled out.
    #[inline]
    fn keep(&self, left: Node, right: Candidate, own: Rect<'_>, gap: f64, near: &mut Candidates) {
        let trees = self.trees;
        // A self-join meets two leaves twice, once from each side.
        let is_mirror =
            trees.is_self && left.level() + right.node.level() == 0 && right.node < left;
        if gap <= self.best.reach() && !is_mirror {
            let distance = right.distance.max(trees.metric().least_distance(gap));
            if !(self.best).ends_before(trees.least_pair(left, right.node, distance)) {
                near.push(Candidate { distance, ..right }, own);
            }
        }
    }
}

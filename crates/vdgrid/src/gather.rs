//! Reading sites out of the tree.

use nearfile_geom::{Norm, Rect, RowBlock};
use nearfile_index::Stats;
use nearfile_pager::{Error, Pages, Result};
use nearfile_tree::{Node, Tree};

use crate::contest::{Contest, Site, Squares, drop_repeats, square_between};
use crate::space::Place;

/// With fewer repeats than this side by side, a leaf is not worth sorting.
const MANY_REPEATS: usize = 16;

/// What a walk over the tree is for.
pub(crate) trait Gatherer {
    /// The nodes nearest to this point go first.
    fn centre(&self) -> Option<&[f64]>;
    fn wants(&self, rect: Rect<'_>) -> bool;
    /// Of sites that coincide, it needs only so many with the lowest ids. `None` for all.
    fn order(&self) -> Option<usize>;
    /// Takes the sites of a leaf, and says whether to go on.
    fn take(&mut self, sites: &[Site]) -> bool;
}

/// Shows `gatherer` the leaves that it wants, and says whether it saw them all.
pub(crate) fn walk(tree: &Tree, pages: &dyn Pages, gatherer: &mut dyn Gatherer) -> Result<bool> {
    let mut walk = Walk {
        tree,
        pages,
        gatherer,
        stats: Stats::default(),
        sites: Vec::new(),
        repeats: Vec::new(),
    };
    tree.root().map_or(Ok(true), |root| walk.visit(root))
}

struct Walk<'a> {
    tree: &'a Tree,
    pages: &'a dyn Pages,
    gatherer: &'a mut dyn Gatherer,
    stats: Stats,
    sites: Vec<Site>,
    /// The sites with the lowest ids so far, at the place of the latest coincident leaf.
    repeats: Vec<Site>,
}

impl Walk<'_> {
    fn visit(&mut self, node: Node) -> Result<bool> {
        if self.stats.pages > self.pages.page_count() {
            let what = "the tree reaches some node by more than one path";
            return Err(Error::damaged(node.page(), what));
        }
        if self.has_only_repeats(node)? {
            return Ok(true);
        }
        if node.level() == 0 {
            self.read_leaf(node)?;
            self.thin_repeats(node);
            return Ok(self.gatherer.take(&self.sites));
        }
        let (children, boxes) = self.tree.children(self.pages, node, &mut self.stats)?;
        let mut wanted: Vec<usize> = (0..children.len()).collect();
        wanted.retain(|&child| self.gatherer.wants(boxes.get(child)));
        if node.is_coincident() {
            wanted.sort_by_key(|&child| children[child].smallest_id());
        } else if let Some(centre) = self.gatherer.centre() {
            let corners = centre[..boxes.axes()].repeat(2);
            let gap = |child| boxes.get(child).gap(Rect::new(&corners), Norm::Squares);
            wanted.sort_by_cached_key(|&child| gap(child).to_bits());
        }
        for child in wanted {
            if self.gatherer.wants(boxes.get(child)) && !self.visit(children[child])? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Whether all sites below `node` coincide with enough of lower ids that were shown before.
    fn has_only_repeats(&self, mut node: Node) -> Result<bool> {
        let last = (self.gatherer.order()).and_then(|order| self.repeats.get(order - 1));
        let Some(last) = last.filter(|last| node.is_coincident() && last.id < node.smallest_id())
        else {
            return Ok(false);
        };
        // These pages may be visited again, so they do not count.
        let stats = &mut Stats::default();
        while node.level() > 0 {
            match self.tree.children(self.pages, node, stats)?.0.first() {
                Some(&child) => node = child,
                None => return Ok(false),
            }
        }
        let leaf = self.tree.leaf(self.pages, node, stats)?;
        Ok(leaf.blocks() > 0 && self.place(leaf.block(0).0, 0) == last.place)
    }

    /// Every cell near a much repeated place would otherwise weigh all of its sites.
    fn thin_repeats(&mut self, leaf: Node) {
        let Some(order) = self.gatherer.order() else {
            return;
        };
        let is_repeat = |pair: &&[Site]| pair[0].place == pair[1].place;
        if self.sites.windows(2).filter(is_repeat).count() >= MANY_REPEATS {
            drop_repeats(&mut self.sites, order);
        }
        if let Some(first) = self.sites.first().filter(|_| leaf.is_coincident()) {
            self.repeats.retain(|site| site.place == first.place);
            self.repeats.extend(&self.sites);
            drop_repeats(&mut self.repeats, order);
        }
    }

    #[inline(always)]
    fn place(&self, rows: RowBlock<'_>, lane: usize) -> Place {
        let (axes, mut corners) = (self.tree.schema().axes(), [0.0; 8]);
        rows.bound(lane, &mut corners[..2 * axes]);
        std::array::from_fn(|axis| if axis < axes { corners[axis] } else { 0.0 })
    }

    fn read_leaf(&mut self, node: Node) -> Result<()> {
        let leaf = self.tree.leaf(self.pages, node, &mut self.stats)?;
        self.sites.clear();
        for (rows, ids) in (0..leaf.blocks()).map(|block| leaf.block(block)) {
            for (lane, &id) in ids.iter().enumerate() {
                self.sites.push(Site {
                    place: self.place(rows, lane),
                    id: u64::from_le_bytes(id),
                });
            }
        }
        let is_sound = |site: &Site| {
            site.place
                .iter()
                .all(|at| at.abs() <= nearfile_geom::MAX_MAGNITUDE)
        };
        match self.sites.iter().position(|site| !is_sound(site)) {
            Some(row) => Err(Error::damaged(
                node.page(),
                format!("the coordinates of entry {row} are not valid"),
            )),
            None => Ok(()),
        }
    }
}

/// Sites that include all that could be among the nearest somewhere in a region.
pub(crate) struct Candidates<'a> {
    contest: &'a Contest,
    pub(crate) sites: Vec<Site>,
    /// Unless this is true, they were too many, and `sites` are only some near the centre.
    pub(crate) are_all: bool,
    most: usize,
    /// The sites nearest to the centre so far, and the limits that they set.
    nearest: Vec<Site>,
    limits: Squares,
}

impl<'a> Candidates<'a> {
    /// Holds no more than about `most` sites.
    pub(crate) fn gather(
        tree: &Tree,
        pages: &dyn Pages,
        contest: &'a Contest,
        most: usize,
    ) -> Result<Self> {
        let mut candidates = Self {
            contest,
            sites: Vec::new(),
            are_all: false,
            most,
            nearest: Vec::new(),
            limits: [[f64::INFINITY; 4]; 4],
        };
        candidates.are_all = walk(tree, pages, &mut candidates)?;
        Ok(candidates)
    }
}

impl Gatherer for Candidates<'_> {
    fn centre(&self) -> Option<&[f64]> {
        Some(&self.contest.centre)
    }

    fn wants(&self, rect: Rect<'_>) -> bool {
        !self.contest.beats_all_in(&self.limits, rect)
    }

    fn order(&self) -> Option<usize> {
        Some(self.contest.order)
    }

    fn take(&mut self, sites: &[Site]) -> bool {
        let Contest { centre, order, .. } = self.contest;
        let square = |site: &Site| square_between(centre, &site.place);
        let last = self.nearest.get(order - 1).map_or(f64::INFINITY, square);
        let known = self.nearest.len();
        self.nearest
            .extend(sites.iter().filter(|site| square(site) < last));
        if self.nearest.len() > known && self.nearest.len() >= *order {
            (self.nearest).select_nth_unstable_by_key(order - 1, |site| square(site).to_bits());
            self.nearest.truncate(*order);
            self.limits = (self.contest).limits(self.nearest.iter().map(|site| site.place), 1.0);
        }
        let stands = |site: &&Site| !self.contest.beats(&self.limits, &site.place);
        self.sites.extend(sites.iter().filter(stands));
        if self.sites.len() <= self.most {
            return true;
        }
        (self.sites).retain(|site| !self.contest.beats(&self.limits, &site.place));
        drop_repeats(&mut self.sites, *order);
        self.sites.len() <= self.most / 2
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use nearfile_geom::{Metric, Scalar, Schema, Shape};
    use nearfile_pager::{MemoryStorage, Options, PageSize, Pager};
    use nearfile_tree::Editor;

    use super::*;

    /// Every site that a grid of order 3 is shown.
    impl Gatherer for Vec<Site> {
        fn centre(&self) -> Option<&[f64]> {
            None
        }

        fn wants(&self, _: Rect<'_>) -> bool {
            true
        }

        fn order(&self) -> Option<usize> {
            Some(3)
        }

        fn take(&mut self, sites: &[Site]) -> bool {
            self.extend(sites);
            true
        }
    }

    #[test]
    fn of_sites_that_coincide_few_are_shown_but_the_lowest() {
        let schema = Schema::new(2, Scalar::F64, Shape::Point, Metric::L2).unwrap();
        for page_size in [512, 4096, 1 << 17].map(|bytes| PageSize::new(bytes).unwrap()) {
            let storage = Arc::new(MemoryStorage::new());
            let pager = Pager::create(storage, page_size, Options::new()).unwrap();
            let family = Arc::new(nearfile_rtree::RTree::default());
            let mut editor = Editor::new(Tree::empty(family, schema, page_size), usize::MAX);
            let mut txn = pager.begin().unwrap();
            for id in (0..3000).map(|turn| turn * 7 % 3000) {
                let place = [(id % 2) as f64; 2];
                editor.insert(&mut txn, id, &place).unwrap();
            }
            let (tree, mut shown) = (editor.finish(&mut txn).unwrap(), Vec::<Site>::new());
            assert!(walk(&tree, &txn, &mut shown).unwrap());
            assert!((0..6).all(|id| shown.iter().any(|site| site.id == id)));
            assert!(shown.len() < 200, "{} in {page_size:?}", shown.len());
        }
    }
}

//! Reading sites out of the tree.

use nearfile_geom::{Norm, Rect};
use nearfile_index::Stats;
use nearfile_pager::{Error, Pages, Result};
use nearfile_tree::{Node, Tree};

use crate::contest::{Contest, Site, Squares, drop_repeats, square_between};

/// What a walk over the tree is for.
pub(crate) trait Gatherer {
    /// The nodes nearest to this point go first.
    fn centre(&self) -> Option<&[f64]>;
    fn wants(&self, rect: Rect<'_>) -> bool;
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
    };
    tree.root().map_or(Ok(true), |root| walk.visit(root))
}

struct Walk<'a> {
    tree: &'a Tree,
    pages: &'a dyn Pages,
    gatherer: &'a mut dyn Gatherer,
    stats: Stats,
    sites: Vec<Site>,
}

impl Walk<'_> {
    fn visit(&mut self, node: Node) -> Result<bool> {
        if self.stats.pages > self.pages.page_count() {
            let what = "the tree reaches some node by more than one path";
            return Err(Error::damaged(node.page(), what));
        }
        if node.level() == 0 {
            self.read_leaf(node)?;
            return Ok(self.gatherer.take(&self.sites));
        }
        let (children, boxes) = self.tree.children(self.pages, node, &mut self.stats)?;
        let mut wanted: Vec<usize> = (0..children.len()).collect();
        wanted.retain(|&child| self.gatherer.wants(boxes.get(child)));
        if let Some(centre) = self.gatherer.centre() {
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

    fn read_leaf(&mut self, node: Node) -> Result<()> {
        let leaf = self.tree.leaf(self.pages, node, &mut self.stats)?;
        let (axes, mut corners) = (self.tree.schema().axes(), [0.0; 8]);
        self.sites.clear();
        for (rows, ids) in (0..leaf.blocks()).map(|block| leaf.block(block)) {
            for (lane, &id) in ids.iter().enumerate() {
                rows.bound(lane, &mut corners[..2 * axes]);
                self.sites.push(Site {
                    place: std::array::from_fn(
                        |axis| if axis < axes { corners[axis] } else { 0.0 },
                    ),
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

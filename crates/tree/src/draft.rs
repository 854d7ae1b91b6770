//! Making nodes from the bottom up, for loaders and for the edit path.

use nearfile_geom::{Boxes, Coords, Rect, gather};
use nearfile_pager::{Pages, Result, Transaction};

use crate::link::Link;
use crate::summary::Summary;
use crate::{Centres, Cut, Entries, History, Plane, Tree, cut, directory, leaf};

/// A node that is encoded, but not yet written. Making one needs no transaction.
#[derive(Debug)]
pub struct Draft {
    bytes: Vec<u8>,
    level: u8,
    bounds: Coords,
    smallest_id: u64,
    summary: Option<Summary>,
    coincident: bool,
}

/// A written node, with all that its parent's entry says about it.
#[derive(Debug, Clone)]
pub struct Subtree {
    pub(crate) link: Link,
    pub(crate) level: u8,
    pub(crate) bounds: Coords,
    pub(crate) smallest_id: u64,
    pub(crate) history: History,
    pub(crate) summary: Option<Summary>,
    /// What parts it from the sibling before it.
    pub(crate) cut: Option<Cut>,
}

impl Subtree {
    /// Records that `plane` parts two runs of siblings, which will follow one another in their
    /// parent. The cuts within each run must have been recorded before.
    ///
    /// Where a tree [partitions](Tree::partitions) space, each two neighbours must be parted in this
    /// way, with just the rows of `back` [beyond](Plane::is_passed_by) the plane.
    pub fn part(front: &mut [Self], back: &mut [Self], plane: Plane) {
        let axis = plane.axis();
        let ends = front.iter().map(|own| Rect::new(&own.bounds).high()[axis]);
        let end = ends.fold(f64::NEG_INFINITY, f64::max);
        let plane = Plane::between(axis, (end, u64::MAX), plane.key());
        for subtree in front.iter_mut().chain(back.iter_mut()) {
            subtree.cut_along(axis);
            if let Some(cut) = &mut subtree.cut {
                cut.depth += 1;
            }
        }
        if let Some(first) = back.first_mut() {
            first.cut = Some(Cut::new(plane, 0));
        }
    }

    /// Records that a cut along `axis` helped to part this subtree from its siblings.
    pub fn cut_along(&mut self, axis: usize) {
        self.history = self.history.with(axis);
    }
}

impl Draft {
    /// A leaf of `tree` with at least one row. Their coordinates follow one another.
    pub fn leaf(tree: &Tree, ids: &[u64], coords: &[f64]) -> Self {
        let width = tree.schema.width();
        let order = Centres::of_rows(tree.schema, coords).in_blocks();
        let ids: Vec<u64> = order.iter().map(|&row| ids[row]).collect();
        let arranged = gather(coords, width, order.iter().copied());
        let boxes = Boxes::of_rows(tree.schema, &arranged);
        Self {
            bytes: leaf::encode(tree.schema, &ids, &arranged, &boxes),
            level: 0,
            bounds: boxes.union(),
            smallest_id: ids.iter().copied().min().expect("a leaf has a row"),
            summary: tree.summarise_leaf(&ids, &boxes),
            coincident: coords
                .chunks_exact(width)
                .all(|row| row == &coords[..width]),
        }
    }

    /// A directory node of `tree` over at least one child, all of one level.
    ///
    /// They keep their order. Searches are fastest if each run of sixteen is compact in space.
    pub fn directory(tree: &Tree, pages: &dyn Pages, children: &[Subtree]) -> Result<Self> {
        Self::revised_directory(tree, pages, children, Vec::new(), u32::MAX)
    }

    /// The next version of a directory node that has this `basis`, and fits into this `span`.
    pub(crate) fn revised_directory(
        tree: &Tree,
        pages: &dyn Pages,
        children: &[Subtree],
        basis: Vec<u8>,
        span: u32,
    ) -> Result<Self> {
        let mut entries = Entries::new(children[0].level + 1, tree.schema.axes());
        for child in children {
            entries.push(Rect::new(&child.bounds), child.smallest_id, child.history);
            entries.summaries.extend(child.summary.clone());
        }
        entries.basis = basis;
        if tree.partitions() {
            // The children may be a part of a longer run, whose other cuts enclosed theirs.
            let cut = |child: &Subtree| child.cut.expect("a plane parts all neighbours");
            let cuts: Vec<Cut> = children[1..].iter().map(cut).collect();
            entries.cuts = cut::among(&cuts, &Vec::from_iter(0..children.len()));
        }
        let links: Vec<Link> = children.iter().map(|child| child.link).collect();
        Ok(Self {
            bytes: directory::encode(tree, &entries, &links, span),
            level: entries.level,
            bounds: entries.boxes.union(),
            smallest_id: entries.smallest_id(),
            summary: tree.summarise(&entries),
            coincident: all_coincide(tree, pages, children)?,
        })
    }

    /// Whether it would be an ordinary node of `tree`, and no supernode.
    pub fn fits(&self, tree: &Tree) -> bool {
        self.bytes.len() <= tree.ordinary_bytes(self.level)
    }

    /// Writes the node.
    pub fn write(self, txn: &mut Transaction) -> Result<Subtree> {
        Ok(Subtree {
            link: Link::new(txn.write(&self.bytes)?, self.coincident),
            level: self.level,
            bounds: self.bounds,
            smallest_id: self.smallest_id,
            history: History::default(),
            summary: self.summary,
            cut: None,
        })
    }
}

fn all_coincide(tree: &Tree, pages: &dyn Pages, children: &[Subtree]) -> Result<bool> {
    let first = &children[0];
    let may_coincide = |child: &Subtree| {
        child.link.is_coincident() && Rect::new(&child.bounds).touches(Rect::new(&first.bounds))
    };
    if !children.iter().all(may_coincide) {
        return Ok(false);
    }
    let (mut geometry, mut other) = (Vec::new(), Vec::new());
    tree.first_row(pages, first.link, first.level, &mut geometry)?;
    for child in &children[1..] {
        tree.first_row(pages, child.link, child.level, &mut other)?;
        if other != geometry {
            return Ok(false);
        }
    }
    Ok(true)
}

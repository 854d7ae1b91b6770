//! Verifies all that searches rely on, and that a tree holds just the file's rows.

use std::collections::HashSet;
use std::hash::{BuildHasher, RandomState};
use std::num::Wrapping;

use bytemuck::cast_slice;
use nearfile_geom::simd::LANES;
use nearfile_geom::{Boxes, Coords, Rect};
use nearfile_pager::{Error, Pages, Result, Snapshot, Usage};
use nearfile_rows::Rows;

use crate::directory::Directory;
use crate::leaf::Leaf;
use crate::link::Link;
use crate::summary::Summary;
use crate::survey::survey;
use crate::{Plane, Tree, cut};

pub(crate) fn check(tree: &Tree, pages: &Snapshot, rows: &Rows, usage: &mut Usage) -> Result<()> {
    // Looking each row up is most of the work, and is needed only to name the one at fault.
    let is_suspect = !matches!(holds_just(tree, pages, rows), Ok(true));
    let mut checker = Checker {
        tree,
        pages,
        rows,
        usage,
        count: 0,
        seen: is_suspect.then(HashSet::new),
        walls: Vec::new(),
    };
    checker.root()?;
    if checker.count == tree.rows && checker.count == rows.len() {
        return Ok(());
    }
    let (found, claimed, stored) = (checker.count, tree.rows, rows.len());
    Err(Error::damaged(
        tree.root.map_or(0, |(root, _)| root.page()),
        format!("the tree holds {found} rows and claims {claimed}, but the file has {stored}"),
    ))
}

/// Whether the leaves have the ids and geometries of `rows`, by equal sums of their hashes.
fn holds_just(tree: &Tree, pages: &Snapshot, rows: &Rows) -> Result<bool> {
    let (hasher, width) = (RandomState::new(), tree.schema.width());
    let sum = |ids: &[u64], coords: &[f64]| -> Wrapping<u64> {
        let rows = ids.iter().zip(coords.chunks_exact(width));
        rows.map(|(id, row)| Wrapping(hasher.hash_one((id, cast_slice::<_, u8>(row)))))
            .sum()
    };
    let (mut scan, mut balance) = (rows.scan(), Wrapping(0));
    while let Some((ids, coords)) = scan.next_chunk(pages)? {
        balance += sum(ids, coords);
    }
    for link in survey(tree, pages, &mut Usage::new(pages.page_count()))?.leaves {
        let bytes = pages.read(link.extent())?;
        let (ids, coords) = Leaf::open(&bytes, link, &tree.leaf_format)?.rows();
        balance -= sum(&ids, &coords);
    }
    Ok(balance.0 == 0)
}

/// What is really below a link.
struct Truth {
    bounds: Coords,
    smallest_id: u64,
    summary: Option<Summary>,
    /// The geometry of all rows, if they have one.
    shared: Option<Vec<f64>>,
}

struct Checker<'a> {
    tree: &'a Tree,
    pages: &'a Snapshot,
    rows: &'a Rows,
    usage: &'a mut Usage,
    count: u64,
    /// Kept only where the leaves are known to differ from the rows.
    seen: Option<HashSet<u64>>,
    /// The cuts around the subtree that is being checked.
    walls: Vec<Wall>,
}

/// A cut, and the side of it on which one entry of its node must keep its rows.
struct Wall {
    plane: Plane,
    is_beyond: bool,
    node: Link,
    entry: usize,
}

fn fault(link: Link, entry: usize, what: impl std::fmt::Display) -> Error {
    Error::damaged(link.page(), format!("entry {entry}: {what}"))
}

impl Checker<'_> {
    fn root(&mut self) -> Result<()> {
        if let Some((root, level)) = self.tree.root
            && self.node(root, level)?.shared.is_none()
            && root.is_coincident()
        {
            return Err(Error::damaged(
                root.page(),
                "the root's rows are marked as coinciding, but differ",
            ));
        }
        Ok(())
    }

    fn node(&mut self, link: Link, level: u8) -> Result<Truth> {
        self.usage.mark(link.extent())?;
        let bytes = self.pages.read(link.extent())?;
        match level {
            0 => self.leaf(Leaf::open(&bytes, link, &self.tree.leaf_format)?, link),
            _ => self.directory(Directory::open(&bytes, link, level)?, link),
        }
    }

    fn directory(&mut self, node: Directory<'_>, link: Link) -> Result<Truth> {
        let (codec, axes) = (self.tree.family.codec(), self.tree.schema.axes());
        let entries = node.entries(self.tree)?;
        if let Some(entry) = codec.first_unsound(node.bounds(), axes, node.len()) {
            return Err(fault(
                link,
                entry,
                "its bounds are at odds with the rest of the node",
            ));
        }
        let (mut boxes, mut shared) = (Boxes::new(axes), None);
        for (entry, child) in node.links().enumerate() {
            let inherited = self.walls.len();
            let walls = cut::walls(entries.cuts(), entry).map(|(plane, is_beyond)| Wall {
                plane,
                is_beyond,
                node: link,
                entry,
            });
            self.walls.extend(walls);
            let truth = self.node(child, entries.level - 1)?;
            self.walls.truncate(inherited);
            if !entries.boxes.get(entry).contains(Rect::new(&truth.bounds)) {
                return Err(fault(link, entry, "a row lies outside its bounds"));
            } else if entries.ids[entry] != truth.smallest_id {
                let (stored, found) = (entries.ids[entry], truth.smallest_id);
                return Err(fault(
                    link,
                    entry,
                    format_args!("its smallest id is {found}, not {stored}"),
                ));
            } else if entries.summaries.get(entry) != truth.summary.as_ref() {
                return Err(fault(link, entry, "its summary is not that of its child"));
            } else if child.is_coincident() && truth.shared.is_none() {
                return Err(fault(
                    link,
                    entry,
                    "its rows are marked as coinciding, but differ",
                ));
            }
            boxes.push(Rect::new(&truth.bounds));
            shared = truth
                .shared
                .filter(|geometry| entry == 0 || shared.as_ref() == Some(geometry));
        }
        if let Some(entry) = codec.first_loose(node.bounds(), &boxes) {
            return Err(fault(
                link,
                entry,
                "its bounds reach beyond its rows' cells",
            ));
        }
        Ok(Truth {
            bounds: boxes.union(),
            smallest_id: entries.smallest_id(),
            summary: self.tree.summarise(&entries),
            shared,
        })
    }

    /// Entries overlap nowhere if each row keeps to its side of all cuts above it.
    fn partition(&self, ids: &[u64], boxes: &Boxes) -> Result<()> {
        for wall in &self.walls {
            let (plane, axis) = (wall.plane, wall.plane.axis());
            let strays = |(rect, id): &(Rect<'_>, &u64)| {
                plane.is_passed_by(rect.low()[axis], **id) != wall.is_beyond
            };
            if let Some((_, id)) = boxes.iter().zip(ids).find(strays) {
                let at = plane.position();
                let what =
                    format!("row {id} is on the wrong side of the cut at {at} on axis {axis}");
                return Err(fault(wall.node, wall.entry, what));
            }
        }
        Ok(())
    }

    /// Finds a row that the file does not have, or that came before.
    fn look_up(&mut self, link: Link, ids: &[u64], coords: &[f64]) -> Result<()> {
        let Some(seen) = &mut self.seen else {
            return Ok(());
        };
        let (rows, mut stored) = (coords.chunks_exact(self.tree.schema.width()), Vec::new());
        for (entry, (&id, row)) in ids.iter().zip(rows).enumerate() {
            let what = if !self.rows.geometry(self.pages, id, &mut stored)? {
                format!("the file has no row {id}")
            } else if stored != row {
                format!("row {id} has another geometry in the file")
            } else if !seen.insert(id) {
                format!("row {id} is indexed twice")
            } else {
                continue;
            };
            return Err(fault(link, entry, what));
        }
        Ok(())
    }

    fn leaf(&mut self, leaf: Leaf<'_>, link: Link) -> Result<Truth> {
        let (ids, coords) = leaf.rows();
        self.look_up(link, &ids, &coords)?;
        self.count += ids.len() as u64;
        if let Some(block) = leaf.first_misderived(&coords) {
            return Err(fault(
                link,
                block * LANES,
                "the unit vectors of its block do not match the rows",
            ));
        }
        let boxes = Boxes::of_rows(self.tree.schema, &coords);
        self.partition(&ids, &boxes)?;
        if let Some(packed) = leaf.block_boxes() {
            let blocks = packed
                .unpack()
                .ok_or_else(|| fault(link, 0, "the frame of the blocks' bounds is malformed"))?;
            let is_outside = |&entry: &usize| !blocks.get(entry / LANES).contains(boxes.get(entry));
            if let Some(entry) = (0..ids.len()).find(is_outside) {
                return Err(fault(
                    link,
                    entry,
                    "the row lies outside the bounds of its block",
                ));
            }
        }
        let first = &coords[..self.tree.schema.width()];
        let coincide = coords.chunks_exact(first.len()).all(|row| row == first);
        Ok(Truth {
            bounds: boxes.union(),
            smallest_id: ids.iter().copied().min().unwrap_or(u64::MAX),
            summary: self.tree.summarise_leaf(&ids, &boxes),
            shared: coincide.then(|| first.to_vec()),
        })
    }
}

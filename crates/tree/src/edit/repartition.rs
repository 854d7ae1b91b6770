//! Making two even subtrees of all rows below a node that no plane divides evenly.
//!
//! That costs `m log m` for `m` rows. It leaves every node below with balanced cuts and with room
//! to spare, so a fixed share of `m` must be inserted before any of them is lopsided again.

use nearfile_geom::gather;
use nearfile_pager::{Result, Transaction};

use super::Editor;
use super::insert::Outcome;
use super::node::{Child, Content, Entry, Node};
use crate::{Draft, History, Plane, Subtree, Tree, rules};

/// The share of their capacity to which new nodes are filled.
const FILL: f64 = 0.8;

impl Editor {
    /// Replaces `node` by one half of its rows, and gives a sibling for the other.
    pub(super) fn repartition(
        &mut self,
        txn: &mut Transaction,
        node: &mut Node,
    ) -> Result<Outcome> {
        // The leaves of one node are few enough for any budget.
        if node.level() > 1 && self.bytes_to_repartition(node) > self.memory_budget as f64 {
            return Ok(self.grow(node));
        }
        let (tree, level) = (&self.tree, node.level());
        let mut rows = Rows::default();
        rows.drain(tree, txn, std::mem::replace(node, Node::new(tree, level)))?;
        if rows.ids.len() < 2 {
            return Err(self.damaged("a node with one entry overflows"));
        }
        let mut order = Vec::from_iter(0..rows.ids.len());
        let (before, plane, beyond) = rows.bisect(tree, &mut order, rows.ids.len() / 2);
        *node = rows.open_node(tree, txn, before, level)?;
        let sibling = rows.open_node(tree, txn, beyond, level)?;
        Ok(self.parted(node, plane, sibling))
    }

    /// About the most memory that the rows below a directory node take.
    fn bytes_to_repartition(&self, node: &Node) -> f64 {
        let tree = &self.tree;
        let rows = node.len() as f64 * rows_below(tree, node.level() - 1, 1.0);
        rows.min(tree.rows as f64) * 8.0 * (2 + tree.schema.width() + tree.schema.axes()) as f64
    }
}

/// The rows below a node at `level`, if all nodes are filled to this share.
fn rows_below(tree: &Tree, level: u8, fill: f64) -> f64 {
    let fan_out = fill * tree.directory_capacity() as f64;
    (0..level).fold(fill * tree.leaf_capacity() as f64, |rows, _| rows * fan_out)
}

#[derive(Default)]
struct Rows {
    ids: Vec<u64>,
    coords: Vec<f64>,
    /// Their places in the index space.
    points: Vec<f64>,
}

impl Rows {
    /// Takes the rows below `node`, and frees its pages and those of its descendants.
    fn drain(&mut self, tree: &Tree, txn: &mut Transaction, mut node: Node) -> Result<()> {
        node.touch(txn)?;
        let Some(level) = node.level().checked_sub(1) else {
            self.ids.extend(node.entries.ids());
            self.coords.extend(node.coords);
            let points = node.entries.boxes.iter().flat_map(|rect| rect.low());
            self.points.extend(points);
            return Ok(());
        };
        node.children.into_iter().try_for_each(|child| {
            let child = match child {
                Child::Open(child) => *child,
                Child::Stored(link) => Node::read(tree, txn, link, level)?,
            };
            self.drain(tree, txn, child)
        })
    }

    /// Parts the `count` of `rows` that come first on their widest axis from the others.
    fn bisect<'a>(
        &self,
        tree: &Tree,
        rows: &'a mut [usize],
        count: usize,
    ) -> (&'a mut [usize], Plane, &'a mut [usize]) {
        let axes = tree.schema.axes();
        let point = |row: usize| &self.points[row * axes..][..axes];
        let axis = rules::widest_axis(rows.iter().map(|&row| point(row)));
        let key = |row: usize| (point(row)[axis] + 0.0, self.ids[row]);
        rows.select_nth_unstable_by(count, |&one, &other| {
            let (one, other) = (key(one), key(other));
            one.0.total_cmp(&other.0).then(one.1.cmp(&other.1))
        });
        let (before, beyond) = rows.split_at_mut(count);
        let end = before.iter().map(|&row| key(row).0);
        let end = (end.fold(f64::NEG_INFINITY, f64::max), u64::MAX);
        let plane = Plane::between(axis, end, key(beyond[0]));
        (before, plane, beyond)
    }

    /// A node at `level` over `rows`. It is not written, but all below it is.
    fn open_node(
        &self,
        tree: &Tree,
        txn: &mut Transaction,
        rows: &mut [usize],
        level: u8,
    ) -> Result<Node> {
        let mut node = Node::new(tree, level);
        if level == 0 {
            (node.entries.ids, node.coords) = self.select(tree, rows);
            node.derive_entries(tree);
            return Ok(node);
        }
        for child in self.children(tree, txn, rows, level)? {
            node.entries.cuts.extend(child.cut);
            node.push(Entry {
                bounds: child.bounds,
                id: child.smallest_id,
                history: History::default(),
                summary: child.summary,
                level,
                content: Content::Child(Child::Stored(child.link)),
            });
        }
        Ok(node)
    }

    /// Writes the children of a node at `level` over `rows`.
    fn children(
        &self,
        tree: &Tree,
        txn: &mut Transaction,
        rows: &mut [usize],
        level: u8,
    ) -> Result<Vec<Subtree>> {
        let count = (rows.len() as f64 / rows_below(tree, level - 1, FILL)).ceil() as usize;
        self.siblings(tree, txn, rows, level - 1, count.max(1))
    }

    /// Writes `count` even nodes at `level` over `rows`.
    fn siblings(
        &self,
        tree: &Tree,
        txn: &mut Transaction,
        rows: &mut [usize],
        level: u8,
        count: usize,
    ) -> Result<Vec<Subtree>> {
        if count == 1 {
            let draft = if level == 0 {
                let (ids, coords) = self.select(tree, rows);
                Draft::leaf(tree, &ids, &coords)
            } else {
                let children = self.children(tree, txn, rows, level)?;
                Draft::directory(tree, txn, &children)?
            };
            return Ok(vec![draft.write(txn)?]);
        }
        let half = count / 2;
        let (before, plane, beyond) = self.bisect(tree, rows, rows.len() * half / count);
        let mut siblings = self.siblings(tree, txn, before, level, half)?;
        let mut others = self.siblings(tree, txn, beyond, level, count - half)?;
        Subtree::part(&mut siblings, &mut others, plane);
        siblings.append(&mut others);
        Ok(siblings)
    }

    fn select(&self, tree: &Tree, rows: &[usize]) -> (Vec<u64>, Vec<f64>) {
        let ids = rows.iter().map(|&row| self.ids[row]).collect();
        let coords = gather(&self.coords, tree.schema.width(), rows.iter().copied());
        (ids, coords)
    }
}

//! The top-down loader: partition all rows into leaves, then write the nodes from the bottom up.

use nearfile_geom::gather;
use nearfile_pager::{Error, Pages, Result, Transaction};
use nearfile_rows::Rows;
use nearfile_tree::{Centres, Draft, Subtree, Tree};
use rayon::prelude::*;

use crate::partition::{Parts, partition};
use crate::plan::Plan;

pub(crate) fn load(empty: Tree, rows: &Rows, txn: &mut Transaction) -> Result<Tree> {
    let table = Table::read(rows, txn)?;
    if table.ids.is_empty() {
        return Ok(empty);
    }
    let plan = Plan::new(&empty);
    let centres = Centres::of_rows(rows.schema(), &table.coords);
    let (mut items, root) = (centres.items(), plan.root(table.ids.len()));
    let parts = partition(plan, &centres, &mut items, root);
    drop(centres);
    let root = Writer {
        tree: &empty,
        table: &table,
        items: &items,
        txn,
    }
    .node(&parts)?;
    Ok(empty.with_root(&root, table.ids.len() as u64))
}

/// All rows, in order of id, so that rows that coincide end up in that order too.
struct Table {
    ids: Vec<u64>,
    coords: Vec<f64>,
    width: usize,
}

impl Table {
    fn read(rows: &Rows, pages: &dyn Pages) -> Result<Self> {
        if rows.len() > u64::from(u32::MAX) {
            let what = format!("{} rows are too many to load in memory", rows.len());
            return Err(Error::from(std::io::Error::new(
                std::io::ErrorKind::OutOfMemory,
                what,
            )));
        }
        // A damaged count must not reserve more than the file could hold.
        let width = rows.schema().width();
        let most = pages
            .page_count()
            .saturating_mul(pages.page_size().bytes() as u64)
            / (4 * width as u64);
        let count = rows.len().min(most) as usize;
        let mut table = Self {
            ids: Vec::with_capacity(count),
            coords: Vec::with_capacity(count * width),
            width,
        };
        let mut scan = rows.scan(pages);
        while let Some((ids, coords)) = scan.next_chunk()? {
            table.ids.extend_from_slice(ids);
            table.coords.extend_from_slice(coords);
        }
        Ok(table)
    }

    fn leaf(&self, tree: &Tree, items: &[u64]) -> Draft {
        let indices = items.iter().map(|&item| Centres::index(item));
        let ids: Vec<u64> = indices.clone().map(|index| self.ids[index]).collect();
        Draft::leaf(tree, &ids, &gather(&self.coords, self.width, indices))
    }
}

struct Writer<'a> {
    tree: &'a Tree,
    table: &'a Table,
    /// The items of the leaves that are not written yet.
    items: &'a [u64],
    txn: &'a mut Transaction,
}

impl<'a> Writer<'a> {
    fn next_items(&mut self, rows: usize) -> &'a [u64] {
        self.items
            .split_off(..rows)
            .expect("the leaves share out the items")
    }

    fn node(&mut self, parts: &Parts) -> Result<Subtree> {
        let (tree, table) = (self.tree, self.table);
        let below = match parts {
            Parts::Leaf { rows } => {
                return table.leaf(tree, self.next_items(*rows)).write(self.txn);
            }
            Parts::Directory(below) => below,
            Parts::Cut { .. } => parts,
        };
        let children = below.nodes();
        // Leaves are encoded on all threads, and written in order.
        let leaves: Vec<&[u64]> = children
            .iter()
            .filter_map(|(child, _)| Some(self.next_items(child.leaf_rows()?)))
            .collect();
        let mut drafts = leaves
            .par_iter()
            .map(|items| table.leaf(tree, items))
            .collect::<Vec<_>>()
            .into_iter();
        let mut subtrees = Vec::with_capacity(children.len());
        for (child, cuts) in children {
            let mut subtree = match drafts.next() {
                Some(leaf) => leaf.write(self.txn)?,
                None => self.node(child)?,
            };
            cuts.into_iter().for_each(|axis| subtree.cut_along(axis));
            subtrees.push(subtree);
        }
        Draft::directory(tree, self.txn, &subtrees)?.write(self.txn)
    }
}

//! The top-down loader: partition all rows into leaves, then write the nodes from the bottom up.

use nearfile_pager::{Error, Pages, Result, Transaction};
use nearfile_rows::Rows;
use nearfile_tree::{Centres, Draft, Subtree, Tree};
use rayon::prelude::*;

use crate::plan::{Plan, Run};

/// Fewer rows than this are not worth handing to another thread.
const LEAST_PARALLEL_ROWS: usize = 4096;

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
        let ids: Vec<u64> = items
            .iter()
            .map(|&item| self.ids[Centres::index(item)])
            .collect();
        let mut coords = Vec::with_capacity(items.len() * self.width);
        for &item in items {
            coords.extend(
                self.coords[Centres::index(item) * self.width..][..self.width]
                    .iter()
                    .copied(),
            );
        }
        Draft::leaf(tree, &ids, &coords)
    }
}

/// How some rows were divided.
enum Parts<'a> {
    Leaf(&'a [u64]),
    /// One directory node, over all nodes of these parts.
    Directory(Box<Self>),
    Cut {
        axis: usize,
        halves: Box<(Self, Self)>,
    },
}

fn partition<'a>(plan: Plan, centres: &Centres, items: &'a mut [u64], run: Run) -> Parts<'a> {
    if run.children == 1 {
        return match run.level {
            0 => Parts::Leaf(items),
            _ => Parts::Directory(Box::new(partition(
                plan,
                centres,
                items,
                plan.children(run),
            ))),
        };
    }
    let (front_run, back_run) = plan.halves(run);
    let axis = centres.bisect(items, front_run.rows);
    let (front, back) = items.split_at_mut(front_run.rows);
    let divide = |items, run| partition(plan, centres, items, run);
    let halves = if run.rows < LEAST_PARALLEL_ROWS {
        (divide(front, front_run), divide(back, back_run))
    } else {
        rayon::join(|| divide(front, front_run), || divide(back, back_run))
    };
    Parts::Cut {
        axis,
        halves: Box::new(halves),
    }
}

impl Parts<'_> {
    /// The parts that become nodes of the next level, each with the axes that were cut to get it.
    fn flatten<'s>(&'s self, cuts: &mut Vec<usize>, out: &mut Vec<(&'s Self, Vec<usize>)>) {
        let Self::Cut { axis, halves } = self else {
            return out.push((self, cuts.clone()));
        };
        cuts.push(*axis);
        halves.0.flatten(cuts, out);
        halves.1.flatten(cuts, out);
        cuts.pop();
    }
}

struct Writer<'a> {
    tree: &'a Tree,
    table: &'a Table,
    txn: &'a mut Transaction,
}

impl Writer<'_> {
    fn node(&mut self, parts: &Parts<'_>) -> Result<Subtree> {
        let (tree, table) = (self.tree, self.table);
        let below = match parts {
            Parts::Leaf(items) => return table.leaf(tree, items).write(self.txn),
            Parts::Directory(below) => below,
            Parts::Cut { .. } => parts,
        };
        let mut children = Vec::new();
        below.flatten(&mut Vec::new(), &mut children);
        // Leaves are encoded on all threads, and written in order.
        let draft = |(child, _): &(&Parts<'_>, _)| match child {
            Parts::Leaf(items) => Some(table.leaf(tree, items)),
            _ => None,
        };
        let drafts: Vec<Option<Draft>> = children.par_iter().map(draft).collect();
        let mut subtrees = Vec::with_capacity(children.len());
        for ((child, cuts), draft) in children.into_iter().zip(drafts) {
            let mut subtree = match draft {
                Some(leaf) => leaf.write(self.txn)?,
                None => self.node(child)?,
            };
            cuts.into_iter().for_each(|axis| subtree.cut_along(axis));
            subtrees.push(subtree);
        }
        Draft::directory(tree, self.txn, &subtrees)?.write(self.txn)
    }
}

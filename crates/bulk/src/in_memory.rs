//! Loading rows that fit the budget: divide them all, then write the nodes from the bottom up.

use nearfile_pager::{Result, Transaction};
use nearfile_tree::{Centres, Draft, Tree};
use rayon::prelude::*;

use crate::job::Job;
use crate::partition::{Parts, partition};
use crate::plan::Run;
use crate::siblings::Siblings;
use crate::table::Table;

/// Writes the nodes of `run`, whose rows are all of `table`, with these `centres` and `items`.
pub(crate) fn load(
    job: &Job<'_>,
    table: &Table,
    centres: Centres<'_>,
    mut items: Vec<u64>,
    run: Run,
    txn: &mut Transaction,
) -> Result<Siblings> {
    if let Some(curve) = &job.curve {
        curve.sort(&centres, &mut items);
    }
    let parts = partition(job, &table.ids, &centres, &mut items, run);
    drop(centres);

    let mut leaves = Vec::new();
    parts.leaves(&mut &items[..], &mut leaves);
    // Leaves are encoded on all threads, and written in order.
    let encode = |batch: &[&[u64]]| -> Vec<Draft> {
        let batch = batch.par_iter();
        batch.map(|items| table.leaf(job.tree, items)).collect()
    };
    let batch_len = (job.budget.batch_rows() / job.tree.leaf_capacity()).max(1);
    let mut drafts = leaves.chunks(batch_len).flat_map(encode);
    write(&parts, &mut drafts, job.tree, txn)
}

fn write(
    parts: &Parts,
    leaves: &mut impl Iterator<Item = Draft>,
    tree: &Tree,
    txn: &mut Transaction,
) -> Result<Siblings> {
    match parts {
        Parts::Leaf { .. } => {
            let leaf = leaves.next().expect("each leaf has a draft");
            leaf.write(txn).map(Siblings::One)
        }
        Parts::Directory(below) => write(below, leaves, tree, txn)?.into_parents(tree, txn),
        Parts::Cut(border, halves) => {
            let front = write(&halves.0, leaves, tree, txn)?;
            let back = write(&halves.1, leaves, tree, txn)?;
            Ok(Siblings::parted(*border, front, back))
        }
    }
}

//! Builds a tree of any family from a file's rows. Knows no family.
//!
//! The loader is that of Pee, Song and Yoo, "Design of an Efficient Bulk Loading Algorithm for
//! CIR-Tree on MiDAS-III". It plans the tree's shape from the number of rows, cuts the rows in two
//! again and again without sorting them, and writes the nodes from the bottom up. The `str` and
//! `hilbert` loaders differ from it only in where they cut. A set that is over the memory budget
//! is cut in a scratch file.
//!
//! ```
//! # use std::sync::Arc;
//! # use nearfile_geom::{Metric, Scalar, Schema, Shape};
//! # use nearfile_pager::{MemoryStorage, Options, PageSize, Pager};
//! # use nearfile_rows::{RowWriter, Rows};
//! # use nearfile_rtree::RTree;
//! # use nearfile_tree::Tree;
//! use nearfile_bulk::{LoadOptions, load};
//!
//! let schema = Schema::new(1, Scalar::F64, Shape::Point, Metric::L2)?;
//! let pager = Pager::create(Arc::new(MemoryStorage::new()), PageSize::default(), Options::new())?;
//! let (mut txn, mut writer) = (pager.begin()?, RowWriter::new(Rows::new(schema), usize::MAX));
//! for x in 0..1000 {
//!     writer.insert(&mut txn, None, &[f64::from(x)], &[])?;
//! }
//! let rows = writer.finish(&mut txn)?;
//!
//! let empty = Tree::empty(Arc::new(RTree::default()), schema, pager.page_size());
//! let tree = load(empty, &rows, &LoadOptions::new(), &mut txn)?;
//! assert_eq!(tree.len(), 1000);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Invariants
//!
//! - The same rows and options give the same pages, whatever the number of threads.
//! - A load keeps to its memory budget, or refuses it before any row is read.
//! - Scratch files have no names, and so are gone however the process ends.

#![forbid(unsafe_code)]

mod budget;
mod error;
mod hilbert;
mod in_memory;
mod job;
mod loader;
mod on_disk;
mod options;
mod partition;
mod plan;
mod scratch;
mod siblings;
mod spill;
mod table;

use nearfile_pager::Transaction;
use nearfile_rows::Rows;
use nearfile_tree::{Centres, Editor, Tree};

use crate::budget::Budget;
use crate::error::Result;
use crate::job::Job;
use crate::spill::Spill;
use crate::table::Table;

pub use error::LoadError;
pub use loader::Loader;
pub use options::LoadOptions;

/// Fills an `empty` tree with `rows`, on the current rayon pool.
pub fn load(
    empty: Tree,
    rows: &Rows,
    options: &LoadOptions,
    txn: &mut Transaction,
) -> Result<Tree, LoadError> {
    options.check(&empty)?;
    let empty = empty.fitted(rows, txn)?;
    match options.loader {
        Loader::Insert => Ok(insert_each(Editor::new(empty, options.memory), rows, txn)?),
        _ => top_down(empty, rows, options, txn),
    }
}

fn top_down(
    empty: Tree,
    rows: &Rows,
    options: &LoadOptions,
    txn: &mut Transaction,
) -> Result<Tree> {
    let (schema, is_keyed) = (rows.schema(), options.loader == Loader::Hilbert);
    let budget = Budget::new(options, &empty)?;
    // A scan fails unless it finds this many.
    let count = usize::try_from(rows.len()).unwrap_or(usize::MAX);
    let top = if count <= budget.rows() {
        let table = Table::read(rows, txn)?;
        if count == 0 {
            return Ok(empty);
        }
        let centres = Centres::of_rows(schema, &table.coords);
        let items = centres.items();
        let job = Job::new(&empty, options, budget, &centres, &items);
        in_memory::load(&job, &table, centres, items, job.plan.root(count), txn)?
    } else {
        let mut spill = Spill::new(
            rows,
            txn,
            is_keyed,
            options.scratch_folder.as_deref(),
            budget,
        )?;
        let job = {
            let sample = spill.sample_coords(0..count)?;
            let centres = Centres::of_rows(schema, &sample);
            Job::new(&empty, options, budget, &centres, &centres.items())
        };
        if let Some(curve) = &job.curve {
            spill.add_keys(0..count, curve)?;
        }
        on_disk::load(&job, &mut spill, 0, job.plan.root(count), txn)?
    };
    let root = top.into_root(&empty, txn)?;
    Ok(empty.with_root(&root, rows.len()))
}

fn insert_each(
    mut editor: Editor,
    rows: &Rows,
    txn: &mut Transaction,
) -> nearfile_pager::Result<Tree> {
    let (mut scan, width) = (rows.scan(), rows.schema().width());
    while let Some((ids, coords)) = scan.next_chunk(txn)? {
        for (&id, row) in ids.iter().zip(coords.chunks_exact(width)) {
            editor.insert(txn, id, row)?;
        }
    }
    editor.finish(txn)
}

//! Builds a tree of any family from a file's rows. Knows no family.
//!
//! The same rows give the same pages, whatever the number of threads.
//!
//! ```
//! # use std::sync::Arc;
//! # use nearfile_geom::{Metric, Scalar, Schema, Shape};
//! # use nearfile_pager::{MemoryStorage, Options, PageSize, Pager};
//! # use nearfile_rows::{RowWriter, Rows};
//! # use nearfile_rtree::RTree;
//! # use nearfile_tree::Tree;
//! use nearfile_bulk::{Loader, load};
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
//! let tree = load(empty, &rows, Loader::Bisect, usize::MAX, &mut txn)?;
//! assert_eq!(tree.len(), 1000);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![forbid(unsafe_code)]

mod loader;
mod partition;
mod plan;
mod top_down;

use nearfile_pager::{Result, Transaction};
use nearfile_rows::Rows;
use nearfile_tree::{Editor, Tree};

pub use loader::Loader;

/// Fills an `empty` tree with `rows`, on the current rayon pool.
///
/// [`Loader::Insert`] keeps to about `memory_budget` bytes. [`Loader::Bisect`] holds all rows in
/// memory.
pub fn load(
    empty: Tree,
    rows: &Rows,
    loader: Loader,
    memory_budget: usize,
    txn: &mut Transaction,
) -> Result<Tree> {
    match loader {
        Loader::Bisect => top_down::load(empty, rows, txn),
        Loader::Insert => insert_each(Editor::new(empty, memory_budget), rows, txn),
    }
}

fn insert_each(mut editor: Editor, rows: &Rows, txn: &mut Transaction) -> Result<Tree> {
    let width = rows.schema().width();
    rows.scan_while_writing(txn, |txn, ids, coords| {
        let mut rows = ids.iter().zip(coords.chunks_exact(width));
        rows.try_for_each(|(&id, row)| editor.insert(txn, id, row))
    })?;
    editor.finish(txn)
}

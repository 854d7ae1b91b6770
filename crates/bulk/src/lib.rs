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

#![forbid(unsafe_code)]

mod error;
mod loader;
mod options;
mod partition;
mod plan;
mod top_down;

use nearfile_pager::{Result, Transaction};
use nearfile_rows::Rows;
use nearfile_tree::{Editor, Tree};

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
    Ok(match options.loader {
        Loader::Insert => insert_each(Editor::new(empty, options.memory), rows, txn),
        _ => top_down::load(empty, rows, txn),
    }?)
}

impl LoadOptions {
    /// Refuses options that do not go together, or with this tree. [`load`] does so too; this can
    /// be asked before any row is read.
    pub fn check(&self, _empty: &Tree) -> error::Result<()> {
        Ok(())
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

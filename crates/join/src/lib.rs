//! Exact distance joins: the closest pairs, the pairs within a radius, and each row's nearest.
//! Knows no family.
//!
//! The closest pairs of two trees come from walking both at once. Every other join asks the right
//! side's index about batches of the left side's rows, and so works with any index.
//!
//! ```
//! # use std::sync::Arc;
//! # use nearfile_geom::{Metric, Scalar, Schema, Shape};
//! # use nearfile_pager::{MemoryStorage, Options, PageSize, Pager};
//! # use nearfile_rows::{RowWriter, Rows};
//! use nearfile_join::{ClosestOptions, Join, Pair, Side};
//!
//! let pager = Pager::create(Arc::new(MemoryStorage::new()), PageSize::default(), Options::new())?;
//! let schema = Schema::new(1, Scalar::F64, Shape::Point, Metric::L2)?;
//! let (mut txn, mut writer) = (pager.begin()?, RowWriter::new(Rows::new(schema), usize::MAX));
//! for x in [0.0, 10.0, 12.0, 30.0] {
//!     writer.insert(&mut txn, None, &[x], &[])?;
//! }
//! let (rows, root) = (writer.finish(&mut txn)?, txn.write(b"root")?);
//! txn.commit(root)?;
//!
//! let side = Side::new(pager.snapshot(), rows);
//! let mut pairs = Join::with_itself(side).closest(1, &ClosestOptions::default())?;
//! assert_eq!(pairs.next().transpose()?, Some(Pair::new(1, 2, 2.0)));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Invariants
//!
//! - Pairs equal those of brute force, bit for bit and in the same order, whatever the algorithm,
//!   its options, the estimate or the number of threads.
//! - A self-join never pairs a row with itself. Except in [`Join::nearest`], it gives each pair
//!   once, with the smaller id on the left.
//! - No row is rounded to the other side's scalar.

#![forbid(unsafe_code)]

mod best;
mod error;
mod estimate;
mod join;
mod kdj;
mod options;
mod pair;
mod pairs;
mod passes;
mod probing;
mod side;
mod sj_sort;
mod trees;

pub use error::JoinError;
pub use join::Join;
pub use options::{Algorithm, ClosestOptions, Estimator, SweepIndex};
pub use pair::Pair;
pub use pairs::Pairs;
pub use side::Side;

//! Exact search of long vectors: a filter on short codes, and refinement on the rows themselves.
//!
//! Each row is turned to its principal axes, where that pays, and rounded to a byte an axis. A query
//! scans the *head* of every code, with integer dot products. The few rows that pass meet the *tail*
//! of theirs, and the fewer that pass again are measured by the reference distance.
//!
//! ```
//! # use std::sync::Arc;
//! # use nearfile_geom::{Metric, Probe, Scalar, Schema, Shape};
//! # use nearfile_index::{Index, Neighbor, Request, Scratch};
//! # use nearfile_pager::{MemoryStorage, Options, PageSize, Pager};
//! # use nearfile_rows::{RowWriter, Rows};
//! use nearfile_vafile::VaFile;
//!
//! let schema = Schema::new(64, Scalar::F32, Shape::Point, Metric::L2)?;
//! let pager = Pager::create(Arc::new(MemoryStorage::new()), PageSize::default(), Options::new())?;
//! let (mut txn, mut writer) = (pager.begin()?, RowWriter::new(Rows::new(schema), usize::MAX));
//! for id in 0..200 {
//!     writer.insert(&mut txn, None, &[f64::from(id); 64], &[])?;
//! }
//! let rows = writer.finish(&mut txn)?;
//! let codes = VaFile::build(&rows, usize::MAX, &mut txn)?;
//! let root = txn.write(b"root")?;
//! txn.commit(root)?;
//!
//! let (pages, mut probe) = (pager.snapshot(), Probe::new(schema));
//! let (mut scratch, mut found) = (Scratch::default(), Vec::new());
//! probe.set(&[7.25; 64])?;
//! codes.nearest(&Request::new(&pages).with_count(1), &probe, &mut scratch, &mut found)?;
//! assert_eq!(found, [Neighbor::new(7, 2.0)]);
//! assert!(scratch.stats().distances < 5);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Invariants
//!
//! - The distance between two codes, less their errors, is at most that between their rows. The
//!   errors cover every rounding on the way.
//! - That holds for any orthonormal basis. A sample that misleads makes a slow filter, never a
//!   wrong answer.
//! - Segments hold the rows in order of id, and their bytes follow from the rows and the basis, on
//!   every instruction set.

#![forbid(unsafe_code)]

mod basis;
mod build;
mod check;
mod code;
mod edit;
mod filter;
mod fit;
mod hunt;
mod matrix;
mod principal;
mod rounding;
mod search;
mod segment;
mod select;
mod vafile;
mod waiting;

pub use edit::VaFileEditor;
pub use vafile::VaFile;

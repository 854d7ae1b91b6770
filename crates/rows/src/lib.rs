//! A copy-on-write store from ids to geometry and typed attributes.
//!
//! Rows are the truth of a file, from which every index is derived; this crate knows nothing of
//! indexes. [`Rows`] is a small record that names two B+trees, one of geometry and one of
//! attributes, so that a scan of the coordinates reads no text. A [`RowWriter`] turns one record
//! into the next.
//!
//! # Invariants
//!
//! - Ids are distinct, and none is above the highest ever stored, which the record keeps.
//! - Every row is in the geometry tree. It is in the attribute tree if it has a value but null.
//! - Columns are only ever added, so a column's number never changes.
//! - Damaged pages give an error, and never a panic, an endless walk or a coordinate that is not
//!   finite.
//!
//! # Example
//!
//! ```
//! use nearfile_geom::{Metric, Scalar, Schema, Shape};
//! use nearfile_pager::{MemoryStorage, Options, PageSize, Pager};
//! use nearfile_rows::{RowWriter, Rows, Value};
//! use std::sync::Arc;
//!
//! let pager = Pager::create(Arc::new(MemoryStorage::new()), PageSize::default(), Options::new())?;
//! let mut txn = pager.begin()?;
//! let schema = Schema::new(2, Scalar::F64, Shape::Point, Metric::Haversine)?;
//! let mut writer = RowWriter::new(Rows::new(schema), 1 << 20);
//! let runways = writer.column("runways");
//! let orly = writer.insert(&mut txn, None, &[2.38, 48.72], &[(runways, 3.into())])?;
//! let rows = writer.finish(&mut txn)?;
//!
//! assert_eq!(rows.attributes(&txn, orly)?, [Value::Integer(3)]);
//! assert!(rows.filter(&["runways>2".parse()?])?.accepts(&txn, orly)?);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![forbid(unsafe_code)]

mod backlog;
mod btree;
mod cells;
mod changes;
mod check;
mod condition;
mod filter;
mod record;
mod rows;
mod sample;
mod scan;
mod value;
mod writer;

pub use condition::{Comparison, Condition, ParseConditionError};
pub use filter::{Conditions, FilterError};
pub use rows::Rows;
pub use scan::Scan;
pub use value::Value;
pub use writer::{InsertError, RowWriter};

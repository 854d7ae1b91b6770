//! Exact nearest neighbours and distance joins, in one file.
//!
//! ```
//! let db = nearfile::Database::from_points(2, &[0.0, 0.0, 3.0, 4.0, 9.0, 9.0])?;
//! let found = db.nearest(&[3.0, 3.0], 2)?;
//! assert_eq!((found[0].id, found[0].distance), (1, 1.0));
//! # Ok::<(), nearfile::Error>(())
//! ```
//!
//! This crate is the front door: it opens and builds files, and keeps their rows and indexes in
//! step. It knows no page or node layout but that of its catalog.
//!
//! | To | Start from |
//! |---|---|
//! | make a file | [`Builder`] |
//! | open one | [`Database`], [`OpenOptions`] |
//! | ask often, in batches, lazily or with a filter | [`Search`], [`Searcher`] |
//! | pair the rows of two files, or of one | [`Join`], [`Pairs`] |
//! | read rows, or ask several things of one commit | [`Snapshot`] |
//! | change rows and indexes | [`Transaction`] |
//!
//! # Invariants
//!
//! - Answers equal those of brute force, ordered by distance and then by id, whichever index,
//!   instruction set or number of threads gives them.
//! - Rows are the truth and indexes are derived. A commit changes all of them or none, and an
//!   index can be dropped and rebuilt even when it is damaged.
//! - A [`Snapshot`] never changes. Readers do not wait for the writer's disk.
//! - Bad input and damaged files give an [`Error`], never a panic.

#![forbid(unsafe_code)]

mod budget;
mod builder;
mod catalog;
mod check;
mod choice;
mod compact;
mod coordinate;
mod custom_family;
mod database;
mod destination;
mod edits;
mod error;
#[cfg(feature = "formats")]
pub mod export;
mod family;
#[cfg(feature = "formats")]
pub mod import;
mod index_options;
mod info;
mod join;
mod loading;
mod one_off;
mod options;
mod outline;
mod pairs;
mod plan;
mod question;
mod recipe;
mod row;
mod search;
mod searcher;
mod snapshot;
mod stored_index;
mod survey;
mod threads;
mod transaction;

pub use builder::{Build, Builder};
pub use choice::Choice;
pub use compact::Compaction;
pub use coordinate::Coordinate;
pub use custom_family::CustomFamily;
pub use database::Database;
pub use error::{Error, Refusal, Result};
pub use family::Family;
pub use index_options::IndexOptions;
pub use info::{IndexInfo, Info};
pub use join::Join;
pub use options::OpenOptions;
pub use outline::Region;
pub use pairs::{JoinPlan, Pairs};
pub use plan::{Estimate, Plan, Using};
pub use row::{Row, StoredRow};
pub use search::Search;
pub use searcher::{Neighbors, Searcher, Trace};
pub use snapshot::{Snapshot, StoredRows};
pub use transaction::Transaction;

pub use nearfile_bulk::Loader;
#[cfg(feature = "formats")]
pub use nearfile_formats as formats;
pub use nearfile_geom::simd::InstructionSet;
pub use nearfile_geom::{GeometryError, Metric, Scalar, Schema, SchemaError, Shape, UnknownName};
pub use nearfile_index::{Batch, Neighbor, Stats};
pub use nearfile_join::{Algorithm, Estimator, Pair, SweepIndex};
pub use nearfile_pager::{Error as StorageError, Interrupt, MemoryStorage, Storage};
pub use nearfile_rows::{Comparison, Condition, FilterError, ParseConditionError, Value};

#[cfg(doctest)]
#[doc = include_str!("../../../docs/library.md")]
struct LibraryGuide;

#[cfg(doctest)]
#[doc = include_str!("../../../README.md")]
struct Readme;

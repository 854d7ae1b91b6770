//! What tests nearfile: a brute-force [`Model`], seeded [`Generator`]s, a [`FaultyDisk`], and the
//! [`suite!`] that every index family runs. The example `sstree` runs it on a family of its own.
//!
//! It is meant as a dev-dependency. It sets the global allocator, to count what a test allocates.
//!
//! ```
//! use nearfile::{Builder, Metric, Scalar, Schema, Shape};
//! use nearfile_testkit::{Distribution, Generator, Oracle};
//!
//! let schema = Schema::new(3, Scalar::F32, Shape::Box, Metric::L1)?;
//! let mut generator = Generator::new(schema, Distribution::Levels, 7);
//! let model = generator.model(200);
//! let db = model.store(Builder::new(schema).in_memory()?)?;
//! Oracle::new(&model, generator.queries(&model, 5)).verify(&db.snapshot())?;
//! # anyhow::Ok(())
//! ```
//!
//! # Invariants
//!
//! - The model shares with the product only the reference distance, the window test and the
//!   rounding of a row. Distances are compared bit for bit.
//! - Files are reached through the `nearfile` crate alone, so no test knows a node's layout.
//! - Everything random follows from a seed, which a failure names. Work is judged by counts, never
//!   by the clock.
#![forbid(unsafe_code)]

mod crash;
mod disk;
mod generator;
mod model;
mod oracle;
mod subject;
#[doc(hidden)]
#[allow(missing_docs, reason = "the name of a case says what it tests")]
pub mod suite;
mod workload;

pub use disk::{Fault, FaultyDisk};
pub use generator::{Distribution, Generator};
pub use model::{Model, Record};
pub use oracle::Oracle;

pub use anyhow::Result;

// For the expansion of `suite!` and for the `torture` program. They may change in any release.
#[doc(hidden)]
pub use {
    crash::CrashTest,
    subject::Subject,
    workload::{Action, Change, Step, Workload},
};

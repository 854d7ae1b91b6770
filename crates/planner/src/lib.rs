//! Which index to build, and which to ask. Knows no node layout, and no family by name.
//!
//! A [`Profile`] says what a sample showed of the rows. A [`Model`] turns that into the cost of a
//! [`Workload`] by each [`Method`], and advises what to build.
//!
//! ```
//! use nearfile_geom::{Metric, Scalar, Schema, Shape};
//! use nearfile_planner::{Method, Model, Workload};
//!
//! let schema = Schema::new(2, Scalar::F64, Shape::Point, Metric::L2)?;
//! let model = Model::new(schema, 1_000_000, None);
//! let one = Workload::nearest(10);
//! assert!(model.cost(Method::TREE, one) < model.cost(Method::Scan, one));
//! assert_eq!(model.worth_building(one), Method::Scan);
//! assert_eq!(model.worth_building(one.times(10_000)), Method::TREE);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Invariants
//!
//! - A choice changes the time, and never an answer.
//! - It rests on counts and constants, so it is the same on every run, on every machine, and for
//!   any number of threads. Nothing here reads a clock.

#![forbid(unsafe_code)]

mod advice;
mod guard;
mod model;
mod passing;
mod profile;
mod sketch;
mod workload;

pub use guard::Guarded;
pub use model::{Method, Model};
pub use passing::passing_share;
pub use profile::Profile;
pub use workload::Workload;

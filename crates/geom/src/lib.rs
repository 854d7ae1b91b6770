//! Shapes, metrics, sound bounds and SIMD kernels for exact search. Knows nothing of pages.
//!
//! ```
//! use nearfile_geom::{Metric, Probe, Scalar, Schema, Shape};
//!
//! let roads = Schema::new(2, Scalar::F64, Shape::Segment, Metric::L2)?;
//! let mut probe = Probe::new(roads);
//! probe.set(&[1.0, 3.0])?;
//! assert_eq!(probe.distance(&[0.0, 0.0, 4.0, 0.0]), 3.0);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Three ideas
//!
//! - A **key** stands in for a distance and is cheaper to find: under `l2` it is the square.
//!   [`Metric::distance`] turns one into the other. Two keys can give the same distance, so
//!   results are ordered by distance, never by key.
//! - The **index space** is where bounding boxes live. It is the stored coordinates, except under
//!   `cosine` and `haversine`, where it is the rows' unit vectors.
//! - A **gap** is the [`Norm`] of the way from a probe to a box in the index space.
//!   [`Metric::reach`] gives the gap beyond which a box holds nothing of interest.
//!
//! # Invariants
//!
//! - [`Probe::distance`] is the reference. It sums in axis order, in `f64`, without fused
//!   multiplication or the platform's trigonometry, so every machine gives the same bits.
//! - The leaves' kernels repeat that arithmetic sixteen rows at a time, on every instruction set.
//! - [`PackedBoxes`] only approximates, and only errs outward.

#![deny(unsafe_code)]

mod boxes;
mod coords;
mod error;
mod frame;
mod gather;
mod metric;
mod names;
mod packed;
mod probe;
mod row_block;
mod schema;
mod segment;
pub mod simd;
mod unit;
mod window;

pub use boxes::{Boxes, Rect};
pub use coords::Coords;
pub use error::{GeometryError, SchemaError};
pub use frame::Frame;
pub use metric::{EARTH_RADIUS, Metric, Norm, separation};
pub use names::UnknownName;
pub use packed::PackedBoxes;
pub use probe::Probe;
pub use schema::{MAX_DIMENSIONS, MAX_MAGNITUDE, Scalar, Schema, Shape};
pub use window::Window;

// For nearfile's other crates. They may change in any release.
#[doc(hidden)]
pub use {boxes::Rects, frame::Gauge, gather::gather, row_block::RowBlock};

/// As a kernel's `AXES`: any probe, metric and number of axes, found out at run time.
///
/// Any other value promises a point probe with that many axes and the Euclidean norm, and
/// unrolls the kernel for it. See [`Probe::fixed_axes`].
#[doc(hidden)]
pub const ANY_AXES: usize = 0;

//! Boxes coded in a few bits, and distances to them straight from the codes. Knows no index.
//!
//! [`Bits`] packs small numbers, two of which stand for each side of a box. A
//! [`Grid`] gives them a meaning: as [`Signatures`], they number the cells of a box's faces.
//! [`RelativeCodes`] do the same on equal cells of a [`Region`] that is stored beside them.
//!
//! ```
//! use nearfile_geom::simd::InstructionSet;
//! use nearfile_geom::{Boxes, Metric, Probe, Rect, Scalar, Schema, Shape};
//! use nearfile_signature::{Bits, Grid, Signatures};
//!
//! let grid = Grid::equal(Bits::new(2).unwrap(), Rect::new(&[0.0, 8.0]));
//! let (mut boxes, mut bytes) = (Boxes::new(1), Vec::new());
//! boxes.push(Rect::new(&[2.5, 5.0]));
//! Signatures::write(&grid, &boxes, &mut bytes);
//!
//! let signatures = Signatures::open(&grid, &bytes, 1, 1).unwrap();
//! assert_eq!(signatures.unpack().unwrap().get(0), Rect::new(&[2.0, 6.0]));
//!
//! let mut probe = Probe::new(Schema::new(1, Scalar::F64, Shape::Point, Metric::L1)?);
//! probe.set(&[9.0])?;
//! let mut gaps = [0.0];
//! signatures.gaps(&probe, f64::INFINITY, InstructionSet::current(), &mut gaps);
//! assert_eq!(gaps, [3.0]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Invariants
//!
//! - A coded box contains the box that it was made from.
//! - Every instruction set gives the same bounds, bit for bit.
//! - Any bytes can be read without a panic.

#![forbid(unsafe_code)]

mod bits;
mod codes;
mod grid;
mod quantiles;
mod relative;
mod signatures;

pub use bits::Bits;
#[doc(hidden)]
pub use codes::Codes;
pub use grid::Grid;
pub use relative::{Region, RelativeCodes};
pub use signatures::Signatures;

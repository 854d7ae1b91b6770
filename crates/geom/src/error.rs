//! Why a schema or a geometry is refused.

use crate::{MAX_DIMENSIONS, Metric, Scalar, Shape};

/// Parts that do not make a schema together.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SchemaError {
    /// Too few or too many dimensions.
    #[error("{0} dimensions: a row has 1 to {MAX_DIMENSIONS}")]
    Dimensions(usize),
    /// A shape or a metric that has a certain number of dimensions, and was given another.
    #[error("{rule}, not {found}")]
    #[non_exhaustive]
    FixedDimensions {
        /// What it takes, in words.
        rule: &'static str,
        /// The dimensions that were given.
        found: usize,
    },
    /// A metric that is not defined for the shape.
    #[error(
        "the metric {0} is not defined for the shape {1}: boxes take l2, l1 or linf, and segments l2"
    )]
    Mismatch(Metric, Shape),
}

/// A row or a query that has no place in its schema. Positions count from 0, and messages from 1.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "the messages explain the fields")]
pub enum GeometryError {
    /// A wrong dimension.
    #[error("expected {expected} coordinates, found {found}")]
    #[non_exhaustive]
    Width { expected: usize, found: usize },
    /// NaN or infinity.
    #[error("coordinate {} is {value}, not a finite number", position + 1)]
    #[non_exhaustive]
    NotFinite { position: usize, value: f64 },
    /// A magnitude whose square could overflow, or that the scalar cannot hold.
    #[error("coordinate {} is {value:e}, beyond the limit of {:.1e} for {scalar}", position + 1, scalar.limit())]
    #[non_exhaustive]
    TooLarge {
        position: usize,
        value: f64,
        scalar: Scalar,
    },
    /// A box or a window that is inside out.
    #[error("the minimum {min} is above the maximum {max} on axis {}", axis + 1)]
    #[non_exhaustive]
    Inverted { axis: usize, min: f64, max: f64 },
    /// A latitude beyond a pole.
    #[error("the latitude {value} is beyond ±90")]
    #[non_exhaustive]
    Latitude { value: f64 },
    /// A vector without a direction.
    #[error("a zero vector has no cosine distance")]
    ZeroVector,
}

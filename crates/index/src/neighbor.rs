//! One row of an answer.

use std::cmp::Ordering;

/// A row, and how far it is from the query.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub struct Neighbor {
    /// The row's id.
    pub id: u64,
    /// The true distance to the row's shape: never squared, and in metres under `haversine`.
    pub distance: f64,
}

impl Neighbor {
    /// The row `id` at `distance`.
    #[inline]
    pub const fn new(id: u64, distance: f64) -> Self {
        Self { id, distance }
    }

    /// The order of answers: by distance, then id.
    #[inline]
    pub fn order(&self, other: &Self) -> Ordering {
        // Distances are not negative, so their bits sort as they do.
        let rank = |row: &Self| u128::from(row.distance.to_bits()) << 64 | u128::from(row.id);
        rank(self).cmp(&rank(other))
    }
}

//! One line of a join's answer.

use std::cmp::Ordering;

/// A row of each side, and the distance between them.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Pair {
    /// The left row's id.
    pub left: u64,
    /// The right row's id.
    pub right: u64,
    /// The true distance between their shapes.
    pub distance: f64,
}

impl Pair {
    /// The rows `left` and `right`, `distance` apart.
    #[inline]
    pub const fn new(left: u64, right: u64, distance: f64) -> Self {
        Self {
            left,
            right,
            distance,
        }
    }

    /// The order of closest pairs: by distance, then left id, then right id.
    #[inline]
    pub fn order(&self, other: &Self) -> Ordering {
        // Distances are not negative, so their bits sort as they do.
        let rank = |pair: &Self| u128::from(pair.distance.to_bits()) << 64 | u128::from(pair.left);
        (rank(self), self.right).cmp(&(rank(other), other.right))
    }
}

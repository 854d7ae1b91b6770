//! A plane that can part any two rows.

/// A plane across one axis of the index space.
///
/// Rows are ordered by their centre on that axis and then by id, so a plane can part any two.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Plane {
    axis: usize,
    position: f64,
    first_id: u64,
}

impl Plane {
    /// The plane at `position` on `axis`. Of the rows that lie on it, those with `first_id` or a
    /// higher one count as beyond it.
    pub fn new(axis: usize, position: f64, first_id: u64) -> Self {
        Self {
            axis,
            position,
            first_id,
        }
    }

    /// A plane on `axis` that parts two rows, each given as its centre on that axis and its id.
    /// Of those that do, it is the one whose position takes the fewest leading bytes.
    pub(crate) fn between(axis: usize, before: (f64, u64), beyond: (f64, u64)) -> Self {
        if before.0 >= beyond.0 {
            return Self::new(axis, beyond.0 + 0.0, beyond.1);
        }
        // Dropping bytes moves a number towards zero, so either end can lead into the gap.
        let shortened = (0..8).flat_map(|bytes| {
            let kept = !(u64::MAX >> (8 * bytes));
            [beyond.0, before.0].map(|end| f64::from_bits(end.to_bits() & kept) + 0.0)
        });
        let mut inside = shortened.filter(|&at| before.0 < at && at <= beyond.0);
        Self::new(axis, inside.next().unwrap_or(beyond.0), 0)
    }

    /// The axis that it crosses.
    pub fn axis(self) -> usize {
        self.axis
    }

    /// Where it crosses its axis.
    pub fn position(self) -> f64 {
        self.position
    }

    /// The lowest id with which a row on the plane counts as beyond it.
    pub fn first_id(self) -> u64 {
        self.first_id
    }

    /// Whether the row `id`, whose centre is at `value` on the plane's axis, lies beyond it.
    #[inline]
    pub fn is_passed_by(self, value: f64, id: u64) -> bool {
        (value, id) >= self.key()
    }

    /// The least centre and id that a row beyond it can have.
    #[inline]
    pub(crate) fn key(self) -> (f64, u64) {
        (self.position, self.first_id)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_plane_between_two_rows_is_short_and_parts_them() {
        for (before, beyond, expected) in [
            (-3.7, 0.2, (0.0, 0)),
            (2.9, 3.1, (3.0, 0)),
            (-3.1, -2.9, (-3.0, 0)),
            (0.1, 0.1f64.next_up(), (0.1f64.next_up(), 0)),
            (0.1, 0.1, (0.1, 8)),
            (0.0, -0.0, (0.0, 8)),
        ] {
            let plane = Plane::between(0, (before, 5), (beyond, 8));
            assert_eq!(plane.key(), expected);
            assert!(!plane.is_passed_by(before, 5) && plane.is_passed_by(beyond, 8));
        }
    }
}

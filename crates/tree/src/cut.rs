//! The planes that part a node's entries, and how they nest.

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
        (value, id) >= (self.position, self.first_id)
    }
}

/// The plane between two neighbouring entries of a directory node.
///
/// A node's cuts are a k-d tree in in-order: of any run of entries, the shallowest cut was made
/// first, and parts all entries before it from all after it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Cut {
    pub(crate) plane: Plane,
    pub(crate) depth: u32,
}

impl Cut {
    /// A cut that lies within `depth` others of its node.
    pub fn new(plane: Plane, depth: u32) -> Self {
        Self { plane, depth }
    }

    /// Where it lies.
    pub fn plane(self) -> Plane {
        self.plane
    }

    /// How many cuts of its node it lies within.
    pub fn depth(self) -> u32 {
        self.depth
    }
}

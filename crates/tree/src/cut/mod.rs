//! The planes that part a node's entries, and how they nest.
//!
//! ```text
//!  entries   A     B     C     D          ┌───┬───┬───┐
//!  depths       1     0     1             │ B │   │   │
//!                                         ├───┤ C │ D │
//!  cut `i` lies after entry `i`           │ A │   │   │
//!                                         └───┴───┴───┘
//! ```
//!
//! The outermost regions are unbounded, so every row belongs to just one entry.

mod plane;
mod spans;

pub use plane::Plane;
pub use spans::Spans;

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

/// The entry whose region holds the row `id`, which lies at `point`.
pub(crate) fn route(cuts: &[Cut], point: &[f64], id: u64) -> usize {
    // After a cut that the row does not pass, only a shallower one can still concern it.
    let (mut entry, mut within) = (0, u32::MAX);
    for (index, &Cut { plane, depth }) in cuts.iter().enumerate() {
        if depth >= within {
            continue;
        }
        if plane.is_passed_by(point[plane.axis()], id) {
            (entry, within) = (index + 1, u32::MAX);
        } else {
            within = depth;
        }
    }
    entry
}

/// The planes that bound the region of `entry`, each with whether the region lies beyond it.
pub(crate) fn walls(cuts: &[Cut], entry: usize) -> impl Iterator<Item = (Plane, bool)> {
    fn outward<'a>(cuts: impl Iterator<Item = &'a Cut>) -> impl Iterator<Item = Plane> {
        let mut within = u32::MAX;
        cuts.filter_map(move |cut| {
            let encloses = cut.depth < within;
            within = within.min(cut.depth);
            encloses.then_some(cut.plane)
        })
    }
    let (before, after) = cuts.split_at(entry.min(cuts.len()));
    let passed = outward(before.iter().rev()).map(|plane| (plane, true));
    passed.chain(outward(after.iter()).map(|plane| (plane, false)))
}

/// Divides the region of `entry` in two.
pub(crate) fn insert(cuts: &mut Vec<Cut>, entry: usize, plane: Plane) {
    let neighbours = cuts.iter().take(entry + 1).skip(entry.saturating_sub(1));
    let depth = neighbours.map(|cut| cut.depth + 1).max().unwrap_or(0);
    cuts.insert(entry, Cut { plane, depth });
}

/// The cuts that part just the `kept` entries, which ascend. These take over the others' regions.
pub(crate) fn among(cuts: &[Cut], kept: &[usize]) -> Vec<Cut> {
    let shallowest = |pair: &[usize]| cuts[pair[0]..pair[1]].iter().min_by_key(|cut| cut.depth);
    let mut remaining: Vec<Cut> = kept.windows(2).filter_map(shallowest).copied().collect();
    let depths = true_depths(&remaining);
    for (cut, depth) in remaining.iter_mut().zip(depths) {
        cut.depth = depth;
    }
    remaining
}

/// Whether these are the cuts of a k-d tree over `entries` entries in `axes` axes.
pub(crate) fn are_well_formed(cuts: &[Cut], entries: usize, axes: usize) -> bool {
    let is_sound = |(cut, depth): (&Cut, u32)| {
        cut.depth == depth && cut.plane.axis() < axes && cut.plane.position().is_finite()
    };
    cuts.len() + 1 == entries && cuts.iter().zip(true_depths(cuts)).all(is_sound)
}

/// How many cuts enclose each, going by the order of their depths. Of equals, the first encloses.
fn true_depths(cuts: &[Cut]) -> Vec<u32> {
    let mut depths = vec![0; cuts.len()];
    let mut count_from_one_end = |order: &mut dyn Iterator<Item = usize>| {
        let mut enclosing = Vec::new();
        for index in order {
            let rank = (cuts[index].depth, index);
            while enclosing.pop_if(|last| *last > rank).is_some() {}
            depths[index] += enclosing.len() as u32;
            enclosing.push(rank);
        }
    };
    count_from_one_end(&mut (0..cuts.len()));
    count_from_one_end(&mut (0..cuts.len()).rev());
    depths
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The four regions of the picture above.
    fn pictured() -> Vec<Cut> {
        let mut cuts = Vec::new();
        insert(&mut cuts, 0, Plane::new(0, 1.0, 0));
        insert(&mut cuts, 1, Plane::new(0, 2.0, 7));
        insert(&mut cuts, 0, Plane::new(1, 1.0, 0));
        cuts
    }

    #[test]
    fn a_row_goes_to_the_one_entry_whose_walls_hold_it() {
        let cuts = pictured();
        assert!(are_well_formed(&cuts, 4, 2));
        for (point, id, expected) in [
            ([-1e150, 0.0], 0, 0),
            ([0.5, 1.0], 0, 1),
            ([1.0, 9.0], 0, 2),
            ([2.0, 0.0], 6, 2),
            ([2.0, 0.0], 7, 3),
        ] {
            assert_eq!(route(&cuts, &point, id), expected);
            let obeys =
                |(wall, beyond): (Plane, bool)| wall.is_passed_by(point[wall.axis()], id) == beyond;
            let holding = (0..4).filter(|&entry| walls(&cuts, entry).all(obeys));
            assert_eq!(Vec::from_iter(holding), [expected]);
        }
    }

    #[test]
    fn dropping_entries_leaves_a_k_d_tree() {
        let cuts = among(&pictured(), &[2, 3]);
        assert_eq!(cuts, [Cut::new(Plane::new(0, 2.0, 7), 0)]);
        let cuts = among(&pictured(), &[0, 3]);
        assert_eq!(cuts, [Cut::new(Plane::new(0, 1.0, 0), 0)]);
    }

    #[test]
    fn depths_that_do_not_nest_are_malformed() {
        for depths in [[0, 0, 1], [1, 0, 2], [2, 1, 2], [1, 0, u32::MAX]] {
            let cuts = depths.map(|depth| Cut::new(Plane::new(0, 0.0, 0), depth));
            assert!(!are_well_formed(&cuts, 4, 1), "{depths:?}");
        }
    }
}

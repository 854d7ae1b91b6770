//! Where a node that overflows is cut.

use nearfile_geom::Rect;
use nearfile_tree::{Entries, Overflow, Plane, Policy, Remedy, Spans, rules};

/// The least share of a leaf's rows that each half gets, the paper's `Minfill`.
const LEAST_LEAF_SHARE: f64 = 0.4;

/// The least share of a directory node's entries that each half gets. It bounds the height.
const LEAST_DIRECTORY_SHARE: f64 = 0.3;

pub(crate) struct PlanePolicy;

impl Policy for PlanePolicy {
    fn choose(&self, node: &Entries, rect: Rect<'_>, id: u64) -> usize {
        node.route(rect.low(), id)
    }

    fn overflow(&self, node: &Entries, _: Overflow) -> Remedy {
        let plane = match node.level() {
            0 => leaf_plane(node),
            _ => directory_plane(node),
        };
        plane.map_or(Remedy::Repartition, Remedy::Cut)
    }

    // Both lie well under what a split leaves, or one delete would undo it.
    fn min_fill(&self) -> f64 {
        0.75 * LEAST_LEAF_SHARE
    }

    fn min_directory_fill(&self) -> f64 {
        0.5 * LEAST_DIRECTORY_SHARE
    }

    fn partitions(&self) -> bool {
        true
    }
}

/// The planes on `axis` that cut no entry and leave each side `share` of them, each with the number
/// of entries on its smaller side.
fn planes(node: &Entries, axis: usize, share: f64) -> impl Iterator<Item = (usize, Plane)> {
    let count = node.len();
    let least = ((share * count as f64).ceil() as usize).min(count / 2);
    let gaps = Spans::new(node, axis).gaps();
    gaps.map(move |(before, plane)| (before.min(count - before), plane))
        .filter(move |&(fewer, _)| fewer >= least)
}

/// On the widest axis, the plane in the widest gap: it leaves the shortest boxes, and has the most
/// room for a short position. Only where there is no gap does it part level rows, by their ids.
fn leaf_plane(node: &Entries) -> Option<Plane> {
    let axis = rules::widest_axis(node.boxes().iter().map(Rect::low));
    let mut values = Vec::from_iter(node.boxes().iter().map(|rect| rect.low()[axis]));
    values.sort_unstable_by(f64::total_cmp);
    let clearance = |plane: Plane| {
        let (before, beyond) = values.split_at(values.partition_point(|&at| at < plane.position()));
        match (before.last(), beyond.first()) {
            (Some(end), Some(start)) if plane.first_id() == 0 => start - end,
            _ => 0.0,
        }
    };
    let merit = |&(fewer, plane): &(usize, Plane)| (clearance(plane).to_bits(), fewer);
    planes(node, axis, LEAST_LEAF_SHARE)
        .max_by_key(merit)
        .map(|(_, plane)| plane)
}

/// The most even plane that cuts no child, and of equals the one across the longest side.
fn directory_plane(node: &Entries) -> Option<Plane> {
    let extent = node.boxes().union();
    let lengths = Rect::new(&extent).sides().map(|(low, high)| high - low);
    let candidates = lengths.enumerate().flat_map(|(axis, length)| {
        planes(node, axis, LEAST_DIRECTORY_SHARE)
            .map(move |(fewer, plane)| ((fewer, length.to_bits()), plane))
    });
    candidates
        .max_by_key(|&(merit, _)| merit)
        .map(|(_, plane)| plane)
}

//! Finding the planes that cut no entry of a node.

use std::cmp::Ordering;

use super::{Plane, walls};
use crate::Entries;

/// A row's place along one axis: its centre, and then its id.
type Key = (f64, u64);

fn compare(one: &Key, other: &Key) -> Ordering {
    let by_centre = (one.0 + 0.0).total_cmp(&(other.0 + 0.0));
    by_centre.then(one.1.cmp(&other.1))
}

/// The least and the greatest key that an entry's rows can have.
#[derive(Debug, Clone, Copy)]
struct Span {
    first: Key,
    last: Key,
}

/// How far the rows of each entry of a node can reach along one axis, going by the entry's box
/// and by the cuts around it.
#[derive(Debug)]
pub struct Spans {
    axis: usize,
    spans: Vec<Span>,
}

impl Spans {
    /// Those of the entries of `node`, whose rows are points.
    pub fn new(node: &Entries, axis: usize) -> Self {
        let is_cut = node.cuts.iter().any(|cut| cut.plane.axis() == axis);
        let cuts = if is_cut { node.cuts() } else { &[] };
        let span = |entry: usize| {
            let (rect, id) = (node.boxes.get(entry), node.ids[entry]);
            let last_id = if node.level == 0 { id } else { u64::MAX };
            let (mut first, mut last) = ((rect.low()[axis], id), (rect.high()[axis], last_id));
            for (wall, is_beyond) in walls(cuts, entry).filter(|(wall, _)| wall.axis() == axis) {
                if is_beyond {
                    first = std::cmp::max_by(first, wall.key(), compare);
                } else {
                    last = std::cmp::min_by(last, just_before(wall.key()), compare);
                }
            }
            Span { first, last }
        };
        let spans = (0..node.len()).map(span).collect();
        Self { axis, spans }
    }

    /// In ascending order, a plane in each gap between the entries, with how many lie before it.
    pub fn gaps(mut self) -> impl Iterator<Item = (usize, Plane)> {
        self.spans
            .sort_unstable_by(|one, other| compare(&one.first, &other.first));
        let mut reached = (f64::NEG_INFINITY, 0);
        let spans = self.spans.into_iter().enumerate();
        spans.filter_map(move |(before, span)| {
            let is_gap = before > 0 && reached < span.first;
            let gap = is_gap.then(|| (before, Plane::between(self.axis, reached, span.first)));
            reached = std::cmp::max_by(reached, span.last, compare);
            gap
        })
    }

    /// The entries before `plane` and those beyond it, unless it cuts one or has all on one side.
    pub(crate) fn sides(node: &Entries, plane: Plane) -> Option<[Vec<usize>; 2]> {
        let spans = (plane.axis() < node.boxes.axes()).then(|| Self::new(node, plane.axis()))?;
        let mut sides = [Vec::new(), Vec::new()];
        for (entry, span) in spans.spans.iter().enumerate() {
            let is_beyond = span.first >= plane.key();
            if !is_beyond && span.last >= plane.key() {
                return None;
            }
            sides[usize::from(is_beyond)].push(entry);
        }
        sides.iter().all(|side| !side.is_empty()).then_some(sides)
    }
}

fn just_before((centre, id): Key) -> Key {
    match id.checked_sub(1) {
        Some(id) => (centre, id),
        None => (centre.next_down(), u64::MAX),
    }
}

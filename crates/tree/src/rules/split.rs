//! Dividing a node's entries in two.

use std::ops::RangeInclusive;

use nearfile_geom::{Boxes, Coords, Rect};

use super::ruler::{Marks, margin};
use crate::{Entries, Split};

/// Weighing an axis takes a pass over all axes, so of very many only the longest are weighed.
const MOST_AXES: usize = 32;

/// The R\*-tree's split of two or more entries: the axis whose cuts have the least margins, then
/// its cut with the least overlap. Each part gets at least `min_fill` of the entries.
pub fn topological_split(node: &Entries, min_fill: f64) -> Split {
    let (whole, cuts) = (node.boxes().union(), allowed_cuts(node, min_fill));
    let weighed = longest(Rect::new(&whole), 0..node.boxes().axes()).map(|axis| {
        let sweeps = Sweep::along(node, axis);
        let margins: f64 = sweeps.iter().map(|sweep| sweep.margins(cuts.clone())).sum();
        (margins / sweeps.len() as f64, sweeps)
    });
    let (_, sweeps) = weighed
        .min_by(|a, b| a.0.total_cmp(&b.0))
        .expect("there is an axis");
    best_cut(sweeps, cuts, Rect::new(&whole)).expect("there is a cut")
}

/// The cut with the least overlap along any of `axes` that gives each part at least `min_fill` of
/// two or more entries.
pub(super) fn least_overlap_split(
    node: &Entries,
    axes: impl Iterator<Item = usize>,
    min_fill: f64,
) -> Option<Split> {
    let whole = node.boxes().union();
    let sweeps = longest(Rect::new(&whole), axes).flat_map(|axis| Sweep::along(node, axis));
    best_cut(sweeps, allowed_cuts(node, min_fill), Rect::new(&whole))
}

/// The numbers of entries that the first part may get.
fn allowed_cuts(node: &Entries, min_fill: f64) -> RangeInclusive<usize> {
    let least = ((min_fill * node.len() as f64) as usize).clamp(1, node.len() / 2);
    least..=node.len() - least
}

fn longest(whole: Rect<'_>, axes: impl Iterator<Item = usize>) -> impl Iterator<Item = usize> {
    let length = |axis: usize| whole.high()[axis] - whole.low()[axis];
    let mut axes: Vec<usize> = axes.collect();
    axes.sort_by(|&a, &b| length(b).total_cmp(&length(a)));
    axes.into_iter().take(MOST_AXES)
}

fn best_cut(
    sweeps: impl IntoIterator<Item = Sweep>,
    cuts: RangeInclusive<usize>,
    whole: Rect<'_>,
) -> Option<Split> {
    let marks = Marks::new(whole);
    let ruler = marks.ruler(whole.low().len());
    let best_of = |sweep: Sweep| {
        let cost = |cut: usize| {
            let (front, back) = sweep.parts(cut);
            let imbalance = cut.abs_diff(sweep.order.len() - cut) as f64;
            [
                ruler.overlap(front, back),
                ruler.volume(front) + ruler.volume(back),
                imbalance,
            ]
        };
        let costs = cuts.clone().map(|cut| (cost(cut), cut));
        let (cost, cut) = costs.reduce(|best, next| if next.0 < best.0 { next } else { best })?;
        Some((cost, cut, sweep))
    };
    let bests = sweeps.into_iter().filter_map(best_of);
    let ([overlap, volumes, _], cut, sweep) =
        bests.reduce(|best, next| if next.0 < best.0 { next } else { best })?;
    let overlap = if overlap > 0.0 {
        overlap / (volumes - overlap)
    } else {
        0.0
    };
    Some(Split {
        axis: sweep.axis,
        moved: sweep.order[cut..].to_vec(),
        overlap,
    })
}

/// The entries in order along an axis, with the bounds of both parts at every cut.
struct Sweep {
    axis: usize,
    order: Vec<usize>,
    /// The box around the first one, two, three entries, and so on.
    fronts: Boxes,
    /// The same from the other end.
    backs: Boxes,
}

impl Sweep {
    /// By minima and, unless that is the same, by maxima. Ids break ties.
    fn along(node: &Entries, axis: usize) -> Vec<Self> {
        let is_flat = node
            .boxes()
            .iter()
            .all(|rect| rect.low()[axis] == rect.high()[axis]);
        let corners = [axis, node.boxes().axes() + axis]
            .into_iter()
            .take(if is_flat { 1 } else { 2 });
        corners
            .map(|corner| Self::by_corner(node, axis, corner))
            .collect()
    }

    fn by_corner(node: &Entries, axis: usize, corner: usize) -> Self {
        let keyed = node.boxes().iter().zip(node.ids()).zip(0..);
        let mut keyed: Vec<(f64, u64, usize)> = keyed
            .map(|((rect, &id), index)| (rect.corners()[corner], id, index))
            .collect();
        keyed.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        let order: Vec<usize> = keyed.into_iter().map(|(_, _, index)| index).collect();
        let fronts = running_unions(node.boxes(), order.iter().copied());
        let backs = running_unions(node.boxes(), order.iter().rev().copied());
        Self {
            axis,
            order,
            fronts,
            backs,
        }
    }

    fn parts(&self, cut: usize) -> (Rect<'_>, Rect<'_>) {
        (
            self.fronts.get(cut - 1),
            self.backs.get(self.order.len() - cut - 1),
        )
    }

    fn margins(&self, cuts: RangeInclusive<usize>) -> f64 {
        cuts.map(|cut| self.parts(cut))
            .map(|(front, back)| margin(front) + margin(back))
            .sum()
    }
}

fn running_unions(boxes: &Boxes, order: impl Iterator<Item = usize>) -> Boxes {
    let mut unions = Boxes::with_capacity(boxes.axes(), boxes.len());
    let mut union: Coords = unions.union();
    for index in order {
        boxes.get(index).add_to(&mut union);
        unions.push(Rect::new(&union));
    }
    unions
}

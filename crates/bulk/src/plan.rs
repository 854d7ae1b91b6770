//! The shape of a loaded tree: its height, each node's fan-out, and how many rows each cut parts.

use std::ops::RangeInclusive;

use nearfile_geom::Rect;
use nearfile_geom::simd::LANES;
use nearfile_tree::Tree;

use crate::{LoadOptions, Loader};

/// The entries of a node of one kind: the paper's `C_eff` and `C_max`.
#[derive(Clone, Copy, Debug)]
struct Entries {
    target: usize,
    most: usize,
}

impl Entries {
    fn new(most: usize, fill: f64) -> Self {
        let target = (most as f64 * fill).round() as usize;
        Self {
            target: target.max(most.min(4)),
            most,
        }
    }
}

/// How a node's children are shared out between the sides of a cut.
#[derive(Clone, Copy, Debug)]
enum Style {
    /// In half, at a multiple of `block` children while there are more than that.
    Even { block: usize },
    /// The smaller side gets this `share`, or in a node's first cut at least `first_least`.
    Uneven { share: f64, first_least: usize },
    /// Into as many slabs on each of these `axes`.
    Tiles { axes: usize },
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Plan {
    leaf: Entries,
    directory: Entries,
    min_fill: f64,
    style: Style,
}

/// Some consecutive children of one node, and the rows below them.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Run {
    /// That of the children.
    pub(crate) level: u32,
    pub(crate) children: usize,
    pub(crate) rows: usize,
    /// Whether it is less than all of the node's children.
    is_part: bool,
    /// Whether an uneven cut takes its smaller side from the back.
    trims_back: bool,
    /// The slabs that it is still to be cut into, all along `axis`.
    slabs: usize,
    axis: usize,
    /// How many axes of its node have been given slabs.
    tiled_axes: usize,
}

/// The two sides of a cut.
pub(crate) struct Halves {
    pub(crate) axis: usize,
    pub(crate) front: Run,
    pub(crate) back: Run,
}

impl Plan {
    /// For rows within `bounds`, which need only be known where entries vary in size.
    pub(crate) fn new(
        tree: &Tree,
        options: &LoadOptions,
        axes: usize,
        bounds: Option<Rect<'_>>,
    ) -> Self {
        let fan_out = bounds.map_or(tree.directory_capacity(), |bounds| {
            tree.directory_capacity_with(bounds)
        });
        let min_fill = tree.family().policy().min_fill();
        let least_children = (min_fill * fan_out as f64).ceil() as usize;
        let style = if options.loader == Loader::Str {
            Style::Tiles { axes }
        } else if options.split_ratio > 1.0 {
            Style::Uneven {
                share: 1.0 / (1.0 + options.split_ratio),
                first_least: if options.ubbt { 1 } else { least_children },
            }
        } else {
            Style::Even {
                // A search can then skip a run of sixteen siblings at once.
                block: if tree.family().codec().is_boxed() {
                    LANES
                } else {
                    1
                },
            }
        };
        Self {
            leaf: Entries::new(tree.leaf_capacity(), options.fill),
            directory: Entries::new(fan_out, options.fill),
            min_fill,
            style,
        }
    }

    /// The rows below a node at `level`, at the target fill.
    fn target_rows(self, level: u32) -> usize {
        let leaves = self.directory.target.saturating_pow(level);
        self.leaf.target.saturating_mul(leaves)
    }

    /// The rows below a full node at `level`, whose descendants have the target fill.
    fn most_rows(self, level: u32) -> usize {
        level.checked_sub(1).map_or(self.leaf.most, |below| {
            self.target_rows(below).saturating_mul(self.directory.most)
        })
    }

    /// The root, as a run of one: formula 1.
    pub(crate) fn root(self, rows: usize) -> Run {
        let level = (0..).find(|&level| self.target_rows(level) >= rows);
        Run {
            level: level.expect("capacities saturate"),
            children: 1,
            rows,
            ..Run::default()
        }
    }

    /// All children of a `node`, which is a run of one above the leaves: formula 2.
    pub(crate) fn children(self, node: Run) -> Run {
        let level = node.level - 1;
        let children = node.rows.div_ceil(self.target_rows(level));
        Run {
            level,
            children: children.min(self.directory.most),
            rows: node.rows,
            ..Run::default()
        }
    }

    /// Cuts a run of two or more. Unless it is amid slabs, the axis is `choose_axis`'s.
    pub(crate) fn halves(self, mut run: Run, choose_axis: impl FnOnce() -> usize) -> Halves {
        if run.slabs < 2 {
            run.axis = choose_axis();
            if let Style::Tiles { axes } = self.style {
                run.slabs = whole_root(run.children, axes.saturating_sub(run.tiled_axes).max(1));
                run.tiled_axes += 1;
            }
        }
        let children = self.front_children(run);
        let front = Run {
            children,
            rows: self.front_rows(run, children),
            is_part: true,
            // Slices come off each end in turn, since both are near the edge of the space.
            trims_back: !run.trims_back,
            slabs: run.slabs / 2,
            ..run
        };
        let back = Run {
            children: run.children - front.children,
            rows: run.rows - front.rows,
            slabs: run.slabs - front.slabs,
            ..front
        };
        Halves {
            axis: run.axis,
            front,
            back,
        }
    }

    fn front_children(self, run: Run) -> usize {
        match self.style {
            Style::Even { block } => {
                let unit = if run.children > block { block } else { 1 };
                run.children.div_ceil(unit) / 2 * unit
            }
            Style::Uneven { share, first_least } => {
                let least = if run.is_part { 1 } else { first_least };
                let fewer = (run.children as f64 * share).round() as usize;
                let fewer = fewer.max(least).clamp(1, run.children / 2);
                if run.trims_back {
                    run.children - fewer
                } else {
                    fewer
                }
            }
            Style::Tiles { .. } => run.children * (run.slabs / 2) / run.slabs,
        }
    }

    fn front_rows(self, run: Run, children: usize) -> usize {
        let even = (run.rows as u128 * children as u128 / run.children as u128) as usize;
        let each = run.rows.div_ceil(run.children);
        let back_room =
            (run.children - children).saturating_mul(each.max(self.target_rows(run.level)));
        let least = run.rows.saturating_sub(back_room);
        // Whole leaves where that fits, so that the slack gathers in few of them.
        match even - even % self.leaf.target {
            whole if run.level > 0 && whole >= least.max(children) => whole,
            _ => even.max(least),
        }
    }

    /// The numbers of rows that the front may have instead: those that leave the children of both
    /// sides between their minimum fill and full.
    pub(crate) fn leeway(self, halves: &Halves) -> RangeInclusive<usize> {
        let Halves { front, back, .. } = halves;
        let most = self.most_rows(front.level);
        let least = ((most as f64 * self.min_fill).ceil() as usize).max(1);
        let own = |each| front.children.saturating_mul(each);
        let rest =
            |each| (front.rows + back.rows).saturating_sub(back.children.saturating_mul(each));
        let (low, high) = (own(least).max(rest(most)), own(most).min(rest(least)));
        if low > high {
            return front.rows..=front.rows;
        }
        low.min(front.rows)..=high.max(front.rows)
    }
}

impl Halves {
    /// Moves the cut, within its [leeway](Plan::leeway), so that the front has `rows`.
    pub(crate) fn move_to(&mut self, rows: usize) {
        self.back.rows = self.front.rows + self.back.rows - rows;
        self.front.rows = rows;
    }
}

/// The least number whose `degree`-th power reaches `value`.
fn whole_root(value: usize, degree: usize) -> usize {
    let reaches = |root: &usize| root.saturating_pow(degree as u32) >= value;
    (1..value).find(reaches).unwrap_or(value)
}

#[cfg(test)]
mod tests {
    use super::*;

    const STYLES: [Style; 4] = [
        Style::Even { block: LANES },
        Style::Uneven {
            share: 0.1,
            first_least: 4,
        },
        Style::Tiles { axes: 2 },
        Style::Tiles { axes: 300 },
    ];

    fn plan(leaf: usize, directory: usize, fill: f64, style: Style) -> Plan {
        Plan {
            leaf: Entries::new(leaf, fill),
            directory: Entries::new(directory, fill),
            min_fill: 0.4,
            style,
        }
    }

    /// The leaves' sizes, if each cut is made where `pick` says.
    fn leaves(plan: Plan, run: Run, pick: fn(Plan, &Halves) -> usize) -> Vec<usize> {
        if run.children > 1 {
            let mut halves = plan.halves(run, || 0);
            halves.move_to(pick(plan, &halves));
            [halves.front, halves.back]
                .map(|half| leaves(plan, half, pick))
                .concat()
        } else if run.level > 0 {
            assert!((1..=plan.directory.most).contains(&plan.children(run).children));
            leaves(plan, plan.children(run), pick)
        } else {
            vec![run.rows]
        }
    }

    #[test]
    fn every_leaf_fits_and_is_at_least_half_full() {
        for style in STYLES {
            for plan in [plan(16, 8, 1.0, style), plan(19, 37, 1.0, style)] {
                for rows in (plan.leaf.most..3000).chain([19 * 37 * 37, 19 * 37 * 37 + 1]) {
                    let sizes = leaves(plan, plan.root(rows), |_, halves| halves.front.rows);
                    assert_eq!(sizes.iter().sum::<usize>(), rows);
                    let allowed = plan.leaf.most / 2..=plan.leaf.most;
                    let all_allowed = sizes.iter().all(|size| allowed.contains(size));
                    assert!(all_allowed, "{style:?}, {rows} rows: {sizes:?}");
                }
            }
        }
    }

    #[test]
    fn cuts_at_the_ends_of_their_leeway_leave_the_minimum_fill() {
        let picks: [fn(Plan, &Halves) -> usize; 2] = [
            |plan, halves| *plan.leeway(halves).start(),
            |plan, halves| *plan.leeway(halves).end(),
        ];
        for (style, pick) in STYLES
            .into_iter()
            .flat_map(|style| picks.map(|pick| (style, pick)))
        {
            let plan = plan(20, 10, 0.8, style);
            for rows in (17..5000).step_by(7) {
                let sizes = leaves(plan, plan.root(rows), pick);
                let all_allowed = sizes.iter().all(|size| (8..=20).contains(size));
                assert!(all_allowed, "{style:?}, {rows} rows: {sizes:?}");
            }
        }
    }

    #[test]
    fn height_and_fan_out_follow_the_papers_formulas() {
        // With 80 rows a leaf and 40 children a node, ⌈log₄₀(500,000 / 80)⌉ + 1 = 4 levels.
        let plan = plan(100, 50, 0.8, STYLES[0]);
        let root = plan.root(500_000);
        assert_eq!((root.level + 1, plan.children(root).children), (4, 4));
    }

    #[test]
    fn only_a_nodes_first_cut_is_held_to_the_minimum_fill() {
        let cuts = |first_least| {
            let share = 0.1;
            let plan = plan(10, 100, 1.0, Style::Uneven { share, first_least });
            let first = plan.halves(plan.children(plan.root(1000)), || 0);
            let second = plan.halves(first.back, || 0);
            [first.front, second.front, second.back].map(|run| run.children)
        };
        assert_eq!(cuts(40), [40, 54, 6]);
        assert_eq!(cuts(1), [10, 81, 9]);
    }
}

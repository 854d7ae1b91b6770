//! The shape of a loaded tree, which follows from the number of rows alone.

use nearfile_geom::simd::LANES;
use nearfile_tree::Tree;

#[derive(Clone, Copy)]
pub(crate) struct Plan {
    leaf_capacity: usize,
    fan_out: usize,
}

/// Some consecutive children of one node, and the rows below them.
#[derive(Clone, Copy)]
pub(crate) struct Run {
    /// That of the children.
    pub(crate) level: u32,
    pub(crate) children: usize,
    pub(crate) rows: usize,
}

impl Plan {
    pub(crate) fn new(tree: &Tree) -> Self {
        Self {
            leaf_capacity: tree.leaf_capacity(),
            fan_out: tree.directory_capacity(),
        }
    }

    /// The most rows below a node at `level`.
    fn capacity(self, level: u32) -> usize {
        self.leaf_capacity
            .saturating_mul(self.fan_out.saturating_pow(level))
    }

    /// The root, as a run of one.
    pub(crate) fn root(self, rows: usize) -> Run {
        let level = (0..)
            .find(|&level| self.capacity(level) >= rows)
            .expect("capacities saturate");
        Run {
            level,
            children: 1,
            rows,
        }
    }

    /// All children of a `node`, which is a run of one above the leaves.
    pub(crate) fn children(self, node: Run) -> Run {
        let level = node.level - 1;
        Run {
            level,
            children: node.rows.div_ceil(self.capacity(level)),
            rows: node.rows,
        }
    }

    /// Cuts a run of two or more about in half, between two of its node's blocks if it has several.
    pub(crate) fn halves(self, run: Run) -> (Run, Run) {
        let unit = if run.children > LANES { LANES } else { 1 };
        let children = run.children.div_ceil(unit) / 2 * unit;
        let even = (run.rows as u128 * children as u128 / run.children as u128) as usize;
        // Whole leaves where that fits, so that the slack gathers in few of them.
        let least = run
            .rows
            .saturating_sub((run.children - children).saturating_mul(self.capacity(run.level)));
        let rows = match even - even % self.leaf_capacity {
            whole if run.level > 0 && whole >= least => whole,
            _ => even.max(least),
        };
        (
            Run {
                children,
                rows,
                ..run
            },
            Run {
                children: run.children - children,
                rows: run.rows - rows,
                ..run
            },
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn leaves(plan: Plan, run: Run, sizes: &mut Vec<usize>) {
        if run.children > 1 {
            let (front, back) = plan.halves(run);
            leaves(plan, front, sizes);
            leaves(plan, back, sizes);
        } else if run.level > 0 {
            assert!((1..=plan.fan_out).contains(&plan.children(run).children));
            leaves(plan, plan.children(run), sizes);
        } else {
            sizes.push(run.rows);
        }
    }

    #[test]
    fn every_leaf_fits_and_is_at_least_half_full() {
        for plan in [
            Plan {
                leaf_capacity: 16,
                fan_out: 8,
            },
            Plan {
                leaf_capacity: 19,
                fan_out: 37,
            },
        ] {
            for rows in (plan.leaf_capacity..3000).chain([19 * 37 * 37, 19 * 37 * 37 + 1, 100_003])
            {
                let mut sizes = Vec::new();
                leaves(plan, plan.root(rows), &mut sizes);
                assert_eq!(sizes.iter().sum::<usize>(), rows);
                let allowed = plan.leaf_capacity / 2..=plan.leaf_capacity;
                assert!(
                    sizes.iter().all(|size| allowed.contains(size)),
                    "{rows} rows: {sizes:?}"
                );
            }
        }
    }
}

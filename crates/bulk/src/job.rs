//! What stays the same throughout one load.

use nearfile_geom::{Rect, Schema};
use nearfile_tree::{Centres, Tree};

use crate::budget::Budget;
use crate::hilbert::Curve;
use crate::plan::Plan;
use crate::{LoadOptions, Loader};

pub(crate) struct Job<'a> {
    pub(crate) tree: &'a Tree,
    pub(crate) schema: Schema,
    pub(crate) budget: Budget,
    pub(crate) plan: Plan,
    /// If there is one, rows are cut in its order, and not along axes.
    pub(crate) curve: Option<Curve>,
}

impl<'a> Job<'a> {
    /// For rows that are `centres`, or of which those are a sample.
    pub(crate) fn new(
        tree: &'a Tree,
        options: &LoadOptions,
        budget: Budget,
        centres: &Centres<'_>,
        items: &[u64],
    ) -> Self {
        let schema = tree.schema();
        let bounds = tree.family().active_axes().map(|_| centres.bounds(items));
        let bounds = bounds.as_deref().map(Rect::new);
        Self {
            tree,
            schema,
            budget,
            plan: Plan::new(tree, options, schema.axes(), bounds),
            curve: (options.loader == Loader::Hilbert).then(|| Curve::fit(centres, items)),
        }
    }

    /// The longest active axis of `items`, judged by a few of them where all axes are active.
    pub(crate) fn quick_axis(&self, centres: &Centres<'_>, items: &[u64]) -> usize {
        match self.tree.family().active_axes() {
            // A sample could take an axis for inactive that is not.
            Some(_) => self.axis(centres, items),
            None => centres.longest_axis(items),
        }
    }

    /// The longest active axis of `items`.
    pub(crate) fn axis(&self, centres: &Centres<'_>, items: &[u64]) -> usize {
        let corners = centres.bounds(items);
        let bounds = Rect::new(&corners);
        let active = match self.tree.family().active_axes() {
            Some(active) => active.of(bounds),
            None => (0..self.schema.axes()).collect(),
        };
        let length = |axis: usize| bounds.high()[axis] - bounds.low()[axis];
        let first_longest = active
            .into_iter()
            .min_by(|&a, &b| length(b).total_cmp(&length(a)));
        first_longest.unwrap_or(0)
    }
}

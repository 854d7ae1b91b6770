//! What to build.

use nearfile_geom::Shape;

use crate::{Method, Model, Workload};

/// Codes grow slower with every row, so to be built they must be this many times as quick as a tree:
/// singly, or in a batch.
const WORTH_SINGLY: f64 = 1.5;
const WORTH_IN_A_BATCH: f64 = 1.1;

/// The queries of a usual batch.
const BATCH: u64 = 1000;

/// The indexes that a file should have, when nothing is known of its queries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Advice {
    /// A tree.
    Tree,
    /// Codes.
    Codes,
    /// A tree for single queries, and codes for batches.
    Both,
}

impl Advice {
    /// The single query by which indexes are judged.
    pub fn single() -> Workload {
        Workload::nearest(10)
    }

    /// The batch by which they are judged too.
    pub fn batch() -> Workload {
        Self::single().times(BATCH)
    }
}

impl Model {
    /// The indexes that serve both single queries and batches.
    pub fn advice(&self) -> Advice {
        if !self.may_need_codes() {
            return Advice::Tree;
        }
        let gain =
            |workload| self.cost(Method::TREE, workload) / self.cost(Method::CODES, workload);
        let (singly, in_a_batch) = (gain(Advice::single()), gain(Advice::batch()));
        if in_a_batch < WORTH_IN_A_BATCH && singly < WORTH_SINGLY {
            Advice::Tree
        } else if singly >= 1.0 {
            Advice::Codes
        } else {
            Advice::Both
        }
    }

    /// The cheapest way to answer one workload and no more, counting the cost of building.
    pub fn worth_building(&self, workload: Workload) -> Method {
        let total = |method: &Method| self.total(*method, workload);
        let cheapest = self
            .buildable()
            .min_by(|a, b| total(a).total_cmp(&total(b)));
        cheapest.unwrap_or(Method::Scan)
    }

    /// Whether scans finish a workload before any index could be built, whatever the rows are like.
    pub fn scans_before_any_build(&self, workload: Workload) -> bool {
        let least = self
            .building(Method::TREE)
            .min(self.building(Method::CODES));
        self.total(Method::Scan, workload) <= least
    }

    /// Whether the closest pairs are found sooner by walking trees than by asking `codes` about
    /// each row. Those pairs are far closer than most neighbours, which only a tree gains from.
    pub fn walks_trees(&self, tree: Method, codes: Method) -> bool {
        let probes = Workload::nearest(1).times(BATCH);
        !self.may_need_codes() || self.cost(tree, probes) < 6.0 * self.cost(codes, probes)
    }

    /// The cost of building what a method needs, and of all of a workload's queries.
    pub fn total(&self, method: Method, workload: Workload) -> f64 {
        self.building(method) + workload.queries as f64 * self.cost(method, workload)
    }

    /// The methods that are weighed for rows without an index.
    pub fn buildable(&self) -> impl Iterator<Item = Method> + use<> {
        let codes = self.may_need_codes().then_some(Method::CODES);
        [Method::Scan, Method::TREE].into_iter().chain(codes)
    }

    fn may_need_codes(&self) -> bool {
        self.schema.shape() == Shape::Point && self.profile().is_some()
    }
}

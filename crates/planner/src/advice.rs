//! What to build.

use nearfile_geom::Shape;

use crate::{Method, Model, Workload};

/// Codes grow slower with every row, so to be built they must be this many times as quick as a tree:
/// singly, or in a batch.
const WORTH_SINGLY: f64 = 1.5;
const WORTH_IN_A_BATCH: f64 = 1.1;

/// The queries of a usual batch.
const BATCH: u64 = 1000;

impl Workload {
    /// The single query and the batch by which indexes are judged, when nothing is known of a
    /// file's queries.
    pub fn usual() -> [Self; 2] {
        [Self::nearest(10), Self::nearest(10).times(BATCH)]
    }
}

impl Model {
    /// The indexes that serve the [usual](Workload::usual) queries, singly and in batches.
    pub fn advice(&self) -> Vec<Method> {
        if !self.may_need_codes() {
            return vec![Method::TREE];
        }
        let gain =
            |workload| self.cost(Method::TREE, workload) / self.cost(Method::CODES, workload);
        let [singly, in_a_batch] = Workload::usual().map(gain);
        if in_a_batch < WORTH_IN_A_BATCH && singly < WORTH_SINGLY {
            vec![Method::TREE]
        } else if singly >= 1.0 {
            vec![Method::CODES]
        } else {
            vec![Method::TREE, Method::CODES]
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
    #[doc(hidden)]
    pub fn scans_before_any_build(&self, workload: Workload) -> bool {
        let least = self
            .building(Method::TREE)
            .min(self.building(Method::CODES));
        self.total(Method::Scan, workload) <= least
    }

    /// Whether the closest pairs are found sooner by walking trees than by asking `codes` about
    /// each row. Those pairs are far closer than most neighbours, which only a tree gains from.
    #[doc(hidden)]
    pub fn walks_trees(&self, tree: Method, codes: Method) -> bool {
        let probes = Workload::nearest(1).times(BATCH);
        !self.may_need_codes() || self.cost(tree, probes) < 6.0 * self.cost(codes, probes)
    }

    /// The cost of building what a method needs, and of all of a workload's queries.
    pub fn total(&self, method: Method, workload: Workload) -> f64 {
        self.building(method) + workload.queries as f64 * self.cost(method, workload)
    }

    /// The methods that are weighed for rows without an index.
    #[doc(hidden)]
    pub fn buildable(&self) -> impl Iterator<Item = Method> + use<> {
        let codes = self.may_need_codes().then_some(Method::CODES);
        [Method::Scan, Method::TREE].into_iter().chain(codes)
    }

    fn may_need_codes(&self) -> bool {
        self.schema.shape() == Shape::Point && self.profile().is_some()
    }
}

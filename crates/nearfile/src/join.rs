//! The description of a join, apart from any file.

use nearfile_join::ClosestOptions;
use nearfile_planner::Workload;

use crate::question::{Form, Question};
use crate::{Algorithm, Error, Estimator, InstructionSet, Result, SweepIndex, Using};

/// Which pairs of rows to look for. [`Snapshot::join`](crate::Snapshot::join) runs it on two
/// files, and [`Snapshot::self_join`](crate::Snapshot::self_join) on one.
///
/// ```
/// use nearfile::{Algorithm, Join};
///
/// let three_each = Join::nearest(3).max_distance(50_000.0);
/// let ten_in_all = Join::closest(10).algorithm(Algorithm::AmKdj);
/// ```
///
/// Only the constructor and [`max_distance`](Self::max_distance) change the answer. An option that
/// would have no effect on the work either is refused, with [`Error::JoinOption`].
#[derive(Clone, Debug)]
#[must_use]
pub struct Join {
    pub(crate) kind: Kind,
    pub(crate) max_distance: f64,
    pub(crate) using: Using,
    pub(crate) instructions: InstructionSet,
    pub(crate) memory: Option<usize>,
    algorithm: Option<Algorithm>,
    sweep: Option<SweepIndex>,
    tie_break: Option<bool>,
    estimator: Option<Estimator>,
    cutoff: Option<f64>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Kind {
    Closest(usize),
    Incremental,
    Within(f64),
    Nearest(usize),
}

impl Join {
    /// The `k` closest pairs, or all if there are fewer: by distance, left id and right id.
    pub fn closest(k: usize) -> Self {
        Self::new(Kind::Closest(k))
    }

    /// Every pair, in the order of [`closest`](Self::closest), found only as far as the pairs are
    /// taken.
    pub fn incremental() -> Self {
        Self::new(Kind::Incremental)
    }

    /// Every pair at `radius` or nearer: by left id, distance and right id.
    pub fn within(radius: f64) -> Self {
        Self::new(Kind::Within(radius))
    }

    /// For each left row, the `k` nearest right rows: by left id, distance and right id.
    pub fn nearest(k: usize) -> Self {
        Self::new(Kind::Nearest(k))
    }

    fn new(kind: Kind) -> Self {
        Self {
            kind,
            max_distance: f64::INFINITY,
            using: Using::Auto,
            instructions: InstructionSet::current(),
            memory: None,
            algorithm: None,
            sweep: None,
            tie_break: None,
            estimator: None,
            cutoff: None,
        }
    }

    /// Leaves out the pairs that are farther apart than this. One at exactly this distance stays.
    pub fn max_distance(mut self, distance: f64) -> Self {
        self.max_distance = distance;
        self
    }

    /// Chooses who answers on each side whose index the join reads: both for the closest pairs,
    /// and otherwise the right.
    pub fn using(mut self, using: impl Into<Using>) -> Self {
        self.using = using.into();
        self
    }

    /// Uses no better instruction set than this.
    pub fn instructions(mut self, set: InstructionSet) -> Self {
        self.instructions = set;
        self
    }

    /// Bounds the join's own queues and buffers, beside the pages of its files. The default is
    /// half of the smaller of their [budgets](crate::OpenOptions::memory), and without any, 1 GiB.
    pub fn memory(mut self, bytes: usize) -> Self {
        self.memory = Some(bytes);
        self
    }

    /// Chooses how the `k` closest pairs are found. Both sides then need a tree. The default is
    /// [`Algorithm::SjSort`], or the incremental join if `k` pairs exceed the memory many times.
    pub fn algorithm(mut self, algorithm: Algorithm) -> Self {
        self.algorithm = Some(algorithm);
        self
    }

    /// Chooses how a plane sweep picks its axis: in `am-kdj`, `b-kdj` and the incremental join.
    pub fn sweep(mut self, index: SweepIndex) -> Self {
        self.sweep = Some(index);
        self
    }

    /// Whether equally near pairs of nodes leave the queue in order of their maximum distance: in
    /// `am-kdj`, `b-kdj` and `hs-kdj`.
    pub fn tie_break(mut self, tie_break: bool) -> Self {
        self.tie_break = Some(tie_break);
        self
    }

    /// Chooses how the distance of the last pair is estimated: in `am-kdj`, `sj-sort` and the
    /// incremental join.
    pub fn estimator(mut self, estimator: Estimator) -> Self {
        self.estimator = Some(estimator);
        self
    }

    /// Takes this distance in place of the first estimate. A wrong one only costs time.
    pub fn cutoff(mut self, distance: f64) -> Self {
        self.cutoff = Some(distance);
        self
    }

    /// Reports now what would be refused whatever the files: a distance that is negative or NaN,
    /// and an option that has no effect.
    pub fn validate(&self) -> Result<()> {
        let radius = match self.kind {
            Kind::Within(radius) => Some(radius),
            _ => None,
        };
        let distances = [Some(self.max_distance), radius, self.cutoff];
        let mut distances = distances.into_iter().flatten();
        match distances.find(|distance| distance.is_nan() || *distance < 0.0) {
            Some(distance) => Err(Error::Distance { found: distance }),
            None => self.check_options(self.using != Using::Scan),
        }
    }

    /// Only the closest pairs are found through an index of the left rows.
    pub(crate) fn using_on_the_left(&self) -> Using {
        match self.kind {
            Kind::Closest(_) | Kind::Incremental => self.using,
            Kind::Within(_) | Kind::Nearest(_) => Using::Scan,
        }
    }

    /// What the join asks of one side, if each of the other side's `rows` is a query to it.
    pub(crate) fn probes(&self, rows: u64, is_self: bool) -> Question {
        let form = match self.kind {
            Kind::Incremental => Form::WindowOrAll,
            Kind::Within(_) => Form::Radius,
            // One of the nearest may be the row itself.
            Kind::Closest(k) | Kind::Nearest(k) => Form::Nearest(k.saturating_add(is_self.into())),
        };
        Question {
            form,
            workload: self.workload(rows),
            using: self.using,
        }
    }

    /// What it asks of both sides if it can walk their trees.
    pub(crate) fn walk(&self) -> Option<Form> {
        let needed = self.has_tree_options();
        matches!(self.kind, Kind::Closest(_) | Kind::Incremental)
            .then_some(Form::ClosestPairs { needed })
    }

    pub(crate) fn workload(&self, queries: u64) -> Workload {
        let (count, radius) = match self.kind {
            // The radius soon shrinks until most rows find nothing.
            Kind::Closest(_) | Kind::Incremental => (1, self.max_distance),
            Kind::Within(radius) => (usize::MAX, radius.min(self.max_distance)),
            Kind::Nearest(k) => (k, self.max_distance),
        };
        Workload::nearest(count).within(radius).times(queries)
    }

    pub(crate) fn has_tree_options(&self) -> bool {
        self.algorithm.is_some() || self.check_options(false).is_err()
    }

    fn method(&self, has_trees: bool) -> Method {
        match (self.kind, self.algorithm) {
            (Kind::Closest(_), Some(algorithm)) => Method::Trees(algorithm),
            (Kind::Closest(_), None) if has_trees => Method::Trees(Algorithm::SjSort),
            (Kind::Incremental, _) if has_trees => Method::Incremental,
            _ => Method::Probes,
        }
    }

    pub(crate) fn check_options(&self, has_trees: bool) -> Result<()> {
        use Algorithm::{AmKdj, BKdj, HsKdj, SjSort};
        use Method::{Incremental, Trees};

        let method = self.method(has_trees);
        let sweeps = matches!(method, Trees(AmKdj | BKdj) | Incremental);
        let queues = matches!(method, Trees(AmKdj | BKdj | HsKdj));
        let estimates = matches!(method, Trees(AmKdj | SjSort) | Incremental);
        let is_told = self.cutoff.is_some() && matches!(method, Trees(SjSort));
        let chooses = matches!(method, Trees(_));
        let options = [
            ("algorithm", self.algorithm.is_some(), chooses),
            ("sweep", self.sweep.is_some(), sweeps),
            ("tie_break", self.tie_break.is_some(), queues),
            ("estimator", self.estimator.is_some(), estimates && !is_told),
            ("cutoff", self.cutoff.is_some(), estimates),
        ];
        let idle = options.iter().find(|(_, is_set, acts)| *is_set && !acts);
        let Some(&(option, ..)) = idle else {
            return Ok(());
        };
        let join = match (self.kind, method) {
            (Kind::Within(_), _) => "a radius join".to_owned(),
            (Kind::Nearest(_), _) => "a join of each row with its nearest".to_owned(),
            (_, Method::Probes) => "a join without a tree on both sides".to_owned(),
            (_, Incremental) => "the incremental join".to_owned(),
            _ if is_told && option == "estimator" => "sj-sort with a given cutoff".to_owned(),
            (_, Trees(chosen)) if self.algorithm.is_some() => chosen.to_string(),
            (_, Trees(default)) => format!("{default}, the default algorithm"),
        };
        Err(Error::JoinOption { option, join })
    }

    pub(crate) fn closest_options(&self) -> ClosestOptions {
        let options = ClosestOptions::default();
        let options = (self.algorithm.into_iter()).fold(options, ClosestOptions::algorithm);
        let options = (self.sweep.into_iter()).fold(options, ClosestOptions::sweep);
        let options = (self.tie_break.into_iter()).fold(options, ClosestOptions::tie_break);
        let options = (self.estimator.into_iter()).fold(options, ClosestOptions::estimator);
        (self.cutoff.into_iter()).fold(options, ClosestOptions::cutoff)
    }
}

/// How the pairs are found.
#[derive(Clone, Copy)]
enum Method {
    Trees(Algorithm),
    Incremental,
    /// Each left row is a query to the right side.
    Probes,
}

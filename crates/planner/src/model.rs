//! What a query costs by each method, and what each costs to build.
//!
//! Costs are nanoseconds on one core of the machine on which the constants were fitted. Only their
//! ratios matter.

use libm::{log2, pow, sqrt};
use nearfile_geom::simd::LANES;
use nearfile_geom::{Metric, Norm, Schema, Shape};

use crate::profile::FEW_AXES;
use crate::sketch::NEAREST;
use crate::{Guarded, Profile, Workload};

/// Asking a filter about the row after the last one, and about any row.
const FILTER_IN_ORDER: f64 = 40.0;
const FILTER_AT_RANDOM: f64 = 160.0;
/// The bytes of rows beyond which a tree finds few of its leaves cached.
const CACHE: f64 = 16e6;
/// Keeping and sorting one row of an answer.
const ANSWER: f64 = 25.0;
/// Taken to be wanted of a search without limits, or within a radius of unknown worth.
const USUAL_ANSWERS: f64 = 32.0;

/// A way to answer.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Method {
    /// Measuring every row.
    Scan,
    /// Searching a tree.
    #[non_exhaustive]
    Tree {
        /// It takes so many times as long as an R*-tree.
        slowness: f64,
    },
    /// Looking in the cell of a grid that holds the answer.
    Cell,
    /// Scanning short codes, and measuring the rows that they cannot rule out.
    #[non_exhaustive]
    Codes {
        /// How many are scanned, if that is known yet.
        axes: Option<usize>,
    },
}

impl Method {
    /// An R*-tree.
    pub const TREE: Self = Self::tree(1.0);
    /// Codes that are yet to be built.
    pub const CODES: Self = Self::codes(None);

    /// A [`Tree`](Self::Tree).
    pub const fn tree(slowness: f64) -> Self {
        Self::Tree { slowness }
    }

    /// [`Codes`](Self::Codes).
    pub const fn codes(axes: Option<usize>) -> Self {
        Self::Codes { axes }
    }
}

/// The costs of searching some rows.
#[derive(Clone, Debug)]
pub struct Model {
    pub(crate) schema: Schema,
    rows: f64,
    profile: Option<Profile>,
}

impl Model {
    /// For so many `rows`. Without a profile, a tree is taken to prune them well.
    pub fn new(schema: Schema, rows: u64, profile: Option<Profile>) -> Self {
        Self {
            schema,
            rows: rows.max(1) as f64,
            profile,
        }
    }

    /// What is known of the rows.
    pub fn profile(&self) -> Option<&Profile> {
        self.profile.as_ref()
    }

    /// Whether a tree beats a scan so plainly that their costs need not be worked out.
    #[doc(hidden)]
    #[inline]
    pub fn plainly_favours_tree(&self, workload: Workload) -> bool {
        let is_short = workload.count == usize::MAX || workload.count as f64 <= self.rows / 64.0;
        self.profile.is_none() && workload.passing.is_none() && is_short
    }

    /// The cost of each of a workload's queries.
    pub fn cost(&self, method: Method, workload: Workload) -> f64 {
        let reached = self.reached(workload);
        let search = match method {
            Method::Scan => self.scan(workload, reached),
            Method::Tree { slowness } => self.tree(workload, reached, slowness),
            Method::Cell => 0.3 * self.tree(workload, reached, 1.0),
            Method::Codes { axes } => self.codes(workload, reached, axes),
        };
        search + ANSWER * reached * workload.passing.unwrap_or(1.0)
    }

    /// The cost of building what a method needs.
    pub(crate) fn building(&self, method: Method) -> f64 {
        let axes = self.axes();
        let tree = self.rows * (40.0 + 15.0 * axes + log2(self.rows) * (10.0 + 0.6 * axes));
        match method {
            Method::Scan => 0.0,
            Method::Tree { .. } => 20_000.0 + tree,
            Method::Cell => 20_000.0 + 10.0 * tree,
            Method::Codes { .. } => {
                let basis = self.rows.min(4096.0) * axes * axes.min(256.0);
                100_000.0 + basis + self.rows * (150.0 + axes * (10.0 + 0.05 * axes.min(256.0)))
            }
        }
    }

    /// The share of the rows that a tree measures to find the ten nearest.
    #[doc(hidden)]
    pub fn measured_by_tree(&self) -> f64 {
        self.measured(10.0) / self.rows
    }

    /// The rows that are no farther than the last of the answer, whether they pass or not.
    fn reached(&self, workload: Workload) -> f64 {
        let within = match self.profile {
            _ if workload.radius.is_infinite() => None,
            Some(profile) if profile.spacing > 0.0 => {
                let in_sample = pow(workload.radius / profile.spacing, profile.dimension);
                Some(NEAREST as f64 * in_sample * self.rows / profile.sampled)
            }
            _ => Some(USUAL_ANSWERS),
        };
        let passing = workload.passing.unwrap_or(1.0);
        let reached = match workload.count {
            usize::MAX => within.unwrap_or(USUAL_ANSWERS / passing),
            count => (count as f64 / passing).min(within.unwrap_or(f64::INFINITY)),
        };
        reached.max(1.0).min(self.rows)
    }

    /// The rows that are offered when they come in no order: each is the best so far for a while.
    fn offered(&self, reached: f64) -> f64 {
        (reached * (1.0 + 0.7 * log2(self.rows / reached))).min(self.rows)
    }

    fn scan(&self, workload: Workload, reached: f64) -> f64 {
        let (axes, width) = (self.axes(), self.schema.width() as f64);
        let (placing, rough) = match (self.schema.metric(), self.schema.shape()) {
            (Metric::Haversine, _) => (40.0, 4.0),
            (Metric::Cosine, _) => (10.0 + 1.5 * axes, 6.0 + 0.3 * axes),
            (_, Shape::Point) => (0.0, 3.0 + 0.2 * axes),
            _ => (10.0, 10.0 + axes),
        };
        let (reading, offered) = (2.0 + 0.9 * width, self.offered(reached));
        let passing = workload.passing.unwrap_or(1.0);
        let filter = workload.passing.map_or(0.0, |_| FILTER_IN_ORDER);
        let sharing = match workload.queries {
            ..4 => {
                let placing = if axes > width { placing } else { 0.0 };
                let each = reading + placing + rough;
                return 300.0 + self.rows * each + offered * (self.exact() + filter);
            }
            queries @ 4..256 => queries.min(16) as f64,
            _ => 64.0,
        };
        let lanes = match self.schema.metric().norm() {
            Norm::Squares => 5.0 + 1.4 * axes,
            _ => 5.0 + 3.3 * axes,
        };
        let each = (reading + filter + passing * placing) / sharing
            + passing * lanes / sharing.min(LANES as f64);
        300.0 + self.rows * each + offered * passing * self.exact()
    }

    fn tree(&self, workload: Workload, reached: f64, slowness: f64) -> f64 {
        let bytes = (self.schema.width() * self.schema.scalar().size()) as f64;
        let each = match self.schema.axes() {
            ..=FEW_AXES => 4.0,
            _ => {
                let misses = (self.rows * bytes / CACHE).min(1.0);
                (6.0 + 0.25 * self.axes() + 0.05 * bytes) * (1.0 + 0.9 * misses)
            }
        };
        let descent = log2(self.rows) * (10.0 + 4.0 * self.axes());
        let search = slowness * (descent + self.measured(reached) * each);
        let Some(passing) = workload.passing else {
            return search;
        };
        let asked = (2.0 * reached).min(self.rows);
        let allowed = Guarded::most_rejections(self.rows as u64) as f64;
        let search = search + asked * FILTER_AT_RANDOM;
        match asked * (1.0 - passing) {
            rejected if rejected <= allowed => search,
            rejected => search * allowed / rejected + self.scan(workload, reached),
        }
    }

    /// The rows that a tree measures to find the nearest `reached`.
    fn measured(&self, reached: f64) -> f64 {
        let for_ten = match self.profile {
            Some(profile) => profile.measured_among(self.rows),
            None => (LANES << self.schema.axes().min(FEW_AXES)) as f64 / 1.5,
        };
        let (share, more) = (for_ten / self.rows, sqrt(reached / 10.0));
        // The odds of being measured grow, so that the share never passes 1.
        let share = share.min(1.0) * more / (1.0 + share.min(1.0) * (more - 1.0));
        (share * self.rows + reached).min(self.rows)
    }

    fn codes(&self, workload: Workload, reached: f64, scanned: Option<usize>) -> f64 {
        let is_product = self.schema.metric().norm() == Norm::Squares;
        let scanned = scanned.map_or_else(|| self.likely_scanned_axes(), |axes| axes as f64);
        let each = match is_product {
            true => 0.5 + 0.01 * scanned + (0.4 + 0.02 * scanned) / workload.queries as f64,
            false => 1.0 + 0.1 * scanned,
        };
        let filter = workload.passing.map_or(0.0, |_| FILTER_IN_ORDER);
        let refining = workload.passing.unwrap_or(1.0) * (250.0 + 0.75 * self.exact());
        let turning = match scanned < self.axes() {
            true => 0.17 * self.axes() * self.axes().min(384.0),
            false => 0.0,
        };
        2000.0 + turning + self.rows * each + self.offered(reached) * (filter + refining)
    }

    fn likely_scanned_axes(&self) -> f64 {
        match (self.schema.metric().norm(), self.profile) {
            (Norm::Squares, Some(profile)) => self.axes().min(32.0 + 3.0 * profile.dimension),
            _ => self.axes(),
        }
    }

    /// One reference distance.
    fn exact(&self) -> f64 {
        match self.schema.metric() {
            Metric::Haversine => 50.0,
            Metric::Cosine => 15.0 + 2.2 * self.axes(),
            _ => 10.0 + 1.2 * self.axes(),
        }
    }

    fn axes(&self) -> f64 {
        self.schema.axes() as f64
    }
}

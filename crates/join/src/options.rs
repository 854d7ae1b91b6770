//! The ways to find closest pairs. None changes the answer.

use nearfile_geom::named;

/// How two trees are walked for their closest pairs.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Algorithm {
    /// As [`BKdj`](Self::BKdj), but each sweep stops at an estimate of the cut-off, and is resumed
    /// if that proves too low.
    AmKdj,
    /// Opens both nodes of the closest pair of nodes, and pairs their entries by a plane sweep.
    BKdj,
    /// Opens one node of the closest pair of nodes at a time.
    HsKdj,
    /// A radius join at an estimate of the cut-off, tightened as pairs come, and then a sort.
    SjSort,
}

named!(Algorithm, "algorithm", {
    AmKdj = "am-kdj",
    BKdj = "b-kdj",
    HsKdj = "hs-kdj",
    SjSort = "sj-sort",
});

/// How a plane sweep chooses its axis.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[non_exhaustive]
pub enum SweepIndex {
    /// The axis on which the least share of the pairs must be compared.
    #[default]
    Share,
    /// By the paper's sweeping index, which is a length and so favours short axes.
    Length,
    /// Always the first axis, forwards.
    Off,
}

named!(SweepIndex, "sweep index", {
    Share = "share",
    Length = "length",
    Off = "off",
});

/// How the distance of the last pair is guessed in advance.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[non_exhaustive]
pub enum Estimator {
    /// As if each side's rows were spread evenly over its extent.
    #[default]
    Uniform,
    /// By a power law, fitted to the pair counts of a sample.
    PowerLaw,
}

named!(Estimator, "estimator", {
    Uniform = "uniform",
    PowerLaw = "power-law",
});

/// How closest pairs are found.
#[derive(Debug, Clone, Copy, PartialEq)]
#[must_use]
pub struct ClosestOptions {
    pub(crate) algorithm: Option<Algorithm>,
    pub(crate) sweep: SweepIndex,
    pub(crate) tie_break: bool,
    pub(crate) estimator: Estimator,
    pub(crate) cutoff: Option<f64>,
}

impl Default for ClosestOptions {
    fn default() -> Self {
        Self {
            algorithm: None,
            sweep: SweepIndex::default(),
            tie_break: true,
            estimator: Estimator::default(),
            cutoff: None,
        }
    }
}

impl ClosestOptions {
    /// Insists on an algorithm. The default is [`Algorithm::SjSort`], which measures fastest.
    pub fn algorithm(self, algorithm: Algorithm) -> Self {
        Self {
            algorithm: Some(algorithm),
            ..self
        }
    }

    /// Chooses how a plane sweep picks its axis.
    pub fn sweep(self, sweep: SweepIndex) -> Self {
        Self { sweep, ..self }
    }

    /// Whether, of the pairs of nodes at the same least distance, that with the least greatest
    /// distance is opened first.
    pub fn tie_break(self, tie_break: bool) -> Self {
        Self { tie_break, ..self }
    }

    /// Chooses the estimator of the cut-off.
    pub fn estimator(self, estimator: Estimator) -> Self {
        Self { estimator, ..self }
    }

    /// Replaces the first estimate of the last pair's distance. A negative number or NaN counts as 0.
    pub fn cutoff(self, distance: f64) -> Self {
        Self {
            cutoff: Some(if distance > 0.0 { distance } else { 0.0 }),
            ..self
        }
    }
}

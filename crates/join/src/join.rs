//! Two sides, and the choice of how to answer what is asked of them.

use std::path::{Path, PathBuf};

use nearfile_geom::simd::InstructionSet;

use crate::error::{JoinError, Result};
use crate::passes::Passes;
use crate::probing::{ClosestByProbes, EachRow};
use crate::sj_sort::SjSort;
use crate::trees::{TreeSide, Trees};
use crate::{Algorithm, ClosestOptions, Pair, Pairs, Side, kdj};

const DEFAULT_MEMORY: usize = 1 << 30;
/// Beyond this, a queue that spills is quicker than walking the trees again and again.
const MOST_PASSES: usize = 64;

const PROBES: &str = "probes";
const INCREMENTAL: &str = "incremental";

/// What binds a join, whichever pairs it looks for.
#[derive(Clone)]
pub(crate) struct Limits {
    pub(crate) max_distance: f64,
    pub(crate) instructions: InstructionSet,
    pub(crate) memory: usize,
    /// `None` for the system's.
    pub(crate) scratch_folder: Option<PathBuf>,
}

impl Limits {
    /// The most pairs that one pass may look for. Its pile holds more, grows by doubling, and
    /// is copied to be sorted.
    fn pairs_in_a_pass(&self) -> usize {
        (self.memory / (5 * size_of::<Pair>())).max(1024)
    }
}

/// Two sides whose rows can be measured against each other.
#[derive(Clone)]
#[must_use]
pub struct Join {
    pub(crate) left: Side,
    pub(crate) right: Side,
    pub(crate) is_self: bool,
    pub(crate) limits: Limits,
}

impl Join {
    /// Pairs the rows of `left` with those of `right`, if both have the same dimensions and metric.
    pub fn new(left: Side, right: Side) -> Result<Self, JoinError> {
        match (left.rows.schema(), right.rows.schema()) {
            (left, right) if !left.joins(right) => Err(JoinError::Mismatch { left, right }),
            _ => Ok(Self {
                right,
                is_self: false,
                ..Self::with_itself(left)
            }),
        }
    }

    /// Pairs the rows of `side` with its other rows.
    pub fn with_itself(side: Side) -> Self {
        Self {
            left: side.clone(),
            right: side,
            is_self: true,
            limits: Limits {
                max_distance: f64::INFINITY,
                instructions: InstructionSet::current(),
                memory: DEFAULT_MEMORY,
                scratch_folder: None,
            },
        }
    }

    /// Leaves out pairs that are farther apart. A negative number or NaN leaves out all.
    pub fn max_distance(mut self, distance: f64) -> Self {
        self.limits.max_distance = if distance >= 0.0 {
            distance.abs()
        } else {
            -1.0
        };
        self
    }

    /// Caps the instruction set.
    pub fn instructions(mut self, instructions: InstructionSet) -> Self {
        self.limits.instructions = instructions;
        self
    }

    /// Keeps the join's queues and waiting answers within about so many bytes: 1 GiB by default.
    pub fn memory(mut self, bytes: usize) -> Self {
        self.limits.memory = bytes;
        self
    }

    /// Says where a queue that outgrows the [memory](Self::memory) spills. The default is the
    /// system's folder for temporary files.
    pub fn scratch_folder(mut self, folder: impl AsRef<Path>) -> Self {
        self.limits.scratch_folder = Some(folder.as_ref().to_owned());
        self
    }

    /// The `count` closest pairs, by distance, then left id, then right id.
    pub fn closest(&self, count: usize, options: &ClosestOptions) -> Result<Pairs, JoinError> {
        let count = count.min(self.most_pairs());
        let pass = self.limits.pairs_in_a_pass();
        let Some(trees) = self.trees(options)? else {
            let passes = Passes::at_once(ClosestByProbes(self.clone()), count, pass);
            return self.start(PROBES, count, || Ok(Box::new(passes)));
        };
        match options.algorithm {
            None if count / MOST_PASSES > pass => {
                self.start(INCREMENTAL, count, || kdj::incremental(trees, options))
            }
            None | Some(Algorithm::SjSort) => {
                let passes = Passes::at_once(SjSort::new(trees, options), count, pass);
                self.start(Algorithm::SjSort.name(), count, || Ok(Box::new(passes)))
            }
            Some(algorithm) => self.start(algorithm.name(), count, || {
                kdj::closest(trees, count, algorithm, options)
            }),
        }
    }

    /// All pairs in the order of [`closest`](Self::closest), found as they are asked for. The
    /// options' algorithm plays no part.
    pub fn incremental(&self, options: &ClosestOptions) -> Result<Pairs, JoinError> {
        let count = self.most_pairs();
        match self.trees(&ClosestOptions::default())? {
            Some(trees) => self.start(INCREMENTAL, count, || kdj::incremental(trees, options)),
            None => {
                let pass = self.limits.pairs_in_a_pass();
                let passes = Passes::growing(ClosestByProbes(self.clone()), count, pass);
                self.start(PROBES, count, || Ok(Box::new(passes)))
            }
        }
    }

    /// The pairs at most `radius` apart, by left id, then distance, then right id.
    pub fn within(&self, radius: f64) -> Pairs {
        let join = match self.limits.max_distance {
            limit if radius > limit => self.clone(),
            _ => self.clone().max_distance(radius),
        };
        join.each_row(None)
    }

    /// The `count` nearest right rows of each left row, in the order of [`within`](Self::within).
    pub fn nearest(&self, count: usize) -> Pairs {
        self.clone().each_row(Some(count))
    }

    fn each_row(self, count: Option<usize>) -> Pairs {
        if self.most_pairs() == 0 || count == Some(0) {
            return Pairs::none(PROBES);
        }
        Pairs::new(PROBES, Box::new(EachRow::new(self, count)))
    }

    /// No algorithm is started unless there is something to find.
    fn start(
        &self,
        method: &'static str,
        count: usize,
        source: impl FnOnce() -> Result<Box<dyn crate::pairs::Source>>,
    ) -> Result<Pairs> {
        match count {
            0 => Ok(Pairs::none(method)),
            _ => Ok(Pairs::new(method, source()?).limit(count)),
        }
    }

    fn most_pairs(&self) -> usize {
        let [left, right] = [&self.left, &self.right].map(|side| u128::from(side.rows.len()));
        let pairs = match self.is_self {
            _ if self.limits.max_distance < 0.0 => 0,
            true => left * left.saturating_sub(1) / 2,
            false => left * right,
        };
        pairs.try_into().unwrap_or(usize::MAX)
    }

    fn trees(&self, options: &ClosestOptions) -> Result<Option<Trees>> {
        let side = |side: &Side| Some(TreeSide::new(side.tree.clone()?, side.pages.clone()));
        match (side(&self.left).zip(side(&self.right)), options.algorithm) {
            (Some((left, right)), _) => Ok(Some(Trees {
                left,
                right,
                is_self: self.is_self,
                limits: self.limits.clone(),
            })),
            (None, Some(algorithm)) => Err(JoinError::NeedsTrees(algorithm)),
            (None, None) => Ok(None),
        }
    }
}

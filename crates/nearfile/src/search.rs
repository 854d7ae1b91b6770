//! The description of a search, apart from any file and any query point.

use std::fmt;
use std::sync::Arc;

use nearfile_planner::Workload;

use crate::question::{Form, Question};
use crate::{Condition, Error, InstructionSet, Result, Using};

pub(crate) type IdFilter = Arc<dyn Fn(u64) -> bool + Send + Sync>;

/// What to look for. [`Snapshot::searcher`](crate::Snapshot::searcher) prepares it for a file.
///
/// ```
/// use nearfile::{Comparison, Condition, Search};
///
/// let large = Condition::new("population", Comparison::Greater, 200_000);
/// let search = Search::nearest(3).max_distance(50_000.0).filter(large);
/// ```
#[derive(Clone)]
#[must_use]
pub struct Search {
    pub(crate) limits: Limits,
    radius: f64,
    pub(crate) conditions: Vec<Condition>,
    pub(crate) id_filters: Vec<IdFilter>,
    pub(crate) using: Using,
}

impl Search {
    /// Every row, nearest first. This suits the lazy iterator, and windows.
    pub fn all() -> Self {
        Self {
            limits: Limits::none(),
            radius: f64::INFINITY,
            conditions: Vec::new(),
            id_filters: Vec::new(),
            using: Using::Auto,
        }
    }

    /// The `k` nearest rows, or all of them if there are fewer.
    pub fn nearest(k: usize) -> Self {
        let mut search = Self::all();
        search.limits.count = k;
        search
    }

    /// Every row at `radius` or nearer.
    pub fn within(radius: f64) -> Self {
        Self {
            radius,
            ..Self::all()
        }
        .max_distance(radius)
    }

    /// Leaves out the rows that are farther than this. A row at exactly this distance stays.
    pub fn max_distance(mut self, distance: f64) -> Self {
        // Unlike `min`, this keeps a NaN, to be refused.
        let is_beyond = distance > self.radius || self.radius.is_nan();
        self.limits.max_distance = if is_beyond { self.radius } else { distance };
        self
    }

    /// Keeps only the rows whose attributes meet the condition.
    ///
    /// Filters apply during the search, so the `k` nearest are `k` rows that pass. A row must
    /// pass all of them.
    pub fn filter(mut self, condition: Condition) -> Self {
        self.conditions.push(condition);
        self
    }

    /// Keeps only the rows whose id the function accepts. It may be asked about any row, in any
    /// order, more than once and from several threads.
    pub fn filter_ids(mut self, accepts: impl Fn(u64) -> bool + Send + Sync + 'static) -> Self {
        self.id_filters.push(Arc::new(accepts));
        self
    }

    /// Chooses who answers: a [`Family`](crate::Family)'s index, or [`Using::Scan`]. The answer
    /// is the same.
    pub fn using(mut self, using: impl Into<Using>) -> Self {
        self.using = using.into();
        self
    }

    /// Uses no better instruction set than this. The answer is the same.
    pub fn instructions(mut self, set: InstructionSet) -> Self {
        self.limits.instructions = set;
        self
    }

    /// As yet without the share of the rows that pass its filters.
    #[inline]
    pub(crate) fn question(&self) -> Question {
        let is_filtered = !self.conditions.is_empty() || !self.id_filters.is_empty();
        let form = match self.limits.count {
            usize::MAX if self.limits.max_distance.is_finite() => Form::Radius,
            usize::MAX => Form::WindowOrAll,
            _ if is_filtered => Form::Filtered,
            count => Form::Nearest(count),
        };
        Question {
            form,
            workload: Workload::nearest(self.limits.count).within(self.limits.max_distance),
            using: self.using,
        }
    }
}

impl fmt::Debug for Search {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Search")
            .field("limits", &self.limits)
            .field("conditions", &self.conditions)
            .field("id_filters", &self.id_filters.len())
            .field("using", &self.using)
            .finish()
    }
}

/// The plain numbers of a search.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Limits {
    count: usize,
    max_distance: f64,
    instructions: InstructionSet,
}

impl Limits {
    fn none() -> Self {
        Self {
            count: usize::MAX,
            max_distance: f64::INFINITY,
            instructions: InstructionSet::current(),
        }
    }

    pub(crate) fn validated(self) -> Result<Self> {
        if self.max_distance >= 0.0 {
            Ok(self)
        } else {
            Err(Error::Distance {
                found: self.max_distance,
            })
        }
    }

    #[inline]
    pub(crate) fn request(self, pages: &nearfile_pager::Snapshot) -> nearfile_index::Request<'_> {
        nearfile_index::Request::new(pages)
            .with_count(self.count)
            .with_max_distance(self.max_distance)
            .with_instructions(self.instructions)
    }
}

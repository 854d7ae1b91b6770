//! Who answers a search, and the account that is given of it.

use std::fmt;
use std::str::FromStr;
use std::time::Duration;

use nearfile_planner::Workload;
use nearfile_vdgrid::Grid;

use crate::question::{Form, Question};
use crate::stored_index::StoredIndex;
use crate::{Family, Snapshot, UnknownName};

/// Who is to answer a search. It parses from `auto`, `scan` or a family's name.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Using {
    /// Whichever is estimated to be the cheapest, of the file's indexes and a scan.
    #[default]
    Auto,
    /// A scan of every row, which reads no index.
    Scan,
    /// This index, which the file must have.
    Index(Family),
}

impl Using {
    /// The name that it displays as, and parses from.
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => Family::Auto.name(),
            Self::Scan => "scan",
            Self::Index(family) => family.name(),
        }
    }

    /// An index, or for `None` the scan.
    pub(crate) fn of(family: Option<Family>) -> Self {
        family.map_or(Self::Scan, Self::Index)
    }
}

impl From<Family> for Using {
    fn from(family: Family) -> Self {
        match family {
            Family::Auto => Self::Auto,
            family => Self::Index(family),
        }
    }
}

impl FromStr for Using {
    type Err = UnknownName;

    fn from_str(word: &str) -> Result<Self, UnknownName> {
        let indexes = Family::ALL.iter().copied().map(Self::from);
        let choices = Vec::from_iter(indexes.chain([Self::Scan]));
        UnknownName::unless_among("index", word, &choices, Self::name)
    }
}

impl fmt::Display for Using {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// Who answers a search, who else could, and why. It displays as a sentence.
///
/// ```
/// use nearfile::{Database, Family, Search, Using};
///
/// let db = Database::from_points(1, &Vec::from_iter((0..5000).map(f64::from)))?;
/// let plan = db.snapshot().searcher(&Search::nearest(3))?.explain();
/// assert_eq!(plan.using(), Using::Index(Family::Rtree));
/// assert!(plan.estimates()[1].cost() > plan.cost());
/// # Ok::<(), nearfile::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Plan {
    /// Never empty: the first is the one who answers.
    estimates: Vec<Estimate>,
    reason: String,
    rows: u64,
    question: Question,
    /// If the index is a grid.
    order: Option<usize>,
}

/// One way to answer, and its cost. It displays as both.
#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    /// `None` for a scan.
    family: Option<Family>,
    nanoseconds: f64,
}

impl Estimate {
    /// Who would answer.
    pub fn using(&self) -> Using {
        Using::of(self.family)
    }

    /// The time that each query would take on one thread of a typical machine. It is worked out
    /// from counts, and is good for comparing, not for promising.
    pub fn cost(&self) -> Duration {
        Duration::from_nanos(self.nanoseconds as u64)
    }
}

impl fmt::Display for Estimate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.using(), Cost(self.nanoseconds))
    }
}

impl Plan {
    pub(crate) fn new(snapshot: &Snapshot, question: Question) -> Self {
        let family = question.answerer(snapshot);
        let estimate = |(family, nanoseconds)| Estimate {
            family,
            nanoseconds,
        };
        let mut alternatives = Vec::from_iter(question.costs(snapshot).map(estimate));
        alternatives.sort_by(|a, b| a.nanoseconds.total_cmp(&b.nanoseconds));
        let place = alternatives.iter().position(|it| it.family == family);
        let stored = snapshot.stored(family).ok().flatten();
        let reason = match question.form {
            _ if !question.is_open() => "it was asked for".into(),
            _ if snapshot.catalog().indexes.is_empty() => "the file has no index".into(),
            _ if alternatives.len() == 1 => "the file's indexes need a newer version".into(),
            Form::ClosestPairs { .. } if stored.and_then(StoredIndex::tree).is_some() => {
                "the closest pairs are found by walking trees".into()
            }
            _ if place != Some(0) => "in so few rows or dimensions a tree is always quick".into(),
            _ => cheapest_for(question.workload),
        };
        let chosen = place.map_or(estimate((family, 0.0)), |at| alternatives.remove(at));
        Self {
            estimates: [vec![chosen], alternatives].concat(),
            reason,
            rows: snapshot.len(),
            question,
            order: stored.and_then(StoredIndex::grid).map(Grid::order),
        }
    }

    /// Who answers: [`Using::Scan`], or an index.
    pub fn using(&self) -> Using {
        self.estimates[0].using()
    }

    /// Its [cost](Estimate::cost) for each query.
    pub fn cost(&self) -> Duration {
        self.estimates[0].cost()
    }

    /// The one who answers, and then those who could in its place, the cheapest first.
    pub fn estimates(&self) -> &[Estimate] {
        &self.estimates
    }

    /// Why it answers, in words.
    pub fn reason(&self) -> &str {
        &self.reason
    }

    /// The share of the rows that are estimated to pass the filters, if there are any.
    pub fn passing_share(&self) -> Option<f64> {
        self.question.workload.passing_share()
    }

    pub(crate) fn family(&self) -> Option<Family> {
        self.estimates[0].family
    }

    pub(crate) fn walks_trees(&self) -> bool {
        matches!(self.question.form, Form::ClosestPairs { .. })
    }
}

fn cheapest_for(workload: Workload) -> String {
    let queries = match workload.queries() {
        1 => "a single query".to_owned(),
        count => format!("a batch of {count}"),
    };
    let filter = workload.passing_share().map(|share| {
        let decimals = usize::from(share < 0.1);
        format!(
            ", as about {:.decimals$}% of the rows pass the filter",
            100.0 * share
        )
    });
    format!(
        "it is the cheapest for {queries}{}",
        filter.unwrap_or_default()
    )
}

impl fmt::Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (rows, reason) = (counted(self.rows, "row", "rows"), &self.reason);
        match self.family() {
            Some(family) => write!(f, "search the {family} index of {rows}: {reason}")?,
            None => write!(f, "scan {rows}: {reason}")?,
        }
        let Some(order) = self.order else {
            return Ok(());
        };
        if self.question.form.suits_grid(order) {
            return f.write_str("; the grid answers");
        }
        f.write_str("; its tree answers, because the grid ")?;
        match self.question.form {
            Form::Nearest(count) => write!(f, "is of order {order} and {count} rows are needed"),
            Form::Filtered => f.write_str("takes no filter"),
            Form::Radius => f.write_str("cannot search a radius"),
            Form::WindowOrAll => f.write_str("cannot search a window or rank all rows"),
            Form::ClosestPairs { .. } => f.write_str("cannot find closest pairs"),
        }
    }
}

pub(crate) fn counted(count: u64, one: &str, many: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { many })
}

/// Nanoseconds, shown no more precisely than they are known.
pub(crate) struct Cost(pub(crate) f64);

impl fmt::Display for Cost {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut units = [(1e9, "s"), (1e6, "ms"), (1e3, "µs")].into_iter();
        let (size, unit) = units
            .find(|(size, _)| self.0 >= *size)
            .unwrap_or((1.0, "ns"));
        let decimals = usize::from(self.0 / size < 10.0);
        write!(f, "{:.decimals$} {unit}", self.0 / size)
    }
}

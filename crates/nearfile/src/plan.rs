//! The choice of who answers a search.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use nearfile_index::Index;
use nearfile_vdgrid::Grid;

use crate::catalog::{Catalog, Entry};
use crate::stored_index::StoredIndex;
use crate::{Error, Family, Result, Snapshot};

const SCAN: &str = "scan";

/// Who is to answer a search. It parses from `auto`, `scan` or a family's name.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Using {
    /// One of the file's indexes, or a scan if it has none.
    #[default]
    Auto,
    /// A scan of every row, which reads no index.
    Scan,
    /// This index, which the file must have.
    Index(Family),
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
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        if name == SCAN {
            Ok(Self::Scan)
        } else {
            name.parse::<Family>().map(Self::from)
        }
    }
}

impl fmt::Display for Using {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Auto => Family::Auto.fmt(f),
            Self::Scan => f.pad(SCAN),
            Self::Index(family) => family.fmt(f),
        }
    }
}

/// What is asked of an index, as far as that decides who answers.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Question {
    /// So many rows, without a filter.
    Nearest(usize),
    Filtered,
    Radius,
    /// A search without limits serves for both.
    WindowOrAll,
    ClosestPairs,
}

impl Question {
    /// Whether a grid of this order answers without its tree.
    fn suits_grid(self, order: usize) -> bool {
        matches!(self, Self::Nearest(count) if count <= order)
    }
}

/// Who answers a search, and why. It displays as a sentence.
#[derive(Clone, Debug)]
pub struct Plan {
    /// `None` for a scan.
    family: Option<Family>,
    reason: &'static str,
    rows: u64,
    question: Question,
    /// If the index is a grid.
    order: Option<usize>,
}

impl Plan {
    pub(crate) fn choose(
        snapshot: &Snapshot,
        using: Using,
        question: Question,
    ) -> Result<(Self, &Arc<dyn Index>)> {
        let (family, reason) = match using {
            Using::Auto | Using::Index(Family::Auto) => best(snapshot.catalog(), question),
            Using::Scan => (None, "it was asked for"),
            Using::Index(family) => (Some(family), "it was asked for"),
        };
        let mut plan = Self {
            family,
            reason,
            rows: snapshot.len(),
            question,
            order: None,
        };
        let stored = plan.stored(snapshot)?;
        plan.order = stored.and_then(StoredIndex::grid).map(Grid::order);
        Ok((
            plan,
            stored.map_or(snapshot.scan(), StoredIndex::searchable),
        ))
    }

    /// The index that was chosen, or `None` for a scan.
    pub(crate) fn stored<'a>(&self, snapshot: &'a Snapshot) -> Result<Option<&'a StoredIndex>> {
        let open = |family| Ok(snapshot.catalog().find(family)?.open()?.1);
        self.family.map(open).transpose()
    }

    pub(crate) fn index_name(&self) -> &'static str {
        self.family.map_or(SCAN, Family::name)
    }
}

/// The index that answers unasked, and why.
fn best(catalog: &Catalog, question: Question) -> (Option<Family>, &'static str) {
    let grid_answers = |entry: &Entry| {
        let grid = entry.open().ok().and_then(|(_, index)| index.grid());
        grid.is_some_and(|grid| question.suits_grid(grid.order()))
    };
    match Family::preferred(catalog.families()) {
        None if catalog.indexes.is_empty() => (None, "the file has no index"),
        None => (None, "the file's indexes need a newer version"),
        only if catalog.indexes.len() == 1 => (only, "it is the file's only index"),
        _ if catalog.indexes.iter().any(grid_answers) => {
            (Some(Family::Vdgrid), "it is quicker than a tree")
        }
        best => (best, "its family is the preferred one of those in the file"),
    }
}

impl fmt::Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { reason, rows, .. } = self;
        let noun = if *rows == 1 { "row" } else { "rows" };
        match self.family {
            Some(family) => write!(f, "search the {family} index of {rows} {noun}: {reason}")?,
            None => write!(f, "scan {rows} {noun}: {reason}")?,
        }
        let Some(order) = self.order else {
            return Ok(());
        };
        if self.question.suits_grid(order) {
            return f.write_str("; the grid answers");
        }
        f.write_str("; its tree answers, because the grid ")?;
        match self.question {
            Question::Nearest(count) => {
                write!(f, "is of order {order} and {count} rows are needed")
            }
            Question::Filtered => f.write_str("takes no filter"),
            Question::Radius => f.write_str("cannot search a radius"),
            Question::WindowOrAll => f.write_str("cannot search a window or rank all rows"),
            Question::ClosestPairs => f.write_str("cannot find closest pairs"),
        }
    }
}

//! The choice of who answers a search.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use nearfile_index::Index;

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

/// Who answers a search, and why. It displays as a sentence.
#[derive(Clone, Debug)]
pub struct Plan {
    /// `None` for a scan.
    family: Option<Family>,
    reason: &'static str,
    rows: u64,
}

impl Plan {
    pub(crate) fn choose(snapshot: &Snapshot, using: Using) -> Result<(Self, &Arc<dyn Index>)> {
        let catalog = snapshot.catalog();
        let (family, reason) = match using {
            Using::Auto | Using::Index(Family::Auto) => match Family::preferred(catalog.families())
            {
                None if catalog.indexes.is_empty() => (None, "the file has no index"),
                None => (None, "the file's indexes need a newer version"),
                best if catalog.indexes.len() == 1 => (best, "it is the file's only index"),
                best => (best, "its family is the preferred one of those in the file"),
            },
            Using::Scan => (None, "it was asked for"),
            Using::Index(family) => (Some(family), "it was asked for"),
        };
        let plan = Self {
            family,
            reason,
            rows: snapshot.len(),
        };
        let stored = plan.stored(snapshot)?;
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

impl fmt::Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            family,
            reason,
            rows,
        } = self;
        let noun = if *rows == 1 { "row" } else { "rows" };
        match family {
            Some(family) => write!(f, "search the {family} index of {rows} {noun}: {reason}"),
            None => write!(f, "scan {rows} {noun}: {reason}"),
        }
    }
}

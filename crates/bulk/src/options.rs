//! The settings of a load.

use std::path::{Path, PathBuf};

use nearfile_tree::Tree;

use crate::budget::Budget;
use crate::{LoadError, Loader};

pub(crate) const LEAST_FILL: f64 = 0.5;
pub(crate) const MOST_SPLIT_RATIO: f64 = 9.0;

/// How a tree is to be loaded. The defaults give full nodes and even cuts, in memory.
///
/// ```
/// use nearfile_bulk::LoadOptions;
///
/// let papers = LoadOptions::new().fill(0.8)?.split_ratio(3.0)?;
/// assert!(papers.fill(80.0).is_err());
/// # Ok::<(), nearfile_bulk::LoadError>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct LoadOptions {
    pub(crate) loader: Loader,
    pub(crate) fill: f64,
    pub(crate) split_ratio: f64,
    pub(crate) ubbt: bool,
    pub(crate) memory: usize,
    pub(crate) scratch_folder: Option<PathBuf>,
}

impl LoadOptions {
    /// The defaults.
    pub fn new() -> Self {
        Self {
            loader: Loader::default(),
            fill: 1.0,
            split_ratio: 1.0,
            ubbt: false,
            memory: usize::MAX,
            scratch_folder: None,
        }
    }

    /// Chooses the loader.
    pub fn loader(self, loader: Loader) -> Self {
        Self { loader, ..self }
    }

    /// Sets the share of each node to fill, from 0.5 to 1, the default. The rest is room for later
    /// inserts. [`Loader::Insert`] takes no fill.
    pub fn fill(self, fill: f64) -> Result<Self, LoadError> {
        if !(LEAST_FILL..=1.0).contains(&fill) {
            return Err(LoadError::Fill(fill));
        }
        Ok(Self { fill, ..self })
    }

    /// Makes [`Loader::Bisect`] cut `split_ratio` to 1, from 1 (even, the default) to 9. A node's
    /// first cut still leaves each side the minimum fill of a node.
    pub fn split_ratio(self, split_ratio: f64) -> Result<Self, LoadError> {
        if !(1.0..=MOST_SPLIT_RATIO).contains(&split_ratio) {
            return Err(LoadError::SplitRatio(split_ratio));
        }
        Ok(Self {
            split_ratio,
            ..self
        })
    }

    /// Makes a node's first cut follow the [split ratio](Self::split_ratio) like all others, as
    /// the unbalanced bisection technique (UBBT) does.
    pub fn ubbt(self, ubbt: bool) -> Self {
        Self { ubbt, ..self }
    }

    /// Holds about this many bytes at most, and the rest in scratch files.
    pub fn memory(self, memory: usize) -> Self {
        Self { memory, ..self }
    }

    /// Puts scratch files here, instead of in the system's temporary folder. They have no names,
    /// and so are gone however the process ends.
    pub fn scratch_folder(self, folder: impl AsRef<Path>) -> Self {
        Self {
            scratch_folder: Some(folder.as_ref().to_owned()),
            ..self
        }
    }

    /// Refuses options that do not go together or with this tree, rows that its family does not
    /// take, and a budget that is too small to work in. [`load`](crate::load) does so too, but this
    /// can be asked before any row is read.
    pub fn check(&self, empty: &Tree) -> Result<(), LoadError> {
        empty.require_taken()?;
        let (loader, family) = (self.loader, empty.family().name());
        let unused = |option| Err(LoadError::Unused { loader, option });
        match loader {
            Loader::Hilbert if empty.partitions() => Err(LoadError::Overlap { family, loader }),
            _ if loader != Loader::Bisect && self.split_ratio != 1.0 => unused("split ratio"),
            _ if loader != Loader::Bisect && self.ubbt => unused("UBBT setting"),
            Loader::Insert if self.fill != 1.0 => unused("fill"),
            Loader::Insert => Ok(()),
            _ => Budget::new(self, empty).map(drop),
        }
    }
}

impl Default for LoadOptions {
    fn default() -> Self {
        Self::new()
    }
}

impl From<Loader> for LoadOptions {
    fn from(loader: Loader) -> Self {
        Self::new().loader(loader)
    }
}

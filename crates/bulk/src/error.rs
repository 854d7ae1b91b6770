//! Why a load fails.

use std::io;
use std::path::PathBuf;

use crate::Loader;
use crate::options::{LEAST_FILL, MOST_SPLIT_RATIO};

pub(crate) type Result<T, E = LoadError> = std::result::Result<T, E>;

/// Why options were refused, or a tree could not be loaded.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum LoadError {
    /// The fill is out of range.
    #[error("the fill must be from {LEAST_FILL} to 1, not {0}")]
    Fill(f64),
    /// The split ratio is out of range.
    #[error("the split ratio must be from 1 (even) to {MOST_SPLIT_RATIO}, not {0}")]
    SplitRatio(f64),
    /// An option was set that the loader would not follow.
    #[error("the {loader} loader takes no {option}; bisect does")]
    #[non_exhaustive]
    Unused {
        /// The loader that was chosen.
        loader: Loader,
        /// What it does not take.
        option: &'static str,
    },
    /// The family needs nodes that do not overlap.
    #[error("{family} cannot be loaded by {loader}, whose runs overlap; use bisect, str or insert")]
    #[non_exhaustive]
    Overlap {
        /// The family's name.
        family: &'static str,
        /// The loader that was chosen.
        loader: Loader,
    },
    /// The memory budget is too small to work in.
    #[error("loading this index takes at least {least} bytes of memory, and {given} were given")]
    #[non_exhaustive]
    Memory {
        /// The budget.
        given: usize,
        /// The smallest that would do.
        least: usize,
    },
    /// A scratch file could not be made, written or read.
    #[error("cannot use a scratch file in {}: {cause}", .folder.display())]
    #[non_exhaustive]
    Scratch {
        /// Where it is.
        folder: PathBuf,
        /// What the operating system said.
        cause: io::Error,
    },
    /// Pages could not be read or written.
    #[error(transparent)]
    Storage(#[from] nearfile_pager::Error),
}

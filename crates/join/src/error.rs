//! Why a join has no answer.

use std::io;
use std::path::PathBuf;

use nearfile_geom::Schema;

use crate::Algorithm;

pub(crate) type Result<T, E = JoinError> = std::result::Result<T, E>;

/// Why a join cannot start, or cannot go on.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum JoinError {
    /// No distance is defined between the two sides' rows.
    #[error(
        "the sides cannot be joined: the left is {}-d with the metric {}, and the right is {}-d \
         with the metric {}",
        left.dimensions(), left.metric(), right.dimensions(), right.metric()
    )]
    #[non_exhaustive]
    Mismatch {
        /// The left side's schema.
        left: Schema,
        /// The right side's schema.
        right: Schema,
    },
    /// An algorithm was asked for, but a side has no tree for it to walk.
    #[error("{0} needs a tree index on both sides")]
    NeedsTrees(Algorithm),
    /// A scratch file failed.
    #[error("cannot use a scratch file in {}: {cause}", folder.display())]
    #[non_exhaustive]
    Scratch {
        /// Where the file is.
        folder: PathBuf,
        /// What the system said.
        cause: io::Error,
    },
    /// One of the sides could not be read.
    #[error(transparent)]
    Storage(#[from] nearfile_pager::Error),
}

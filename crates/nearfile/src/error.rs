//! What can go wrong.

use std::path::PathBuf;

use nearfile_bulk::LoadError;
use nearfile_join::JoinError;

use crate::budget::Budget;
use crate::{
    Algorithm, Family, FilterError, GeometryError, Schema, SchemaError, Shape, StorageError,
};

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why an operation failed. Each message is complete: it includes that of its cause.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The file is busy, read-only, damaged, foreign or too new, or the disk failed.
    #[error(transparent)]
    Storage(#[from] StorageError),

    /// The parts of a schema do not go together.
    #[error(transparent)]
    Schema(#[from] SchemaError),

    /// A build or a transaction refused a row, and will store nothing.
    #[error("row {position}{}: {cause}", .id.map(|id| format!(" (id {id})")).unwrap_or_default())]
    #[non_exhaustive]
    Row {
        /// How many rows were inserted, replaced or deleted before this one.
        position: u64,
        /// The row's id, if it came with one.
        id: Option<u64>,
        /// What is wrong with it.
        cause: Refusal,
    },

    /// A query point or a window is not valid for the file's schema.
    #[error("query{}: {cause}", .position.map(|at| format!(" {at}")).unwrap_or_default())]
    #[non_exhaustive]
    Query {
        /// Its place in the batch, from 0, if it was part of one.
        position: Option<usize>,
        /// What is wrong with it.
        cause: GeometryError,
    },

    /// A radius or a maximum distance is negative or NaN.
    #[error("a distance must be zero or more, not {found}")]
    #[non_exhaustive]
    Distance {
        /// The distance that was given.
        found: f64,
    },

    /// The sides of a join differ in their dimensions or their metric.
    #[error(
        "the sides must have the same dimensions and metric, but the left is {} and the right is {}",
        space(.left), space(.right)
    )]
    #[non_exhaustive]
    Mismatch {
        /// The schema of the left rows.
        left: Schema,
        /// The schema of the right rows.
        right: Schema,
    },

    /// An option was set that the join would not use.
    #[error("the option {option} has no effect on {join}")]
    #[non_exhaustive]
    JoinOption {
        /// `algorithm`, `sweep`, `tie_break`, `estimator` or `cutoff`.
        option: &'static str,
        /// The join or its algorithm, in words.
        join: String,
    },

    /// An algorithm was asked for by name, and a side of the join has no tree for it to walk.
    #[error("{algorithm} needs a tree index on both sides")]
    #[non_exhaustive]
    NeedsTrees {
        /// The one that was asked for.
        algorithm: Algorithm,
    },

    /// A condition does not fit the file's columns.
    #[error(transparent)]
    Filter(#[from] FilterError),

    /// An option of an index is out of range, or its family or its loader does not take it.
    #[error("{reason}")]
    #[non_exhaustive]
    IndexOptions {
        /// Which option, and why, in words.
        reason: String,
    },

    /// An index family does not take the shape of the rows.
    #[error(
        "{family} does not take the shape {shape}; these do: {}",
        taking_shape(*.shape)
    )]
    #[non_exhaustive]
    Shape {
        /// The family that was asked for.
        family: Family,
        /// The shape of the rows.
        shape: Shape,
    },

    /// An index family does not take the metric of the rows, or their number of dimensions.
    #[error(
        "{family} does not take rows that are {}{}; these do: {}",
        space(.schema), spaces_of(*.family), taking(*.schema)
    )]
    #[non_exhaustive]
    Space {
        /// The family that was asked for.
        family: Family,
        /// The schema of the rows.
        schema: Schema,
    },

    /// The memory budget is too small to build an index in.
    #[error("the memory budget is too small to build this index in; {least} bytes would do")]
    #[non_exhaustive]
    Memory {
        /// The smallest budget that would do, in bytes.
        least: usize,
    },

    /// The file lacks the index that was asked for.
    #[error("the file has no {wanted} index; it has {}", list(.present))]
    #[non_exhaustive]
    NoSuchIndex {
        /// The index that was asked for.
        wanted: Family,
        /// The names of those that the file has.
        present: Vec<String>,
    },

    /// The file already has an index of the family that was to be added.
    #[error("the file already has an index of the {family} family; drop it first to rebuild it")]
    #[non_exhaustive]
    IndexExists {
        /// That family.
        family: Family,
    },

    /// The coordinates were given too many names, or too few.
    #[error("a row has {expected} coordinates, but {found} names were given for them")]
    #[non_exhaustive]
    CoordinateNames {
        /// The number of coordinates in a row.
        expected: usize,
        /// The number of names.
        found: usize,
    },

    /// An index is damaged. It is derived from the rows, so it can be rebuilt.
    #[error("the {family} index is damaged: {cause}; drop the index and add it again to mend it")]
    #[non_exhaustive]
    DamagedIndex {
        /// Which index.
        family: Family,
        /// Where and how.
        cause: StorageError,
    },

    /// The file has an index of a family that this version lacks, or of a custom one that it was not
    /// opened with. It can still be searched.
    #[error("the file's {name:?} index needs {who} to change or check it", who = knowing(.name))]
    #[non_exhaustive]
    UnknownFamily {
        /// The family's name.
        name: String,
    },

    /// The storage holds a build that never finished.
    #[error("the file holds nothing: its build did not finish")]
    Unfinished,

    /// A build would replace a file, and was not told to.
    #[error("{} already exists", .path.display())]
    #[non_exhaustive]
    Exists {
        /// That file.
        path: PathBuf,
    },

    /// A build could not put its file in place.
    #[error("cannot create {}: {cause}", .path.display())]
    #[non_exhaustive]
    Create {
        /// The file that was to be made.
        path: PathBuf,
        /// What the operating system said.
        cause: std::io::Error,
    },

    /// A build or a transaction was used after one of its operations had failed.
    #[error("nothing is stored, because of an earlier error: {reason}")]
    #[non_exhaustive]
    Aborted {
        /// That error's message.
        reason: String,
    },

    /// Compaction cannot move pages that a snapshot may still read.
    #[error(
        "the file is busy: it cannot be compacted while snapshots, searchers or joins are held"
    )]
    SnapshotsHeld,

    /// The threads that were asked for could not be started.
    #[error("cannot start {count} threads: {cause}")]
    #[non_exhaustive]
    Threads {
        /// How many were asked for.
        count: usize,
        /// What the operating system said.
        cause: std::io::Error,
    },
}

/// Why a row was refused.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Refusal {
    /// Its coordinates are not valid for the file's schema.
    #[error(transparent)]
    Geometry(#[from] GeometryError),

    /// Another row has its id.
    #[error("another row already has this id")]
    RepeatedId,

    /// It was to be deleted, and is not there.
    #[error("no row has this id")]
    UnknownId,

    /// It passes a limit of the format: no id is left for it, or it has too much text.
    #[error("{reason}")]
    #[non_exhaustive]
    Limit {
        /// Which limit, in words.
        reason: String,
    },
}

impl Refusal {
    pub(crate) fn limit(reason: impl ToString) -> Self {
        let reason = reason.to_string();
        Self::Limit { reason }
    }
}

impl Error {
    /// The error of a single query.
    #[cold]
    pub(crate) fn query(cause: GeometryError) -> Self {
        Self::Query {
            position: None,
            cause,
        }
    }

    pub(crate) fn option(reason: impl ToString) -> Self {
        let reason = reason.to_string();
        Self::IndexOptions { reason }
    }

    /// Restates a loader's error in this crate's terms.
    pub(crate) fn in_load(error: LoadError) -> Self {
        match error {
            LoadError::Storage(cause) => Self::Storage(cause),
            LoadError::Memory { least, .. } => Self::Memory {
                least: Budget::total_for_loader(least),
            },
            LoadError::Scratch { ref cause, .. } => {
                Self::Storage(std::io::Error::new(cause.kind(), error).into())
            }
            refusal => Self::option(refusal),
        }
    }

    /// Restates a join's error in this crate's terms.
    pub(crate) fn in_join(error: JoinError) -> Self {
        match error {
            JoinError::Storage(cause) => Self::Storage(cause),
            JoinError::Mismatch { left, right, .. } => Self::Mismatch { left, right },
            JoinError::NeedsTrees(algorithm) => Self::NeedsTrees { algorithm },
            JoinError::Scratch { ref cause, .. } => {
                Self::Storage(std::io::Error::new(cause.kind(), error).into())
            }
            other => Self::Storage(std::io::Error::other(other).into()),
        }
    }

    /// Blames an index for damage that was met in its pages. A failing disk is not its fault.
    pub(crate) fn in_index(family: Family, cause: StorageError) -> Self {
        match cause {
            StorageError::Damaged { .. } => Self::DamagedIndex { family, cause },
            other => Self::Storage(other),
        }
    }
}

fn knowing(family: &str) -> &'static str {
    match crate::custom_family::is_custom_name(family) {
        true => "a program that has that custom family",
        false => "a newer version of nearfile",
    }
}

fn space(schema: &Schema) -> String {
    format!("{}-d under {}", schema.dimensions(), schema.metric())
}

fn spaces_of(family: Family) -> &'static str {
    match family {
        Family::Vdgrid => ", only l2 in 2 to 4 dimensions and haversine",
        _ => "",
    }
}

fn families_that(test: impl Fn(&Family) -> bool) -> String {
    list(&Vec::from_iter(Family::buildable().filter(test)))
}

fn taking(schema: Schema) -> String {
    families_that(|family| family.takes(schema))
}

fn taking_shape(shape: Shape) -> String {
    families_that(|family| family.takes_shape(shape))
}

fn list(items: &[impl ToString]) -> String {
    if items.is_empty() {
        return "none".to_owned();
    }
    let names: Vec<String> = items.iter().map(ToString::to_string).collect();
    names.join(", ")
}

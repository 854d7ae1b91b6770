//! The command line. Doc comments here are the text of `--help`.

mod examples;
mod index;
mod join;
mod parse;
mod reading;

use std::num::NonZeroU16;
use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum};
use clap_complete::Shell;
use nearfile::{Condition, Family, Using};

use self::index::Indexing;
pub(crate) use self::join::Joining;
pub(crate) use self::parse::{command, parse};
pub(crate) use self::reading::Reading;
use self::reading::{OfIds, OfQueries, Own};
use crate::quantity::{self, Distance, Point};

/// Exact nearest neighbours and distance joins, in one file
#[derive(Parser)]
#[command(name = "nearfile", version, after_help = examples::OVERVIEW, max_term_width = 100)]
pub(crate) struct Arguments {
    #[command(subcommand)]
    pub(crate) command: Command,
    #[command(flatten)]
    pub(crate) global: Global,
}

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Make a file from a data file
    #[command(after_help = examples::BUILD)]
    Build(Build),
    /// Find the k nearest rows
    #[command(after_help = examples::KNN)]
    Knn {
        /// How many rows to find for each query
        #[arg(short, allow_hyphen_values = true)]
        k: usize,
        /// Leave out rows that are farther than this
        #[arg(long, value_name = "R", allow_hyphen_values = true)]
        max_distance: Option<Distance>,
        #[command(flatten)]
        saving: Saving,
        #[command(flatten)]
        target: Target,
        #[command(flatten)]
        query: Query,
    },
    /// Find the rows within a distance
    #[command(after_help = examples::WITHIN)]
    Within {
        /// The distance, itself included. Under haversine: metres, or with m, km, mi, nmi or ft
        #[arg(long, value_name = "R", allow_hyphen_values = true)]
        radius: Distance,
        #[command(flatten)]
        saving: Saving,
        #[command(flatten)]
        target: Target,
        #[command(flatten)]
        query: Query,
    },
    /// Find the rows that touch a box
    #[command(after_help = examples::WINDOW)]
    Window {
        /// The lowest corner. Under haversine: west,south
        #[arg(long, value_name = "X,Y,..", allow_hyphen_values = true)]
        min: Point,
        /// The highest corner. Under haversine: east,north, which may be across the date line
        #[arg(long, value_name = "X,Y,..", allow_hyphen_values = true)]
        max: Point,
        #[command(flatten)]
        saving: Saving,
        #[command(flatten)]
        target: Target,
    },
    /// Pair the rows of two files, or of one, by their distance
    #[command(after_help = examples::JOIN)]
    Join(Box<Joining>),
    /// Add the rows of a data file: all of them, or none
    #[command(after_help = examples::INSERT)]
    Insert(Insert),
    /// Remove rows: all of them, or none
    #[command(after_help = examples::DELETE)]
    Delete(Delete),
    /// Add or drop an index
    #[command(subcommand, after_help = examples::INDEX)]
    Index(Index),
    /// Describe a file and its indexes
    #[command(after_help = examples::INFO)]
    Info(Readable),
    /// Verify every page of a file
    #[command(after_help = examples::CHECK)]
    Check(Readable),
    /// Give a file's free space back
    #[command(after_help = examples::COMPACT)]
    Compact {
        /// The nearfile file
        file: PathBuf,
    },
    /// Write out the rows as CSV, JSON Lines, GeoJSON, Parquet or .npy
    #[command(after_help = examples::EXPORT)]
    Export(Export),
    /// Draw the rows, an index and a query, as SVG or PNG
    Plot(Box<crate::plot::Plotting>),
    /// Print a script that lets a shell complete these commands and flags
    #[command(after_help = examples::COMPLETIONS)]
    Completions {
        /// The shell
        shell: Shell,
    },
}

#[derive(Args)]
#[command(next_help_heading = "Options of every command")]
pub(crate) struct Global {
    /// The form of the output [default: table on a terminal, otherwise csv]
    #[arg(long, global = true, display_order = 100)]
    pub(crate) format: Option<Format>,
    /// How many threads to use [default: all]
    #[arg(long, global = true, display_order = 101, value_name = "N")]
    pub(crate) threads: Option<NonZeroU16>,
    /// A memory budget, such as 64MB
    #[arg(long, global = true, display_order = 102, value_name = "SIZE")]
    #[arg(value_parser = quantity::bytes)]
    pub(crate) memory: Option<usize>,
    /// Say which index is built or answers, what else could, and why
    #[arg(long, global = true, display_order = 103)]
    pub(crate) explain: bool,
    /// End standard error with a line of JSON that counts the work
    #[arg(long, global = true, display_order = 104)]
    pub(crate) stats: bool,
}

impl Global {
    /// As the library takes them, with 0 for all.
    pub(crate) fn threads(&self) -> usize {
        self.threads.map_or(0, |count| count.get().into())
    }
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum Format {
    Table,
    Csv,
    Jsonl,
    Geojson,
    Parquet,
    Npy,
    Svg,
    Png,
}

#[derive(Args)]
pub(crate) struct Build {
    /// The nearfile file to make
    pub(crate) file: PathBuf,
    /// The data file: CSV, JSON, GeoJSON, Parquet, a workbook or an array; - is standard input
    pub(crate) input: PathBuf,
    /// The index: auto, rtree, xtree, cstree, abatree, cirtree, vdgrid or vafile
    #[arg(long, value_name = "FAMILY", default_value_t)]
    pub(crate) index: Family,
    /// Bytes in a page: a power of two from 512 to 1MiB [default: 4096]
    #[arg(long, value_name = "N", value_parser = quantity::bytes)]
    pub(crate) page_size: Option<usize>,
    /// Replace FILE if it exists, once the new one is whole
    #[arg(long)]
    pub(crate) force: bool,
    #[command(flatten)]
    pub(crate) indexing: Indexing,
    #[command(flatten)]
    pub(crate) reading: Reading,
}

#[derive(Args)]
pub(crate) struct Insert {
    /// The nearfile file
    pub(crate) file: PathBuf,
    /// The data file, which is read with FILE's metric, shape and dimensions; - is standard input
    pub(crate) input: PathBuf,
    /// Let a row take the place of the stored one that has its id
    #[arg(long)]
    pub(crate) replace: bool,
    #[command(flatten)]
    pub(crate) reading: Reading,
}

#[derive(Args)]
#[command(group = clap::ArgGroup::new("which").required(true))]
pub(crate) struct Delete {
    /// The nearfile file
    pub(crate) file: PathBuf,
    /// The ids of the rows
    #[arg(long, group = "which", value_name = "1,2,3", value_delimiter = ',')]
    pub(crate) ids: Vec<u64>,
    /// A data file that has one column of ids, or a column named id; - is standard input
    #[arg(long, group = "which", value_name = "INPUT")]
    pub(crate) ids_from: Option<PathBuf>,
    #[command(flatten)]
    pub(crate) list: Own<OfIds>,
}

#[derive(Subcommand)]
pub(crate) enum Index {
    /// Build another index of a file's rows
    #[command(after_help = examples::INDEX_ADD)]
    Add {
        /// The nearfile file
        file: PathBuf,
        /// auto, rtree, xtree, cstree, abatree, cirtree, vdgrid or vafile
        family: Family,
        #[command(flatten)]
        indexing: Indexing,
    },
    /// Remove an index, even a damaged one
    #[command(after_help = examples::INDEX_DROP)]
    Drop {
        /// The nearfile file
        file: PathBuf,
        /// rtree, xtree, cstree, abatree, cirtree, vdgrid or vafile; or auto, for all that it chose
        family: Family,
    },
}

#[derive(Args)]
pub(crate) struct Export {
    #[command(flatten)]
    pub(crate) saving: Saving,
    #[command(flatten)]
    pub(crate) source: Readable,
}

/// Where the output goes.
#[derive(Args, Default)]
#[group(skip)]
pub(crate) struct Saving {
    /// The file to write, whose extension sets the format [default: standard output]
    #[arg(short, long, value_name = "PATH")]
    pub(crate) output: Option<PathBuf>,
    /// Replace PATH if it exists, once the new file is whole
    #[arg(long, requires = "output")]
    pub(crate) force: bool,
}

/// A FILE that is only read.
#[derive(Args)]
#[group(skip)]
pub(crate) struct Readable {
    /// A nearfile file, or a data file to index in memory; - is standard input
    pub(crate) file: PathBuf,
    #[command(flatten)]
    pub(crate) reading: Reading,
}

/// What a search looks through.
#[derive(Args)]
#[group(skip)]
pub(crate) struct Target {
    /// Only rows for which this holds: column=value, or !=, <, <=, >, >=. May be repeated
    #[arg(long = "where", value_name = "COND")]
    pub(crate) conditions: Vec<Condition>,
    /// Who answers: auto, rtree, xtree, cstree, abatree, cirtree, vdgrid, vafile or scan
    #[arg(long, value_name = "FAMILY", default_value_t)]
    pub(crate) using: Using,
    #[command(flatten)]
    pub(crate) source: Readable,
}

#[derive(Args)]
#[command(next_help_heading = "The query")]
#[command(group = clap::ArgGroup::new("from").required(true))]
pub(crate) struct Query {
    /// One point
    #[arg(
        long,
        group = "from",
        value_name = "X,Y,..",
        allow_hyphen_values = true
    )]
    pub(crate) at: Option<Point>,
    /// One point's latitude, in degrees, under haversine
    #[arg(long, group = "from", requires = "lon", allow_hyphen_values = true)]
    #[arg(value_parser = crate::quantity::number)]
    pub(crate) lat: Option<f64>,
    /// Its longitude
    #[arg(long, conflicts_with_all = ["at", "queries"], allow_hyphen_values = true)]
    #[arg(value_parser = crate::quantity::number)]
    pub(crate) lon: Option<f64>,
    /// A data file of points; - is standard input
    #[arg(long, group = "from", value_name = "INPUT")]
    pub(crate) queries: Option<PathBuf>,
    #[command(flatten)]
    pub(crate) own: Own<OfQueries>,
}

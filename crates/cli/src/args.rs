//! The command line. Doc comments here are the text of `--help`.

use std::num::NonZeroU16;
use std::path::PathBuf;

use clap::builder::BoolishValueParser;
use clap::{Args, Parser, Subcommand, ValueEnum};
use nearfile::formats::{Columns, ReadOptions};
use nearfile::{Condition, Family, Metric, Scalar, Shape, Using};

use crate::index_args::Indexing;
use crate::join_args::Joining;
use crate::quantity::{self, Distance, Point};

const EXAMPLES: &str = "\
Examples:
  nearfile knn airports.csv --lat 48.86 --lon 2.35 -k 3
  nearfile join cities.csv airports.csv --nearest 3
  nearfile build cities.near cities.csv
  nearfile within cities.near --lat 40.4 --lon -3.7 --radius 50km --where 'population>100000'
  nearfile knn vectors.npy --metric cosine --queries questions.npy -k 10";

/// Exact nearest neighbours and distance joins, in one file
#[derive(Parser)]
#[command(name = "nearfile", version, after_help = EXAMPLES, max_term_width = 100)]
pub(crate) struct Arguments {
    #[command(subcommand)]
    pub(crate) command: Command,
    #[command(flatten)]
    pub(crate) global: Global,
}

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Make a file from a data file
    Build(Build),
    /// Find the k nearest rows
    Knn {
        /// How many rows to find for each query
        #[arg(short, allow_hyphen_values = true)]
        k: usize,
        /// Leave out rows that are farther than this
        #[arg(long, value_name = "R", allow_hyphen_values = true)]
        max_distance: Option<Distance>,
        #[command(flatten)]
        target: Target,
        #[command(flatten)]
        query: Query,
    },
    /// Find the rows within a distance
    Within {
        /// The distance, itself included. Under haversine: metres, or with m, km, mi, nmi or ft
        #[arg(long, value_name = "R", allow_hyphen_values = true)]
        radius: Distance,
        #[command(flatten)]
        target: Target,
        #[command(flatten)]
        query: Query,
    },
    /// Find the rows that touch a box
    Window {
        /// The lowest corner. Under haversine: west,south
        #[arg(long, value_name = "X,Y,..", allow_hyphen_values = true)]
        min: Point,
        /// The highest corner. Under haversine: east,north, which may be across the date line
        #[arg(long, value_name = "X,Y,..", allow_hyphen_values = true)]
        max: Point,
        #[command(flatten)]
        target: Target,
    },
    /// Pair the rows of two files, or of one, by their distance
    Join(Box<Joining>),
    /// Add the rows of a data file: all of them, or none
    Insert(Insert),
    /// Remove rows: all of them, or none
    Delete(Delete),
    /// Add or drop an index
    #[command(subcommand)]
    Index(Index),
    /// Describe a file and its indexes
    Info(Readable),
    /// Verify every page of a file
    Check(Readable),
    /// Give a file's free space back
    Compact {
        /// The nearfile file
        file: PathBuf,
    },
    /// Write out the rows as CSV, JSON Lines or .npy
    Export(Export),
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

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum Format {
    Table,
    Csv,
    Jsonl,
    Npy,
}

#[derive(Args)]
pub(crate) struct Build {
    /// The nearfile file to make
    pub(crate) file: PathBuf,
    /// The data file: CSV, JSON Lines, .npy or .fvecs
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
    /// The data file, which is read with FILE's metric, shape and dimensions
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
    /// A data file that has one column of ids, or a column named id
    #[arg(long, group = "which", value_name = "INPUT")]
    pub(crate) ids_from: Option<PathBuf>,
    /// The column of INPUT that holds the ids
    #[arg(long, value_name = "COL", conflicts_with = "ids")]
    pub(crate) id: Option<Columns>,
}

#[derive(Subcommand)]
pub(crate) enum Index {
    /// Build another index of a file's rows
    Add {
        /// The nearfile file
        file: PathBuf,
        /// auto, rtree, xtree, cstree, abatree, cirtree, vdgrid or vafile
        family: Family,
        #[command(flatten)]
        indexing: Indexing,
    },
    /// Remove an index, even a damaged one
    Drop {
        /// The nearfile file
        file: PathBuf,
        /// rtree, xtree, cstree, abatree, cirtree, vdgrid or vafile
        family: Family,
    },
}

#[derive(Args)]
pub(crate) struct Export {
    /// The file to write, whose extension sets the format [default: standard output]
    #[arg(short, long, value_name = "PATH")]
    pub(crate) output: Option<PathBuf>,
    /// Replace PATH if it exists, once the new file is whole
    #[arg(long, requires = "output")]
    pub(crate) force: bool,
    #[command(flatten)]
    pub(crate) source: Readable,
}

/// A FILE that is only read.
#[derive(Args)]
#[group(skip)]
pub(crate) struct Readable {
    /// A nearfile file, or a data file to index in memory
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

#[derive(Args, Clone, Default)]
#[command(next_help_heading = "Reading a data file")]
pub(crate) struct Reading {
    /// l2, l1, linf, cosine or haversine [default: haversine for lat and lon, otherwise l2]
    #[arg(long)]
    pub(crate) metric: Option<Metric>,
    /// point, box (minima, then maxima) or segment (x1,y1,x2,y2) [default: point]
    #[arg(long)]
    pub(crate) shape: Option<Shape>,
    /// f32 or f64 [default: an array's own; f64 for text]
    #[arg(long)]
    pub(crate) scalar: Option<Scalar>,
    /// The coordinates: names, positions from 1, or ranges such as x1..x64
    #[arg(long, value_name = "COLS")]
    pub(crate) coords: Option<Columns>,
    /// The column of ids, or none [default: a column named id, unless it holds text]
    #[arg(long, value_name = "COL")]
    pub(crate) id: Option<Columns>,
    /// The attributes to keep, or none [default: all]
    #[arg(long, value_name = "COLS")]
    pub(crate) keep: Option<Columns>,
    /// Whether the first line of a CSV file names the columns
    #[arg(long, value_name = "yes|no", value_parser = BoolishValueParser::new())]
    #[arg(hide_possible_values = true)]
    pub(crate) header: Option<bool>,
}

impl Reading {
    pub(crate) fn options(&self) -> ReadOptions {
        let options = ReadOptions::new()
            .metric(self.metric)
            .shape(self.shape)
            .scalar(self.scalar);
        let options = options.coords(self.coords.clone()).id(self.id.clone());
        options.keep(self.keep.clone()).header(self.header)
    }

    /// These flags, with `other`'s in place of those that were not given.
    pub(crate) fn or(&self, other: &Self) -> Self {
        Self {
            metric: self.metric.or(other.metric),
            shape: self.shape.or(other.shape),
            scalar: self.scalar.or(other.scalar),
            coords: self.coords.clone().or(other.coords.clone()),
            id: self.id.clone().or(other.id.clone()),
            keep: self.keep.clone().or(other.keep.clone()),
            header: self.header.or(other.header),
        }
    }

    /// The name of a flag that was given, and that only a data file can follow.
    pub(crate) fn layout_flag(&self) -> Option<&'static str> {
        (self.coords.as_ref().map(|_| "coords"))
            .or(self.id.as_ref().map(|_| "id"))
            .or(self.header.map(|_| "header"))
    }
}

#[derive(Args)]
#[command(next_help_heading = "The query")]
#[command(group = clap::ArgGroup::new("from").required(true))]
#[command(group = clap::ArgGroup::new("query_reading").multiple(true).conflicts_with_all(["at", "lat"]))]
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
    pub(crate) lat: Option<f64>,
    /// Its longitude
    #[arg(long, conflicts_with_all = ["at", "queries"], allow_hyphen_values = true)]
    pub(crate) lon: Option<f64>,
    /// A data file of points
    #[arg(long, group = "from", value_name = "INPUT")]
    pub(crate) queries: Option<PathBuf>,
    /// As --coords, for the queries
    #[arg(long, group = "query_reading", value_name = "COLS")]
    query_coords: Option<Columns>,
    /// As --id, for the queries
    #[arg(long, group = "query_reading", value_name = "COL")]
    query_id: Option<Columns>,
    /// As --keep, for the queries
    #[arg(long, group = "query_reading", value_name = "COLS")]
    query_keep: Option<Columns>,
    /// As --header, for the queries
    #[arg(
        long,
        group = "query_reading",
        value_name = "yes|no",
        hide_possible_values = true
    )]
    #[arg(value_parser = BoolishValueParser::new())]
    query_header: Option<bool>,
}

impl Query {
    pub(crate) fn options(&self) -> ReadOptions {
        let options = ReadOptions::new().coords(self.query_coords.clone());
        let options = options
            .id(self.query_id.clone())
            .keep(self.query_keep.clone());
        options.header(self.query_header)
    }
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    #[test]
    fn the_definition_is_consistent() {
        super::Arguments::command().debug_assert();
    }
}

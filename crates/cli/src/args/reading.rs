//! The flags that say how a data file is read. Doc comments in `Reading` are the text of `--help`.
//!
//! They are defined once. A command's further inputs get copies under a prefix: see [`Own`].

use std::marker::PhantomData;

use clap::builder::BoolishValueParser;
use clap::{Arg, ArgMatches, Args, Command, FromArgMatches};
use nearfile::formats::{Columns, Format, ReadOptions};
use nearfile::{Metric, Scalar, Shape};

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
    /// Whether the first line of a table names the columns
    #[arg(long, value_name = "yes|no", value_parser = BoolishValueParser::new())]
    #[arg(hide_possible_values = true)]
    header: Option<bool>,
    /// csv, json, parquet, workbook, npy, fvecs or bvecs [default: by its content]
    #[arg(long, value_name = "FORMAT")]
    input_format: Option<Format>,
    /// A workbook's sheet: a name, or a position from 1 [default: the only one with data]
    #[arg(long)]
    sheet: Option<String>,
    /// What separates the fields: one character, tab or space [default: guessed]
    #[arg(long, value_name = "CHAR", value_parser = delimiter)]
    delimiter: Option<char>,
    /// The decimal mark [default: guessed]
    #[arg(long, value_name = ".|,", value_parser = decimal_mark)]
    decimal: Option<char>,
    /// The text's encoding, such as utf-16 or windows-1250 [default: guessed]
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// How many lines, or rows of a sheet, lie above the header [default: guessed]
    #[arg(long, value_name = "N")]
    skip_lines: Option<u64>,
    /// Go on past bad rows, in every input, and say how many there were
    #[arg(long)]
    skip_bad_rows: bool,
}

impl Reading {
    pub(crate) fn options(&self) -> ReadOptions {
        ReadOptions::new()
            .metric(self.metric)
            .shape(self.shape)
            .scalar(self.scalar)
            .coords(self.coords.clone())
            .id(self.id.clone())
            .keep(self.keep.clone())
            .header(self.header)
            .input_format(self.input_format)
            .sheet(self.sheet.as_deref())
            .delimiter(self.delimiter)
            .decimal(self.decimal)
            .encoding(self.encoding.as_deref())
            .skip_lines(self.skip_lines)
            .skip_bad_rows(self.skip_bad_rows)
    }

    /// These flags, with `other`'s in place of those that were not given.
    pub(crate) fn or(&self, other: &Self) -> Self {
        let (own, other) = (self.clone(), other.clone());
        Self {
            metric: own.metric.or(other.metric),
            shape: own.shape.or(other.shape),
            scalar: own.scalar.or(other.scalar),
            coords: own.coords.or(other.coords),
            id: own.id.or(other.id),
            keep: own.keep.or(other.keep),
            header: own.header.or(other.header),
            input_format: own.input_format.or(other.input_format),
            sheet: own.sheet.or(other.sheet),
            delimiter: own.delimiter.or(other.delimiter),
            decimal: own.decimal.or(other.decimal),
            encoding: own.encoding.or(other.encoding),
            skip_lines: own.skip_lines.or(other.skip_lines),
            skip_bad_rows: own.skip_bad_rows || other.skip_bad_rows,
        }
    }

    /// The options of a further input that has the flags `own`. Of these, only skipping carries over.
    pub(crate) fn options_beside(&self, own: &Self) -> ReadOptions {
        (own.options()).skip_bad_rows(own.skip_bad_rows || self.skip_bad_rows)
    }

    /// The name of a flag that was given, and that only a data file can follow.
    pub(crate) fn layout_flag(&self) -> Option<&'static str> {
        let flags = [
            ("coords", self.coords.is_some()),
            ("id", self.id.is_some()),
            ("header", self.header.is_some()),
            ("input-format", self.input_format.is_some()),
            ("sheet", self.sheet.is_some()),
            ("delimiter", self.delimiter.is_some()),
            ("decimal", self.decimal.is_some()),
            ("encoding", self.encoding.is_some()),
            ("skip-lines", self.skip_lines.is_some()),
        ];
        let mut given = flags.into_iter().filter(|&(_, is_given)| is_given);
        given.next().map(|(name, _)| name)
    }
}

fn delimiter(text: &str) -> Result<char, &'static str> {
    match text {
        "tab" | "\\t" => Ok('\t'),
        "space" => Ok(' '),
        _ => (text.parse()).map_err(|_| "expected one character, or one of tab and space"),
    }
}

fn decimal_mark(text: &str) -> Result<char, &'static str> {
    match text {
        "." => Ok('.'),
        "," => Ok(','),
        _ => Err("expected a point or a comma"),
    }
}

/// An input that has its own copy of the reading flags.
pub(crate) trait Role {
    /// What comes between the dashes and each flag's name.
    const PREFIX: &str;
    /// The flags that it lacks.
    const OMITTED: &[&str];

    /// Adapts the copy of the flag `name`.
    fn adapt(flag: Arg, name: &str) -> Arg;
}

pub(crate) struct OfQueries;
pub(crate) struct OfLeft;
pub(crate) struct OfRight;
pub(crate) struct OfIds;

impl Role for OfQueries {
    const PREFIX: &str = "query-";
    const OMITTED: &[&str] = &["metric", "shape", "scalar"];

    fn adapt(flag: Arg, name: &str) -> Arg {
        flag.help(format!("As --{name}, for the queries"))
            .help_heading("Reading the queries")
            .conflicts_with_all(["at", "lat"])
    }
}

impl Role for OfLeft {
    const PREFIX: &str = "left-";
    const OMITTED: &[&str] = &["metric", "scalar"];

    fn adapt(flag: Arg, name: &str) -> Arg {
        (flag.help(format!("As --{name}, for LEFT alone"))).help_heading("Reading one side")
    }
}

impl Role for OfRight {
    const PREFIX: &str = "right-";
    const OMITTED: &[&str] = OfLeft::OMITTED;

    fn adapt(flag: Arg, name: &str) -> Arg {
        (flag.help(format!("As --{name}, for RIGHT alone"))).help_heading("Reading one side")
    }
}

impl Role for OfIds {
    const PREFIX: &str = "";
    const OMITTED: &[&str] = &[
        "metric",
        "shape",
        "scalar",
        "coords",
        "keep",
        "skip-bad-rows",
    ];

    fn adapt(flag: Arg, name: &str) -> Arg {
        let flag = flag.conflicts_with("ids");
        match name {
            "id" => flag.help("The column of INPUT that holds the ids"),
            _ => flag,
        }
    }
}

/// The reading flags of one input, such as `--left-coords`.
pub(crate) struct Own<R> {
    pub(crate) reading: Reading,
    role: PhantomData<R>,
}

impl<R: Role> Args for Own<R> {
    fn augment_args(command: Command) -> Command {
        let plain = Reading::augment_args(Command::new("plain"));
        let copies = plain.get_arguments().filter_map(|flag| {
            let name = flag.get_long().filter(|name| !R::OMITTED.contains(name))?;
            let long = format!("{}{name}", R::PREFIX);
            let copy = flag.clone().id(&long).long(&long).display_order(None);
            Some(R::adapt(copy, name))
        });
        command.args(copies)
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl<R: Role> FromArgMatches for Own<R> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let own = Given(matches, R::PREFIX);
        let reading = Reading {
            metric: None,
            scalar: None,
            shape: own.get("shape"),
            coords: own.get("coords"),
            id: own.get("id"),
            keep: own.get("keep"),
            header: own.get("header"),
            input_format: own.get("input-format"),
            sheet: own.get("sheet"),
            delimiter: own.get("delimiter"),
            decimal: own.get("decimal"),
            encoding: own.get("encoding"),
            skip_lines: own.get("skip-lines"),
            skip_bad_rows: own.get("skip-bad-rows").unwrap_or(false),
        };
        let role = PhantomData;
        Ok(Self { reading, role })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        self.reading = Self::from_arg_matches(matches)?.reading.or(&self.reading);
        Ok(())
    }
}

/// The values of the flags that have a prefix.
struct Given<'a>(&'a ArgMatches, &'static str);

impl Given<'_> {
    fn get<T: Clone + Send + Sync + 'static>(&self, name: &str) -> Option<T> {
        let Self(matches, prefix) = self;
        let value = matches.try_get_one(&format!("{prefix}{name}"));
        value.ok()?.cloned()
    }
}

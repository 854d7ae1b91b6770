//! What the caller knows about a data file. The rest is guessed.

use std::convert::Infallible;
use std::str::FromStr;

use nearfile_geom::{Metric, Scalar, Schema, Shape};

use crate::error::{Problem, Result};
use crate::format::Format;

/// A choice of columns. Each is a name, a position from 1, or a range `FIRST..LAST` of either.
///
/// It parses from a list with commas, or the word `none`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Columns(pub(crate) Vec<String>);

impl Columns {
    /// No column at all.
    pub const NONE: Self = Self(Vec::new());

    /// These columns, in this order.
    pub fn new(names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self(names.into_iter().map(Into::into).collect())
    }

    /// Whether none is chosen by its name.
    pub(crate) fn are_positions(&self, names: &[String]) -> bool {
        let is_position =
            |choice: &String| choice.parse::<usize>().is_ok() && !names.contains(choice);
        self.0.iter().all(is_position)
    }

    /// The positions of the chosen columns among `names`.
    pub fn positions(&self, names: &[String]) -> Result<Vec<usize>> {
        let mut positions = Vec::new();
        for choice in &self.0 {
            let range = || {
                let (first, last) = choice.split_once("..")?;
                Some(position(first, names)?..=position(last, names)?)
            };
            let chosen = position(choice, names).map(|one| one..=one).or_else(range);
            let chosen = chosen.filter(|range| !range.is_empty());
            positions.extend(chosen.ok_or_else(|| Problem::UnknownColumn {
                name: choice.clone(),
                columns: names.to_vec(),
            })?);
        }
        Ok(positions)
    }
}

fn position(choice: &str, names: &[String]) -> Option<usize> {
    let numbered = || choice.parse::<usize>().ok()?.checked_sub(1);
    crate::names::find(choice, names).or_else(|| numbered().filter(|&index| index < names.len()))
}

impl FromStr for Columns {
    type Err = Infallible;

    fn from_str(list: &str) -> Result<Self, Infallible> {
        Ok(match list {
            "none" => Self::NONE,
            _ => Self::new(list.split(',').map(str::trim)),
        })
    }
}

/// How to read a data file. Most settings also take `None`, which leaves them to be guessed.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct ReadOptions {
    pub(crate) metric: Option<Metric>,
    pub(crate) shape: Option<Shape>,
    pub(crate) scalar: Option<Scalar>,
    pub(crate) coords: Option<Columns>,
    pub(crate) id: Option<Columns>,
    pub(crate) keep: Option<Columns>,
    pub(crate) header: Option<bool>,
    pub(crate) format: Option<Format>,
    pub(crate) sheet: Option<String>,
    pub(crate) delimiter: Option<char>,
    pub(crate) decimal: Option<char>,
    pub(crate) encoding: Option<String>,
    pub(crate) skip_lines: Option<u64>,
    pub(crate) skip_bad_rows: bool,
    pub(crate) known_coordinates: Vec<String>,
    pub(crate) schema: Option<Schema>,
    pub(crate) known_attributes: Vec<String>,
}

impl ReadOptions {
    /// Options that leave everything to be guessed.
    pub fn new() -> Self {
        Self::default()
    }

    /// The metric. Unasked, it is haversine for a latitude and a longitude, and otherwise `l2`.
    pub fn metric(mut self, metric: impl Into<Option<Metric>>) -> Self {
        self.metric = metric.into();
        self
    }

    /// The shape. Unasked, rows are points, or segments if they are line strings.
    pub fn shape(mut self, shape: impl Into<Option<Shape>>) -> Self {
        self.shape = shape.into();
        self
    }

    /// The scalar. Unasked, arrays of floats keep theirs; text and integers become `f64`, except
    /// 8- and 16-bit types, which become `f32`.
    pub fn scalar(mut self, scalar: impl Into<Option<Scalar>>) -> Self {
        self.scalar = scalar.into();
        self
    }

    /// The coordinates. Unasked, they are the columns named like longitude and latitude; else `x`,
    /// `y` and `z`; else the one column of geometries or vectors; else every column of a table
    /// of numbers.
    pub fn coords(mut self, columns: impl Into<Option<Columns>>) -> Self {
        self.coords = columns.into();
        self
    }

    /// The one column of ids, or [`Columns::NONE`]. Unasked, it is a column named `id`, unless
    /// that holds text.
    pub fn id(mut self, column: impl Into<Option<Columns>>) -> Self {
        self.id = column.into();
        self
    }

    /// The attributes. Unasked, they are all columns that are neither coordinates nor the id.
    pub fn keep(mut self, columns: impl Into<Option<Columns>>) -> Self {
        self.keep = columns.into();
        self
    }

    /// Whether a table's first row names the columns. Unasked, it does unless it holds only
    /// numbers.
    pub fn header(mut self, header: impl Into<Option<bool>>) -> Self {
        self.header = header.into();
        self
    }

    /// The format. Unasked, the content tells, or for `.fvecs` and `.bvecs` the extension.
    pub fn input_format(mut self, format: impl Into<Option<Format>>) -> Self {
        self.format = format.into();
        self
    }

    /// A workbook's sheet: its name, or its position from 1. Unasked, it is the only one with data.
    pub fn sheet<'a>(mut self, sheet: impl Into<Option<&'a str>>) -> Self {
        self.sheet = sheet.into().map(str::to_owned);
        self
    }

    /// What separates the cells of a CSV file. Unasked, it is a comma, a semicolon, a tab or a bar,
    /// whichever cuts the first lines alike.
    pub fn delimiter(mut self, delimiter: impl Into<Option<char>>) -> Self {
        self.delimiter = delimiter.into();
        self
    }

    /// The decimal mark, `.` or `,`. The other one then groups thousands. Unasked, the first rows
    /// tell, and a coordinate that could be read either way is an error.
    pub fn decimal(mut self, mark: impl Into<Option<char>>) -> Self {
        self.decimal = mark.into();
        self
    }

    /// The encoding of text, by a label such as `utf-16le` or `windows-1251`. Unasked, it is guessed.
    pub fn encoding<'a>(mut self, label: impl Into<Option<&'a str>>) -> Self {
        self.encoding = label.into().map(str::to_owned);
        self
    }

    /// How many lines, or rows of a sheet, lie above the header. Unasked, a title is recognised.
    pub fn skip_lines(mut self, lines: impl Into<Option<u64>>) -> Self {
        self.skip_lines = lines.into();
        self
    }

    /// Whether to pass over each row that has a fault of its own, and count it in
    /// [`Input::skipped`](crate::Input::skipped). It is still an error if no row is good.
    pub fn skip_bad_rows(mut self, skip: bool) -> Self {
        self.skip_bad_rows = skip;
        self
    }

    /// Reads rows that are to join rows that are already stored.
    ///
    /// `schema` overrides the metric, shape and scalar, and fixes the number of coordinates. A
    /// file that has all the names in `coordinates` is read by those names, whatever their order. A
    /// column named like one of `attributes` takes its spelling, and is not guessed to be a
    /// coordinate.
    pub fn matching(
        mut self,
        schema: Schema,
        coordinates: &[String],
        attributes: &[String],
    ) -> Self {
        self.schema = Some(schema);
        let are_whole = coordinates.len() == schema.width();
        self.known_coordinates = if are_whole {
            coordinates.to_vec()
        } else {
            Vec::new()
        };
        self.known_attributes = attributes.to_vec();
        self.metric(schema.metric()).shape(schema.shape())
    }

    /// As [`matching`](Self::matching), but reads points, whatever the shape of the stored rows.
    pub fn querying(self, schema: Schema, coordinates: &[String], attributes: &[String]) -> Self {
        let (dimensions, scalar, metric) = (schema.dimensions(), schema.scalar(), schema.metric());
        // Points take every metric that another shape does, so this cannot fail.
        let points = Schema::new(dimensions, scalar, Shape::Point, metric).unwrap_or(schema);
        self.matching(points, coordinates, attributes)
    }
}

//! JSON: an array of rows, JSON Lines, GeoJSON and its sequences, and pandas' data frames.
//!
//! Any row may bring a new key, and a collection may name its reference system last. So a file is
//! read twice, first for its columns. Of a pipe only the first rows can be, and whatever then comes
//! as a surprise is an error.

mod columns;
mod frame;
mod items;

use nearfile_geom::{Metric, Scalar};
use serde_json::{Map, Value};

use self::columns::{Key, Keys, Style, field};
use self::items::{Items, is_space};
use super::limits::{MAX_COLUMNS, limit_columns, too_many_columns};
use super::stream::{Stream, is_line_end};
use super::{GeometryColumn, Header, Opened, Source};
use crate::crs::Crs;
use crate::error::{Error, Problem, Result, Setting};
use crate::fields::{Field, Fields};
use crate::json;
use crate::options::{Columns, ReadOptions};

/// How much of a pipe is searched for keys.
const HEAD_BYTES: usize = 4 << 20;

/// Whether text that starts like this is JSON, and not a header such as `[id],[x]`.
pub(super) fn begins(start: &[u8]) -> bool {
    let mut tokens = start.iter().filter(|&&byte| !is_space(byte));
    matches!(
        (tokens.next(), tokens.next()),
        (Some(b'{'), _)
            | (
                Some(b'['),
                None | Some(b'{' | b'[' | b']' | b'"' | b'-' | b'0'..=b'9')
            )
    )
}

/// Whether JSON starts below a comment or a code fence, and would be misread as a table.
pub(super) fn is_below_comment(start: &[u8]) -> bool {
    let is_comment = |line: &&[u8]| {
        [&b"//"[..], b"/*", b"#", b"```"]
            .iter()
            .any(|mark| line.starts_with(mark))
    };
    let mut lines = start
        .split(|&byte| is_line_end(byte))
        .filter(|line| !line.is_empty());
    lines.find(|line| !is_comment(line)).is_some_and(begins)
}

struct Json {
    items: Items,
    style: Style,
    keys: Keys,
    keeps_all: bool,
    /// Whether the metric rests on the rows' being degrees.
    needs_degrees: bool,
}

pub(super) fn open(
    text: Stream,
    reopen: Option<&dyn Fn() -> Result<Option<Stream>>>,
    options: &ReadOptions,
) -> Result<Opened> {
    let mut items = Items::open(text)?;
    let reopen = reopen.filter(|_| options.keep != Some(Columns::NONE));
    if reopen.is_none() {
        items.hold();
    }
    let (style, keys, first) = survey(&mut items, reopen.is_some())?;
    let envelope = items.envelope.clone();
    items.rewind();
    if let Some(text) = reopen.map(|reopen| reopen()).transpose()?.flatten() {
        drop(items);
        items = Items::open(text)?;
    }

    let crs = crs(&envelope);
    let mut header = match style {
        Style::Array => array_header(&envelope, &first, &mut items, options)?,
        _ => Header::named(keys.names()),
    };
    limit_columns(header.names.len() as u64)?;
    if let Some(column) = keys.geometry {
        let schema = envelope
            .get("nearfile")
            .and_then(crate::write::mark::schema);
        header.recorded = schema.map(|schema| (schema, vec![column]));
        header.geometries.push(GeometryColumn {
            column,
            crs: crs.clone(),
            is_primary: true,
        });
    }
    let source = Json {
        needs_degrees: keys.geometry.is_some()
            && crs == Crs::Geographic
            && options
                .metric
                .is_none_or(|metric| metric == Metric::Haversine),
        keeps_all: options.keep.is_none(),
        items,
        style,
        keys,
    };
    Ok((header, Box::new(source)))
}

/// Returns what the rows are, their keys and, if they are arrays, the first. Bad rows are left to
/// the reading proper.
fn survey(items: &mut Items, is_whole: bool) -> Result<(Style, Keys, Fields)> {
    let mut style = items.is_collection.then_some(Style::Feature);
    let (mut keys, mut first, mut first_fault) = (Keys::default(), Fields::new(), None);
    while style != Some(Style::Array) && (is_whole || items.held_bytes() < HEAD_BYTES) {
        let learnt = match items.next() {
            Ok(None) => break,
            Ok(Some((place, item))) => {
                let mut learn = || match *style.insert(style.map_or_else(|| Style::of(item), Ok)?) {
                    Style::Array => fill_from_array(item, &mut first),
                    style => style.visit(item, |key, _| keys.learn(key)),
                };
                learn().map_err(|error| error.at(place))
            }
            Err(error) => Err(error),
        };
        match learnt {
            Err(error) if !error.is_confined() => return Err(error),
            _ => first_fault = first_fault.or(learnt.err()),
        }
    }
    let has_columns = items.envelope.contains_key("columns");
    let style = style.or(has_columns.then_some(Style::Array));
    let style = style.ok_or_else(|| first_fault.unwrap_or_else(|| Problem::Empty.into()))?;
    if style == Style::Feature {
        keys.learn(Key::Geometry)?;
    }
    Ok((style, keys, first))
}

/// Without a `crs` member, GeoJSON is in degrees.
fn crs(envelope: &Map<String, Value>) -> Crs {
    let Some(crs) = envelope.get("crs").filter(|crs| !crs.is_null()) else {
        return Crs::Geographic;
    };
    let name = crs["properties"]["name"].as_str().or(crs.as_str());
    let code = crs["properties"]["code"]
        .as_u64()
        .and_then(|code| code.try_into().ok());
    (name.map(Crs::named).or(code.map(Crs::numbered))).unwrap_or(Crs::Unknown)
}

/// The names are given beside the arrays, or are a first array of strings, or there are none.
fn array_header(
    envelope: &Map<String, Value>,
    first: &Fields,
    items: &mut Items,
    options: &ReadOptions,
) -> Result<Header> {
    if let Some(Value::Array(names)) = envelope.get("columns") {
        let name = |name: &Value| {
            name.as_str()
                .map_or_else(|| name.to_string(), str::to_owned)
        };
        return Ok(Header::named(names.iter().map(name).collect()));
    }
    let columns = 0..first.values.len();
    let is_name =
        |column| matches!(first.values[column], Field::Text(_)) && !first.is_value(column);
    if options
        .header
        .unwrap_or_else(|| columns.clone().all(is_name))
    {
        items.next()?;
        Ok(Header::named(
            columns.map(|column| first.spelling(column)).collect(),
        ))
    } else {
        Header::array(columns.len() as u64, Scalar::F64)
    }
}

fn fill_from_array(item: &str, row: &mut Fields) -> Result<()> {
    json::elements(item, |value| {
        if row.values.len() == MAX_COLUMNS {
            return Err(too_many_columns());
        }
        let field = field(value, row)?;
        row.values.push(field);
        Ok(())
    })
}

impl Source for Json {
    fn read(&mut self, header: &Header, row: &mut Fields) -> Result<bool> {
        let Some((place, item)) = self.items.next()? else {
            if self.needs_degrees && crs(&self.items.envelope) != Crs::Geographic {
                let what = "the reference system comes after the rows, and is not one of degrees";
                return Err(Error::malformed(what).settled_by(Setting::Metric));
            }
            return Ok(false);
        };
        row.start(place);
        let filled = match self.style {
            Style::Array => fill_from_array(item, row),
            style => self.keys.fill(style, item, self.keeps_all, row),
        };
        filled.map_err(|error| error.at(place))?;
        let (found, expected) = (row.values.len(), header.names.len());
        if found != expected {
            let what = format!("{found} values, but there are {expected} columns");
            return Err(Error::malformed(what).confined().at(place));
        }
        Ok(true)
    }
}

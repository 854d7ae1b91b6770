//! Coordinates that share one column, as a vector or a geometry.

use nearfile_geom::{Metric, Schema, Shape};

use super::{plain_degrees, refusal, scalar};
use crate::crs::Crs;
use crate::error::{Error, Result, Setting};
use crate::fields::Fields;
use crate::geometry::{Geometry, Kind, Packing, not_indexed};
use crate::names::{self, Angle};
use crate::options::ReadOptions;
use crate::table::Table;

pub(crate) struct Packed {
    pub(super) column: usize,
    pub(super) schema: Schema,
    pub(super) multiplies_rows: bool,
    /// Whether the user has been told that points lose their heights, or need not be.
    drops_heights: bool,
    /// Whether the column's name puts the latitude first, as `latlng` does.
    is_reversed: bool,
    geometry: Geometry,
    /// The line of the next segment, and where in the numbers that starts.
    line: usize,
    next: usize,
}

pub(super) fn is_packed(table: &Table, column: usize) -> bool {
    let is_tuple = |row: &Fields| {
        row.text_of(column)
            .is_some_and(|text| text.starts_with(['(', '{']))
    };
    let packed = table
        .sample()
        .filter(|row| Packing::of(row, column).is_some() || is_tuple(row));
    table
        .header
        .geometries
        .iter()
        .any(|declared| declared.column == column)
        || packed.count()
            > table
                .sample()
                .filter(|row| row.looks_numeric(column))
                .count()
        || table
            .header
            .recorded
            .as_ref()
            .is_some_and(|(schema, columns)| *columns == [column] && schema.width() > 1)
}

/// What most of the first rows hold.
struct Usual {
    /// `None` for a vector, which may be of any shape.
    shape: Option<Shape>,
    dimensions: usize,
    has_heights: bool,
    multiplies_rows: bool,
    crs: Crs,
}

impl Usual {
    fn new(table: &Table, column: usize) -> Self {
        let declared = table
            .header
            .geometries
            .iter()
            .find(|declared| declared.column == column);
        let (mut geometry, mut seen, mut srid) = (Geometry::default(), Vec::new(), None);
        let (mut has_heights, mut multiplies_rows) = (false, false);
        for row in table.sample() {
            if geometry.read(row, column).is_ok() && geometry.kind != Kind::Polygon {
                let is_line = !geometry.ends.is_empty();
                let is_vector = geometry.kind == Kind::Vector && declared.is_none();
                let length = if is_vector { geometry.dimensions } else { 0 };
                seen.push(((is_line, length), geometry.dimensions));
                has_heights |= geometry.has_heights;
                multiplies_rows |= is_line && geometry.numbers.len() > 4;
            }
            srid = srid.or(geometry.srid);
        }
        let first = seen.first().map(|(kind, _)| *kind);
        seen.sort_unstable();
        let commonest = seen
            .chunk_by(|a, b| a.0 == b.0)
            .max_by_key(|alike| (alike.len(), Some(alike[0].0) == first));
        let ((is_line, length), dimensions) = commonest.map_or(((false, 0), 2), |alike| alike[0]);
        let declared = declared
            .map(|declared| declared.crs.clone())
            .filter(|crs| *crs != Crs::Unknown);
        Self {
            shape: (length == 0).then_some(if is_line {
                Shape::Segment
            } else {
                Shape::Point
            }),
            dimensions,
            has_heights,
            multiplies_rows,
            crs: declared.or(srid.map(Crs::numbered)).unwrap_or(Crs::Unknown),
        }
    }

    fn metric(&self, shape: Shape, notes: &mut Vec<String>) -> Metric {
        let is_spherical = self.crs == Crs::Geographic && shape == Shape::Point;
        notes.extend(match &self.crs {
            _ if is_spherical => Some("metric: haversine, in metres".to_owned()),
            Crs::Geographic => Some(format!(
                "metric: l2, in degrees, for haversine is not defined for the shape {shape}"
            )),
            Crs::Projected(name) => Some(format!("metric: l2, in the units of {name}")),
            Crs::Unknown if self.shape.is_none() => None,
            Crs::Unknown => {
                Some("metric: l2, for the geometries name no known reference system".to_owned())
            }
        });
        if is_spherical {
            Metric::Haversine
        } else {
            Metric::L2
        }
    }
}

impl Packed {
    pub(super) fn new(
        table: &Table,
        options: &ReadOptions,
        column: usize,
        notes: &mut Vec<String>,
    ) -> Result<Self> {
        let mut usual = Usual::new(table, column);
        let is_pair = usual.shape.is_none() && usual.dimensions == 2;
        let first = names::first_of_pair(&table.header.names[column]).filter(|_| is_pair);
        if first.is_some() {
            usual.crs = Crs::Geographic;
        }
        let shape = options.shape.or(usual.shape).unwrap_or(Shape::Point);
        if options.shape.is_none() && shape == Shape::Segment {
            notes.push("shape: segment, a row for each piece of a line string".to_owned());
        }
        let metric = options.metric.unwrap_or_else(|| usual.metric(shape, notes));
        expect_degrees(&usual.crs, metric)?;
        let recorded = table
            .header
            .recorded
            .as_ref()
            .filter(|(_, columns)| *columns == [column]);
        let dimensions = match (usual.shape, recorded) {
            (Some(_), _)
                if shape != Shape::Point && recorded.is_none() || metric == Metric::Haversine =>
            {
                2
            }
            (_, Some((recorded, _))) if recorded.shape() == shape => recorded.dimensions(),
            _ => usual
                .dimensions
                .div_ceil(if shape == Shape::Point { 1 } else { 2 }),
        };
        let schema = match options.schema {
            Some(schema) => schema,
            None => Schema::new(dimensions, scalar(table, options, &[column]), shape, metric)?,
        };
        if usual.crs == Crs::Geographic && shape == Shape::Point && recorded.is_none() {
            notes.extend(plain_degrees(options));
        }
        // As with two columns, a position is taken at its word.
        let by_position = (options.coords.as_ref())
            .is_some_and(|chosen| chosen.are_positions(&table.header.names));
        let is_reversed =
            first == Some(Angle::Latitude) && metric == Metric::Haversine && !by_position;
        if is_reversed {
            notes.push("the latitude comes first, as the column's name says".to_owned());
        }
        let loses_heights = usual.has_heights && schema.dimensions() == 2;
        if loses_heights {
            notes.push("the geometries' heights are left out".to_owned());
        }
        Ok(Self {
            column,
            schema,
            multiplies_rows: usual.multiplies_rows,
            drops_heights: loses_heights || metric == Metric::Haversine,
            is_reversed,
            geometry: Geometry::default(),
            line: 0,
            next: 0,
        })
    }

    pub(super) fn read(&mut self, row: &Fields, out: &mut [f64]) -> Result<()> {
        (self.line, self.next) = (0, 0);
        let outcome = self
            .geometry
            .read(row, self.column)
            .and_then(|()| self.take(out));
        if self.geometry.kind == Kind::Polygon {
            self.drop_segments();
        }
        outcome.map_err(Error::confined)
    }

    fn take(&mut self, out: &mut [f64]) -> Result<()> {
        let (geometry, shape) = (&self.geometry, self.schema.shape());
        if let Some(srid) = geometry.srid {
            expect_degrees(&Crs::numbered(srid), self.schema.metric())?;
        }
        let rectangle = geometry.rectangle();
        let numbers = match (geometry.kind, shape, &rectangle) {
            (Kind::Point, Shape::Point, _) if self.drops_heights => &geometry.numbers[..2],
            (Kind::Vector, ..) | (Kind::Point, Shape::Point, _) => &geometry.numbers[..],
            (Kind::Polygon, Shape::Box, Some(corners)) => corners,
            (Kind::Polygon, _, Some(_)) => {
                return Err(not_indexed("Polygon").settled_by(Setting::Shape));
            }
            (Kind::Polygon, ..) => return Err(not_indexed("Polygon")),
            (Kind::LineString | Kind::MultiLineString, Shape::Segment, _) => {
                // All of a line is checked first, so that it is read whole or not at all.
                for &[x, y] in geometry.numbers.as_chunks().0 {
                    self.schema.admit(&mut [x, y, x, y])?;
                }
                self.next_segment(out);
                return Ok(());
            }
            (kind, ..) => {
                let what = format!("found a {kind}, but the rows have the shape {shape}");
                return Err(Error::malformed(what));
            }
        };
        if numbers.len() != out.len() {
            let (expected, found) = (out.len(), numbers.len());
            let what = format!("wrong dimension: expected {expected} coordinates, found {found}");
            return Err(Error::malformed(what));
        }
        out.copy_from_slice(numbers);
        let mut first = Angle::Longitude;
        if self.is_reversed && geometry.kind == Kind::Vector {
            first = Angle::Latitude;
            out.reverse();
        }
        let swapped =
            |error: Error| error.hint(format!("are they swapped? The {first} must come first"));
        self.schema
            .admit(out)
            .map_err(|error| refusal(error, out, swapped))
    }

    pub(super) fn drop_segments(&mut self) {
        self.geometry.ends.clear();
    }

    pub(super) fn has_segments(&self) -> bool {
        self.line < self.geometry.ends.len()
    }

    pub(super) fn next_segment(&mut self, out: &mut [f64]) {
        out.copy_from_slice(&self.geometry.numbers[self.next..][..4]);
        let rounded = self.schema.admit(out);
        debug_assert!(rounded.is_ok(), "the whole line was admitted");
        self.next += 2;
        if self.next + 2 == self.geometry.ends[self.line] {
            (self.line, self.next) = (self.line + 1, self.next + 2);
        }
    }
}

fn expect_degrees(crs: &Crs, metric: Metric) -> Result<()> {
    match crs {
        Crs::Projected(name) if metric == Metric::Haversine => Err(Error::malformed(format!(
            "the reference system {name} is projected, and haversine needs longitudes and latitudes"
        ))
        .settled_by(Setting::Metric)),
        _ => Ok(()),
    }
}

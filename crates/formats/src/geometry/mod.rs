//! All of a row's coordinates in one field: a vector, or a geometry as WKT, WKB or GeoJSON.

mod geojson;
mod vector;
mod well_known;

use std::fmt;

use crate::error::{Error, Result, quote};
use crate::fields::{Content, Fields};
use crate::read::limits::MAX_POINTS;

/// The kinds of geometry, in the order of their codes in WKB.
const KINDS: [&str; 17] = [
    "Point",
    "LineString",
    "Polygon",
    "MultiPoint",
    "MultiLineString",
    "MultiPolygon",
    "GeometryCollection",
    "CircularString",
    "CompoundCurve",
    "CurvePolygon",
    "MultiCurve",
    "MultiSurface",
    "Curve",
    "Surface",
    "PolyhedralSurface",
    "TIN",
    "Triangle",
];

/// What a field holds, if it can be indexed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Kind {
    #[default]
    Vector,
    Point,
    LineString,
    MultiLineString,
    Polygon,
}

impl Kind {
    fn named(name: &str) -> Result<Self> {
        match KINDS
            .into_iter()
            .find(|kind| kind.eq_ignore_ascii_case(name))
        {
            Some("Point") => Ok(Self::Point),
            Some("LineString") => Ok(Self::LineString),
            Some("MultiLineString") => Ok(Self::MultiLineString),
            Some("Polygon") => Ok(Self::Polygon),
            Some(other) => Err(not_indexed(other)),
            None => Err(Error::malformed(format!(
                "{} is no kind of geometry",
                quote(name)
            ))),
        }
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Vector => f.write_str("vector"),
            _ => fmt::Debug::fmt(self, f),
        }
    }
}

pub(crate) fn not_indexed(kind: &str) -> Error {
    Error::malformed(format!(
        "a {kind} cannot be indexed; points and line strings can, and rectangles as boxes"
    ))
}

pub(crate) fn is_kind(name: &str) -> bool {
    KINDS.iter().any(|kind| kind.eq_ignore_ascii_case(name))
}

/// How a field packs its coordinates, at a glance.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Packing {
    Vector,
    Geometry,
}

impl Packing {
    pub(crate) fn of(row: &Fields, column: usize) -> Option<Self> {
        match row.content(column) {
            Content::Numbers(_) => Some(Self::Vector),
            Content::Binary(bytes) => well_known::binary_kind(bytes).map(|_| Self::Geometry),
            Content::Text(text) if vector::begins(text) => Some(Self::Vector),
            Content::Text(text) if geojson::begins(text) || well_known::begins(text) => {
                Some(Self::Geometry)
            }
            _ => None,
        }
    }
}

/// A reusable buffer for one field's coordinates.
#[derive(Debug, Default)]
pub(crate) struct Geometry {
    pub(crate) kind: Kind,
    /// A vector's length, or 2, or 3 for a point with a height. Lines and polygons lose theirs.
    pub(crate) dimensions: usize,
    pub(crate) numbers: Vec<f64>,
    /// Where in `numbers` each line or ring ends.
    pub(crate) ends: Vec<usize>,
    pub(crate) has_heights: bool,
    pub(crate) srid: Option<u32>,
    /// For WKB that came as hexadecimal text.
    bytes: Vec<u8>,
}

impl Geometry {
    pub(crate) fn read(&mut self, row: &Fields, column: usize) -> Result<()> {
        self.numbers.clear();
        self.ends.clear();
        (self.kind, self.has_heights, self.srid) = (Kind::Vector, false, None);
        match row.content(column) {
            Content::Numbers(numbers) => self.numbers.extend(numbers),
            Content::Binary(bytes) => self.read_wkb(bytes)?,
            Content::Text(text) if geojson::begins(text) => self.read_geojson(text)?,
            Content::Text(text) if text.starts_with(['[', '(', '{']) => {
                vector::read(text, &mut self.numbers)?
            }
            Content::Text(text) if well_known::begins(text) => self.read_text(text)?,
            _ if row.is_null(column) => {
                return Err(Error::malformed("the geometry or vector is null"));
            }
            _ => {
                let found = quote(&row.spelling(column));
                return Err(Error::malformed(format!(
                    "expected a geometry or a vector, found {found}"
                )));
            }
        }
        self.dimensions = match self.kind {
            Kind::Vector | Kind::Point => self.numbers.len(),
            _ => 2,
        };
        match self.numbers.is_empty() {
            true => Err(Error::malformed(format!("the {} is empty", self.kind))),
            false => Ok(()),
        }
    }

    fn push(&mut self, x: f64, y: f64, height: Option<f64>) -> Result<()> {
        if self.numbers.len() >= 2 * MAX_POINTS {
            return Err(too_many_points());
        }
        self.has_heights |= height.is_some();
        self.numbers.extend([x, y]);
        self.numbers
            .extend(height.filter(|_| self.kind == Kind::Point));
        Ok(())
    }

    fn end_line(&mut self) -> Result<()> {
        match self.numbers.len() - self.ends.last().unwrap_or(&0) {
            0 => {}
            2 => {
                return Err(Error::malformed(format!(
                    "the {} has a part of only one point",
                    self.kind
                )));
            }
            _ => self.ends.push(self.numbers.len()),
        }
        Ok(())
    }

    /// The minima and maxima of a polygon that is one ring along the axes.
    pub(crate) fn rectangle(&self) -> Option<[f64; 4]> {
        let (Kind::Polygon, [_], &[a, b, c, d, again]) =
            (self.kind, &self.ends[..], self.numbers.as_chunks().0)
        else {
            return None;
        };
        let corners = [[a[0], c[1]], [c[0], a[1]]];
        let is_rectangle = a == again && ([b, d] == corners || [d, b] == corners);
        let ([x, y], [other_x, other_y]) = (a, c);
        is_rectangle.then(|| {
            [
                x.min(other_x),
                y.min(other_y),
                x.max(other_x),
                y.max(other_y),
            ]
        })
    }
}

fn too_many_points() -> Error {
    Error::malformed(format!(
        "the geometry has more than the limit of {MAX_POINTS} points"
    ))
}

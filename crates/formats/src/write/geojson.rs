//! Rows as a GeoJSON feature collection, one feature a line.

use std::io::{self, ErrorKind, Write};

use super::geometry::{self, Figure, GeometryColumns};
use super::{BUFFER_BYTES, TableSink, json, mark};
use crate::cell::Cell;

/// Writes points as `Point`, segments as `LineString` and boxes as `Polygon`. Every other column,
/// the id included, is a property.
#[derive(Debug)]
pub struct GeoJsonWriter<W> {
    out: W,
    geometry: GeometryColumns,
    /// What goes before each column's value, unless it is a coordinate.
    keys: Vec<Option<Vec<u8>>>,
    column: usize,
    coords: Vec<f64>,
    has_features: bool,
    buffer: Vec<u8>,
}

impl<W: Write> GeoJsonWriter<W> {
    /// Starts a collection. Nothing is written yet, and the only error is a geometry that GeoJSON
    /// does not have: it takes two dimensions, or three for points and lines.
    pub fn new(out: W, headings: &[String], geometry: GeometryColumns) -> io::Result<Self> {
        let dimensions = geometry.schema.dimensions();
        if dimensions != 2 && (dimensions != 3 || geometry.figure() == Figure::Polygon) {
            let cause = format!(
                "GeoJSON holds points in 2 or 3 dimensions, and segments and boxes in 2, but each \
                 of these rows is a {} in {dimensions}",
                geometry.schema.shape()
            );
            return Err(io::Error::new(ErrorKind::InvalidInput, cause));
        }
        let mut separator = None;
        let key = |(column, heading): (usize, &String)| {
            (!geometry.columns().contains(&column)).then(|| {
                let mut key = Vec::from_iter(separator.replace(b','));
                json::text(heading, &mut key);
                key.push(b':');
                key
            })
        };
        let mut buffer = Vec::from(br#"{"type":"FeatureCollection","#);
        if let Some(schema) = geometry.stated() {
            write!(buffer, r#""{}":{},"#, mark::KEY, mark::of(schema))?;
        }
        buffer.extend(br#""features":["#);
        Ok(Self {
            out,
            geometry,
            keys: headings.iter().enumerate().map(key).collect(),
            column: 0,
            coords: Vec::new(),
            has_features: false,
            buffer,
        })
    }

    /// Moves on to the next column, and returns whether it is a property.
    fn start_cell(&mut self) -> bool {
        if self.column == 0 {
            self.buffer.extend(self.has_features.then_some(b','));
            self.buffer.extend(b"\n{\"type\":\"Feature\",");
            self.buffer.extend(br#""properties":{"#);
            self.has_features = true;
        }
        let key = self.keys[self.column].as_deref();
        self.column += 1;
        self.buffer.extend(key.unwrap_or_default());
        key.is_some()
    }

    fn put_geometry(&mut self) {
        let (out, figure) = (&mut self.buffer, self.geometry.figure());
        if !geometry::is_whole(&self.coords) {
            return out.extend(b"null");
        }
        let (depth, coords) = match figure {
            Figure::Point => (1, &self.coords[..]),
            Figure::LineString => (2, &self.coords[..]),
            Figure::Polygon => (3, &geometry::ring(&self.coords)[..]),
        };
        out.extend(br#"{"type":"#);
        json::text(figure.name(), out);
        out.extend(br#","coordinates":"#);
        out.extend(&b"[[["[..depth]);
        for (position, &coordinate) in coords.iter().enumerate() {
            match position {
                0 => {}
                _ if position % self.geometry.schema.dimensions() == 0 => out.extend(b"],["),
                _ => out.push(b','),
            }
            json::cell(Cell::Float(coordinate), out);
        }
        out.extend(&b"]]]"[..depth]);
        out.push(b'}');
    }
}

impl<W: Write> TableSink for GeoJsonWriter<W> {
    fn id(&mut self, id: u64) {
        if self.start_cell() {
            self.buffer.extend(itoa::Buffer::new().format(id).bytes());
        } else {
            self.coords.push(id as f64);
        }
    }

    fn cell(&mut self, cell: Cell<'_>) {
        if self.start_cell() {
            json::cell(cell, &mut self.buffer);
        } else {
            self.coords.push(geometry::coordinate(cell));
        }
    }

    fn end_row(&mut self) -> io::Result<()> {
        debug_assert_eq!(self.column, self.keys.len());
        self.buffer.extend(br#"},"geometry":"#);
        self.put_geometry();
        self.buffer.push(b'}');
        self.column = 0;
        self.coords.clear();
        if self.buffer.len() >= BUFFER_BYTES {
            self.out.write_all(&self.buffer)?;
            self.buffer.clear();
        }
        Ok(())
    }

    fn finish(&mut self) -> io::Result<()> {
        self.buffer.extend(b"\n]}\n");
        self.out.write_all(&self.buffer)?;
        self.buffer.clear();
        self.out.flush()
    }
}

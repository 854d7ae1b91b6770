//! The geometries that a batch asks from.

use nearfile_geom::{GeometryError, Probe, Schema};

/// Many geometries, whose coordinates follow one another.
#[derive(Debug, Clone, Copy)]
pub struct Probes<'a> {
    coordinates: &'a [f64],
    source: Option<Schema>,
}

impl<'a> Probes<'a> {
    /// Query points, which are validated, and rounded to the index's scalar.
    pub fn points(coordinates: &'a [f64]) -> Self {
        Self {
            coordinates,
            source: None,
        }
    }

    /// Stored rows, taken as they are, of a `source` that [joins](Schema::joins) the index's schema.
    pub fn rows(source: Schema, coordinates: &'a [f64]) -> Self {
        Self {
            coordinates,
            source: Some(source),
        }
    }

    /// All the coordinates.
    pub fn coordinates(self) -> &'a [f64] {
        self.coordinates
    }

    /// How many of them each geometry has, when an index of this schema is asked.
    pub fn width(self, schema: Schema) -> usize {
        (self.source).map_or(schema.dimensions(), |source| source.width())
    }

    /// Moves `probe` to one of the geometries.
    #[inline(always)]
    pub fn place(self, geometry: &[f64], probe: &mut Probe) -> Result<(), GeometryError> {
        let Some(source) = self.source else {
            return probe.set(geometry);
        };
        probe.set_row(source, geometry);
        Ok(())
    }
}

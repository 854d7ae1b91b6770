//! A GeoJSON geometry object.

use super::{Geometry, Kind};
use crate::error::{Error, Problem, Result, quote};
use crate::json;

pub(super) fn begins(text: &str) -> bool {
    text.starts_with('{')
        && text.contains("\"type\"")
        && (text.contains("\"coordinates\"") || text.contains("\"geometries\""))
}

impl Geometry {
    pub(super) fn read_geojson(&mut self, text: &str) -> Result<()> {
        let (mut kind, mut coordinates) = ("", "[]");
        json::members(text, |key, value| {
            match key {
                "type" => kind = value.trim_matches('"'),
                "coordinates" => coordinates = value,
                _ => {}
            }
            Ok(())
        })?;
        self.kind = Kind::named(kind)?;
        match self.kind {
            _ if coordinates == "[]" => Ok(()),
            Kind::Point => self.read_position(coordinates),
            Kind::LineString => self.read_line(coordinates),
            _ => json::elements(coordinates, |line| self.read_line(line)),
        }
    }

    fn read_line(&mut self, positions: &str) -> Result<()> {
        json::elements(positions, |position| self.read_position(position))?;
        self.end_line()
    }

    /// A fourth number is a measure or a time, and no coordinate.
    fn read_position(&mut self, position: &str) -> Result<()> {
        let mut numbers = [None; 3];
        let mut slots = numbers.iter_mut();
        json::elements(position, |text| {
            if let Some(slot) = slots.next() {
                let number = text.trim_matches('"').parse();
                *slot = Some(number.map_err(|_| Problem::NotANumber(text.to_owned()))?);
            }
            Ok(())
        })?;
        match numbers {
            [Some(x), Some(y), height] => self.push(x, y, height),
            _ => Err(Error::malformed(format!(
                "a position has two or three numbers, unlike {}",
                quote(position)
            ))),
        }
    }
}

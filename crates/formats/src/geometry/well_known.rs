//! Well-known text and binary, with PostGIS's extensions.
//!
//! The kind is settled before a library sees the rest, so that collections never nest.

use std::borrow::Cow;

use geo_traits::{
    CoordTrait, Dimensions, GeometryTrait, GeometryType, LineStringTrait, MultiLineStringTrait,
    PointTrait, PolygonTrait,
};

use super::{Geometry, KINDS, Kind, is_kind, too_many_points};
use crate::error::{Error, Result, quote};
use crate::read::limits::MAX_POINTS;

/// The digits of a point's WKB. What is shorter is more likely a code.
const LEAST_HEX_DIGITS: usize = 42;

/// Whether this starts like WKT, or like WKB in hexadecimal.
pub(super) fn begins(text: &str) -> bool {
    Text::new(text).is_some() || is_hex(text)
}

fn is_hex(text: &str) -> bool {
    let mut head = [0; 9];
    let decoded = head
        .iter_mut()
        .zip(unhex(text))
        .all(|(to, from)| from.map(|byte| *to = byte).is_some());
    text.len() >= LEAST_HEX_DIGITS && decoded && binary_kind(&head).is_some()
}

fn unhex(text: &str) -> impl Iterator<Item = Option<u8>> {
    let digit = |byte: &u8| char::from(*byte).to_digit(16);
    text.as_bytes()
        .chunks(2)
        .map(move |pair| Some((digit(&pair[0])? << 4 | digit(pair.get(1)?)?) as u8))
}

/// The kind and the SRID at the head of WKB.
pub(super) fn binary_kind(bytes: &[u8]) -> Option<(&'static str, Option<u32>)> {
    const HAS_SRID: u32 = 0x2000_0000;
    const FLAGS: u32 = 0xe000_0000;
    let word = |at: usize| match (bytes.first()?, *bytes.get(at..)?.first_chunk()?) {
        (0, word) => Some(u32::from_be_bytes(word)),
        (1, word) => Some(u32::from_le_bytes(word)),
        _ => None,
    };
    let code = word(1)?;
    // Thousands stand for a height, a measure, or both.
    let plain = Some(code & !FLAGS).filter(|&plain| plain < 4000)? % 1000;
    let kind = KINDS.get(plain.checked_sub(1)? as usize)?;
    Some((kind, word(5).filter(|_| code & HAS_SRID != 0)))
}

/// WKT in its parts: `SRID=4326;` `POINT` `Z` `(1 2 3)`.
struct Text<'a> {
    srid: Option<u32>,
    tagged: &'a str,
    kind: &'a str,
    has_tag: bool,
    body: &'a str,
}

impl<'a> Text<'a> {
    fn new(text: &'a str) -> Option<Self> {
        let (srid, tagged) = match text.split_at_checked(5) {
            Some((word, rest)) if word.eq_ignore_ascii_case("SRID=") => {
                let (srid, rest) = rest.split_once(';')?;
                (Some(srid.parse().ok()?), rest.trim_ascii())
            }
            _ => (None, text.trim_ascii()),
        };
        let end = tagged.find(|c: char| !c.is_ascii_alphabetic() && c != ' ');
        let (head, body) = match end {
            Some(end) => Some(tagged.split_at(end)).filter(|(_, body)| body.starts_with('('))?,
            None => (tagged.strip_suffix("EMPTY")?, ""),
        };
        let kind = head.trim_end().trim_end_matches(['Z', 'M', 'z', 'm', ' ']);
        is_kind(kind).then_some(Self {
            srid,
            tagged,
            kind,
            has_tag: kind != head.trim_end(),
            body,
        })
    }

    /// PostGIS and others leave out the `Z` that the standard asks for.
    fn standard(&self) -> Cow<'a, str> {
        let first = self.body.split([',', ')']).next().unwrap_or_default();
        let numbers = first
            .split(['(', ' '])
            .filter(|word| !word.is_empty())
            .count();
        match (self.has_tag, numbers) {
            (false, 3) => format!("{} Z {}", self.kind, self.body).into(),
            (false, 4) => format!("{} ZM {}", self.kind, self.body).into(),
            _ => self.tagged.into(),
        }
    }

    /// The library stops at the geometry's last bracket, whatever follows.
    fn ends_with_its_bracket(&self) -> bool {
        let mut depth = 0;
        let closing = self.body.bytes().position(|byte| {
            depth += i32::from(byte == b'(') - i32::from(byte == b')');
            depth == 0
        });
        closing.is_none_or(|at| at + 1 == self.body.len())
    }
}

impl Geometry {
    pub(super) fn read_text(&mut self, text: &str) -> Result<()> {
        let bad = |what: &str| {
            Error::malformed(format!("bad well-known geometry {}: {what}", quote(text)))
        };
        let Some(parts) = Text::new(text) else {
            let mut bytes = std::mem::take(&mut self.bytes);
            bytes.clear();
            bytes.extend(unhex(text).map_while(|byte| byte));
            let outcome = match 2 * bytes.len() == text.len() {
                true => self.read_wkb(&bytes),
                false => Err(bad("it is not all hexadecimal")),
            };
            self.bytes = bytes;
            return outcome;
        };
        (self.kind, self.srid) = (Kind::named(parts.kind)?, parts.srid);
        if memchr::memchr_iter(b',', text.as_bytes()).count() >= MAX_POINTS {
            return Err(too_many_points());
        }
        if !parts.ends_with_its_bracket() {
            return Err(bad("more follows its end"));
        }
        self.copy(&parts.standard().parse::<wkt::Wkt<f64>>().map_err(bad)?)
    }

    pub(super) fn read_wkb(&mut self, bytes: &[u8]) -> Result<()> {
        let (kind, srid) =
            binary_kind(bytes).ok_or_else(|| Error::malformed("these bytes are not WKB"))?;
        (self.kind, self.srid) = (Kind::named(kind)?, srid);
        match wkb::reader::read_wkb(bytes) {
            Ok(parsed) if parsed.buf().len() == bytes.len() => self.copy(&parsed),
            _ => Err(Error::malformed(format!(
                "the WKB of this {kind} is damaged"
            ))),
        }
    }

    fn copy(&mut self, parsed: &impl GeometryTrait<T = f64>) -> Result<()> {
        match parsed.as_type() {
            GeometryType::Point(point) => {
                point.coord().map_or(Ok(()), |at| self.copy_position(&at))
            }
            GeometryType::LineString(line) => self.copy_line(line),
            GeometryType::MultiLineString(lines) => lines
                .line_strings()
                .try_for_each(|line| self.copy_line(&line)),
            GeometryType::Polygon(polygon) => {
                let mut rings = polygon.exterior().into_iter().chain(polygon.interiors());
                rings.try_for_each(|ring| self.copy_line(&ring))
            }
            _ => Err(Error::malformed(
                "the geometry is not of the kind that it names",
            )),
        }
    }

    fn copy_line(&mut self, line: &impl LineStringTrait<T = f64>) -> Result<()> {
        line.coords().try_for_each(|at| self.copy_position(&at))?;
        self.end_line()
    }

    fn copy_position(&mut self, at: &impl CoordTrait<T = f64>) -> Result<()> {
        let has_height = matches!(at.dim(), Dimensions::Xyz | Dimensions::Xyzm);
        self.push(at.x(), at.y(), at.nth(2).filter(|_| has_height))
    }
}

//! Geometries that are stored axis by axis, as WKB, so that all are judged by one set of rules.

use super::leaf::Leaf;
use super::value::Stored;

/// Each has its code in WKB.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Encoding {
    Point = 1,
    LineString,
    Polygon,
    MultiPoint,
    MultiLineString,
    MultiPolygon,
}

impl Encoding {
    pub(super) fn named(name: &str) -> Option<Self> {
        Some(match name {
            "point" => Self::Point,
            "linestring" => Self::LineString,
            "polygon" => Self::Polygon,
            "multipoint" => Self::MultiPoint,
            "multilinestring" => Self::MultiLineString,
            "multipolygon" => Self::MultiPolygon,
            _ => return None,
        })
    }

    /// What each of its lists holds, from the outside in.
    fn lists(self) -> &'static [Option<Self>] {
        // Rings, and the points of a line, have no code in WKB.
        match self {
            Self::Point => &[],
            Self::LineString => &[None],
            Self::Polygon => &[None, None],
            Self::MultiPoint => &[Some(Self::Point)],
            Self::MultiLineString => &[Some(Self::LineString), None],
            Self::MultiPolygon => &[Some(Self::Polygon), None, None],
        }
    }

    pub(super) fn depth(self) -> usize {
        self.lists().len()
    }
}

/// Replaces `wkb` with the next row of `axes`, and returns whether that has any point.
pub(super) fn next(encoding: Encoding, axes: &mut [Leaf], wkb: &mut Vec<u8>) -> bool {
    const LITTLE_ENDIAN: u8 = 1;
    let with_z = if axes.len() == 3 { 1000 } else { 0 };
    let begin = |kind: Encoding, wkb: &mut Vec<u8>| {
        wkb.push(LITTLE_ENDIAN);
        wkb.extend((kind as u32 + with_z).to_le_bytes());
    };
    // For each open list: where its length is written, and that length.
    let mut lengths = [(0, 0u32); 3];
    let (mut is_first, mut has_points) = (true, false);
    wkb.clear();
    begin(encoding, wkb);
    while std::mem::take(&mut is_first) || axes[0].has_more() {
        let (mut point, mut continued) = ([f64::NAN; 3], 0);
        for (coordinate, axis) in point.iter_mut().zip(&mut *axes) {
            let slot = axis.next();
            continued = slot.repetition as usize;
            if let Some(Stored::Float(value)) = slot.value {
                (*coordinate, has_points) = (value, true);
            }
        }
        // The point adds an element to the list that it continues, and opens those within it.
        for (depth, element) in encoding
            .lists()
            .iter()
            .enumerate()
            .skip(continued.saturating_sub(1))
        {
            let (at, length) = &mut lengths[depth];
            if depth >= continued {
                (*at, *length) = (wkb.len(), 0);
                wkb.extend([0; 4]);
            }
            *length += 1;
            wkb[*at..*at + 4].copy_from_slice(&length.to_le_bytes());
            if let Some(kind) = *element {
                begin(kind, wkb);
            }
        }
        wkb.extend(
            point[..axes.len()]
                .iter()
                .flat_map(|number| number.to_le_bytes()),
        );
    }
    has_points
}

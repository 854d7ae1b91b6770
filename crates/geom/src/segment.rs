//! Squared distances from a segment in the plane to each shape.

use robust::{Coord, orient2d};

type Point = [f64; 2];

/// A segment with its ends in a fixed order, so that its reverse gives the same bits.
#[derive(Clone, Copy)]
pub(crate) struct Segment {
    start: Point,
    end: Point,
}

impl Segment {
    #[inline]
    pub(crate) fn new(coords: &[f64]) -> Self {
        Self::between([coords[0], coords[1]], [coords[2], coords[3]])
    }

    #[inline]
    fn between(a: Point, b: Point) -> Self {
        let (start, end) = if (a[0] < b[0]) | ((a[0] == b[0]) & (a[1] <= b[1])) {
            (a, b)
        } else {
            (b, a)
        };
        Self { start, end }
    }

    #[inline]
    pub(crate) fn to_point(self, point: Point) -> f64 {
        let along = minus(self.end, self.start);
        let (from_start, from_end) = (minus(point, self.start), minus(point, self.end));
        if dot(from_start, along) <= 0.0 || dot(along, along) == 0.0 {
            dot(from_start, from_start)
        } else if dot(from_end, along) >= 0.0 {
            dot(from_end, from_end)
        } else {
            let height = self.side(point) / dot(along, along).sqrt();
            height * height
        }
    }

    pub(crate) fn to_segment(self, other: Self) -> f64 {
        if self.separates(other) && other.separates(self) {
            return 0.0;
        }
        let to_ends = |a: Self, b: Self| a.to_point(b.start).min(a.to_point(b.end));
        to_ends(self, other).min(to_ends(other, self))
    }

    pub(crate) fn to_box(self, corners: &[f64]) -> f64 {
        let [left, bottom, right, top] = [corners[0], corners[1], corners[2], corners[3]];
        let [x, y] = self.start;
        if (left..=right).contains(&x) && (bottom..=top).contains(&y) {
            return 0.0;
        }
        let ring = [[left, bottom], [right, bottom], [right, top], [left, top]];
        let edges = (0..4).map(|i| Self::between(ring[i], ring[(i + 1) % 4]));
        edges
            .map(|edge| self.to_segment(edge))
            .fold(f64::INFINITY, f64::min)
    }

    /// Whether the segment's line meets a box. With their bounds touching, so does the segment.
    pub(crate) fn line_meets(self, low: &[f64], high: &[f64]) -> bool {
        let corners = [
            [low[0], low[1]],
            [high[0], low[1]],
            [low[0], high[1]],
            [high[0], high[1]],
        ];
        let sides = corners.map(|corner| self.side(corner));
        sides.iter().any(|&side| side >= 0.0) && sides.iter().any(|&side| side <= 0.0)
    }

    /// Whether the ends of `other` lie strictly on opposite sides of this segment's line.
    fn separates(self, other: Self) -> bool {
        let (a, b) = (self.side(other.start), self.side(other.end));
        (a < 0.0 && b > 0.0) || (a > 0.0 && b < 0.0)
    }

    /// Twice the signed area of the triangle with `point`. Its sign, and zero, are exact.
    fn side(self, point: Point) -> f64 {
        let coord = |[x, y]: Point| Coord { x, y };
        orient2d(coord(self.end), coord(point), coord(self.start))
    }
}

fn minus(a: Point, b: Point) -> Point {
    [a[0] - b[0], a[1] - b[1]]
}

fn dot(a: Point, b: Point) -> f64 {
    a[0] * b[0] + a[1] * b[1]
}

//! The shortest line between two rows, which is how a map shows a join's pair.
//!
//! It is only drawn: the pair's distance comes from the library.

use nearfile::Shape;

type Point = [f64; 2];
type Line = [Point; 2];

/// A row's shape and coordinates.
pub(crate) type Figure<'a> = (Shape, &'a [f64]);

/// The point of `left` that is nearest to `right`, and then the point of `right` nearest to that.
pub(crate) fn between(left: Figure<'_>, right: Figure<'_>) -> Vec<f64> {
    match (left, right) {
        ((Shape::Segment, &[a, b, c, d]), _) => from_segment([[a, b], [c, d]], right).concat(),
        (_, (Shape::Segment, &[a, b, c, d])) => {
            let [end, start] = from_segment([[a, b], [c, d]], left);
            [start, end].concat()
        }
        _ => {
            let start = clamp(&clamp(corners(left).0, right), left);
            let end = clamp(&start, right);
            [start, end].concat()
        }
    }
}

/// The lowest and the highest corner of a point or a box.
fn corners((shape, coordinates): Figure<'_>) -> (&[f64], &[f64]) {
    match shape {
        Shape::Point => (coordinates, coordinates),
        _ => coordinates.split_at(coordinates.len() / 2),
    }
}

/// The point of a point or a box that is nearest to `point`.
fn clamp(point: &[f64], figure: Figure<'_>) -> Vec<f64> {
    let (low, high) = corners(figure);
    let nearest = |axis: usize| point[axis].max(low[axis]).min(high[axis]);
    (0..point.len()).map(nearest).collect()
}

fn from_segment(segment: Line, other: Figure<'_>) -> Line {
    let (low, high) = corners(other);
    let ([a, b], [c, d]) = ([low[0], low[1]], [high[0], high[1]]);
    if other.0 == Shape::Segment {
        return between_segments(segment, [[a, b], [c, d]]);
    }
    if clamp(&segment[0], other) == segment[0] {
        return [segment[0]; 2];
    }
    let ring = [[a, b], [c, b], [c, d], [a, d], [a, b]];
    shortest([0, 1, 2, 3].map(|side| between_segments(segment, [ring[side], ring[side + 1]])))
}

fn between_segments(one: Line, other: Line) -> Line {
    let cross = |[a, b]: Point, [c, d]: Point| a * d - b * c;
    let (run, other_run) = (step(one), step(other));
    let (gap, turn) = (step([one[0], other[0]]), cross(run, other_run));
    // Parallel segments give no finite shares.
    let shares = [cross(gap, other_run) / turn, cross(gap, run) / turn];
    if shares.iter().all(|share| (0.0..=1.0).contains(share)) {
        return [along(one, shares[0]); 2];
    }
    shortest([
        [one[0], foot(one[0], other)],
        [one[1], foot(one[1], other)],
        [foot(other[0], one), other[0]],
        [foot(other[1], one), other[1]],
    ])
}

/// The point of a segment that is nearest to `point`.
fn foot(point: Point, segment: Line) -> Point {
    let dot = |[a, b]: Point, [c, d]: Point| a * c + b * d;
    let run = step(segment);
    match dot(step([segment[0], point]), run) / dot(run, run) {
        1.0.. => segment[1],
        share @ 0.0.. => along(segment, share),
        _ => segment[0],
    }
}

fn step([from, to]: Line) -> Point {
    [to[0] - from[0], to[1] - from[1]]
}

fn along(line: Line, share: f64) -> Point {
    [0, 1].map(|axis| line[0][axis] + share * step(line)[axis])
}

fn shortest(lines: [Line; 4]) -> Line {
    let length = |line: Line| step(line)[0].hypot(step(line)[1]);
    let shorter = |best, line| {
        if length(line) < length(best) {
            line
        } else {
            best
        }
    };
    lines.into_iter().fold(lines[0], shorter)
}

#[cfg(test)]
mod tests {
    use nearfile::{Builder, Join, Metric, Scalar, Schema};

    use super::*;

    #[test]
    fn a_link_is_as_long_as_its_pair_is_distant() {
        let mut random = fastrand::Rng::with_seed(8);
        let files = [Shape::Point, Shape::Box, Shape::Segment].map(|shape| {
            let schema = Schema::new(2, Scalar::F64, shape, Metric::L2).unwrap();
            let mut build = Builder::new(schema).in_memory().unwrap();
            for _ in 0..30 {
                let mut row = [0; 4].map(|_| f64::from(random.i8(-6..6)));
                if shape == Shape::Box {
                    [row[2], row[3]] = [row[0].max(row[2]), row[1].max(row[3])];
                }
                build.insert(&row[..schema.width()]).unwrap();
            }
            (shape, build.finish().unwrap().snapshot())
        });
        for (left_shape, left) in &files {
            for (right_shape, right) in &files {
                for pair in left.join(right, &Join::within(99.0)).unwrap() {
                    let pair = pair.unwrap();
                    let one = left.get(pair.left).unwrap().unwrap();
                    let other = right.get(pair.right).unwrap().unwrap();
                    let line = between(
                        (*left_shape, one.coordinates()),
                        (*right_shape, other.coordinates()),
                    );
                    let length = (line[2] - line[0]).hypot(line[3] - line[1]);
                    assert!((length - pair.distance).abs() < 1e-9, "{one:?} {other:?}");
                }
            }
        }
    }
}

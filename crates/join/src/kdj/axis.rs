//! Choosing the axis and the direction of a sweep.

use nearfile_geom::Rect;

use crate::SweepIndex;

/// A minimum and a maximum on one axis.
type Side = (f64, f64);

/// The axis with the smallest index, for two nodes whose children are compared if they lie within
/// `window` on it. `child_length` gives a typical child's side on an axis.
pub(super) fn choose(
    index: SweepIndex,
    [left, right]: [Rect<'_>; 2],
    window: f64,
    child_length: impl Fn(usize) -> f64,
) -> usize {
    let cost = |axis: usize, r: Side, s: Side| {
        let span = r.1.max(s.1) - r.0.min(s.0);
        match index {
            SweepIndex::Off => (0.0, 0.0),
            SweepIndex::Length => {
                let window = window.min(span);
                (integral(r, s, window) + integral(s, r, window), -span)
            }
            SweepIndex::Share => match window + child_length(axis) {
                // The cut-off will fall during the sweep, and then a long axis gains the most.
                window if window >= span => (1.0, -span),
                window => {
                    let (r, s) = (near(r, s, window), near(s, r, window));
                    (share(r, s, window), -span)
                }
            },
        }
    };
    let sides = left.sides().zip(right.sides()).enumerate();
    let costs = sides.map(|(axis, (r, s))| (cost(axis, r, s), axis));
    let least = costs.reduce(|least, next| if next.0 < least.0 { next } else { least });
    least.map_or(0, |(_, axis)| axis)
}

/// Whether to sweep from the high end. Starting where the nodes' ends are closer meets near pairs
/// sooner, and so lowers the cut-off sooner.
pub(super) fn is_backward(index: SweepIndex, [left, right]: [Rect<'_>; 2], axis: usize) -> bool {
    let apart = |left: &[f64], right: &[f64]| (left[axis] - right[axis]).abs();
    index != SweepIndex::Off && apart(left.high(), right.high()) < apart(left.low(), right.low())
}

/// The part of `r` within `window` of `s`. Children outside it take no part in the sweep.
fn near(r: Side, s: Side, window: f64) -> Side {
    let low = r.0.max(s.0 - window).min(r.1);
    (low, r.1.min(s.1 + window).max(low))
}

fn length(side: Side) -> f64 {
    side.1 - side.0
}

fn overlap(r: Side, s: Side) -> f64 {
    (r.1.min(s.1) - r.0.max(s.0)).max(0.0)
}

/// The area of the points `(x, y)` of `r` × `s` with `y − x ≤ offset`.
fn area(r: Side, s: Side, offset: f64) -> f64 {
    let corner = |x: f64, y: f64| (offset + (x - y)).max(0.0).powi(2) / 2.0;
    corner(r.1, s.0) - corner(r.0, s.0) - corner(r.1, s.1) + corner(r.0, s.1)
}

/// One term of the paper's index: over all anchors in `r`, the share of `s` in the window ahead.
fn integral(r: Side, s: Side, window: f64) -> f64 {
    if length(s) > 0.0 {
        (area(r, s, window) - area(r, s, 0.0)) / length(s)
    } else {
        overlap(r, (s.0 - window, s.0))
    }
}

/// The share of all pairs of points of `r` and `s` that lie within `window` of each other.
fn share(r: Side, s: Side, window: f64) -> f64 {
    let around = |point: f64, side| overlap((point - window, point + window), side) / length(side);
    match (length(r) > 0.0, length(s) > 0.0) {
        (true, true) => (area(r, s, window) - area(r, s, -window)) / length(r) / length(s),
        (true, false) => around(s.0, r),
        (false, true) => around(r.0, s),
        (false, false) => f64::from((r.0 - s.0).abs() <= window),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_close(found: f64, expected: f64) {
        assert!((found - expected).abs() < 1e-12, "{found} for {expected}");
    }

    #[test]
    fn the_integrals_of_contained_crossing_and_separate_sides() {
        for (r, s, window, first, second) in [
            ((0.0, 10.0), (3.0, 6.0), 2.0, 2.0, 0.6),
            ((0.0, 6.0), (4.0, 9.0), 3.0, 2.1, 1.0 / 3.0),
            ((0.0, 4.0), (5.0, 8.0), 2.0, 1.0 / 6.0, 0.0),
        ] {
            assert_close(integral(r, s, window), first);
            assert_close(integral(s, r, window), second);
            assert_close(share(r, s, window), first / length(r) + second / length(s));
        }
    }

    #[test]
    fn sides_of_no_length_give_the_limit_of_short_ones() {
        let (long, point) = ((0.0, 10.0), (3.0, 3.0));
        assert_close(integral(long, point, 2.0), 2.0);
        assert_close(integral(point, long, 2.0), 0.0);
        assert_close(share(long, point, 2.0), 0.4);
        assert_close(share(point, long, 4.0), 0.7);
        assert_close(share(point, point, 0.0), 1.0);
        assert_close(share(point, (6.0, 6.0), 2.0), 0.0);
    }

    #[test]
    fn the_length_favours_a_short_axis_and_the_share_a_long_one() {
        let tall = [Rect::new(&[0.0, 0.0, 1.0, 5.0]); 2];
        assert_eq!(choose(SweepIndex::Length, tall, 0.5, |_| 0.0), 0);
        assert_eq!(choose(SweepIndex::Share, tall, 0.5, |_| 0.0), 1);
        assert_eq!(choose(SweepIndex::Share, tall, f64::INFINITY, |_| 0.0), 1);
        assert_eq!(choose(SweepIndex::Off, tall, 0.5, |_| 0.0), 0);
        let tall_children = |axis| [0.0, 4.0][axis];
        assert_eq!(choose(SweepIndex::Share, tall, 0.1, tall_children), 0);
    }

    #[test]
    fn a_sweep_starts_where_the_ends_are_closer() {
        let rects = [&[0.0, 0.0, 9.0, 9.0], &[7.0, 1.0, 10.0, 3.0]].map(|rect| Rect::new(rect));
        assert!(is_backward(SweepIndex::Share, rects, 0));
        assert!(!is_backward(SweepIndex::Share, rects, 1));
        assert!(!is_backward(SweepIndex::Off, rects, 0));
    }
}

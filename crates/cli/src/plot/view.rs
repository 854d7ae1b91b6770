//! The part of the plane that is shown, and where on the picture it goes.

use super::scene::{Pixel, rectangle};

/// A point of the plane onto which rows are projected.
pub(super) type Spot = [f64; 2];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Bounds {
    pub(super) low: Spot,
    pub(super) high: Spot,
}

impl Bounds {
    pub(super) const EMPTY: Self = Self {
        low: [f64::INFINITY; 2],
        high: [f64::NEG_INFINITY; 2],
    };

    pub(super) fn around(spots: impl IntoIterator<Item = Spot>) -> Self {
        spots.into_iter().fold(Self::EMPTY, Self::with)
    }

    pub(super) fn with(self, spot: Spot) -> Self {
        self.union(Self {
            low: spot,
            high: spot,
        })
    }

    pub(super) fn union(self, other: Self) -> Self {
        Self {
            low: [0, 1].map(|axis| self.low[axis].min(other.low[axis])),
            high: [0, 1].map(|axis| self.high[axis].max(other.high[axis])),
        }
    }

    pub(super) fn is_empty(self) -> bool {
        self.low[0] > self.high[0]
    }

    pub(super) fn side(self, axis: usize) -> f64 {
        self.high[axis] - self.low[axis]
    }

    pub(super) fn middle(self, axis: usize) -> f64 {
        self.low[axis].midpoint(self.high[axis])
    }

    pub(super) fn touches(self, other: Self) -> bool {
        (0..2).all(|axis| self.low[axis] <= other.high[axis] && other.low[axis] <= self.high[axis])
    }

    pub(super) fn scaled(self, factor: f64) -> Self {
        self.resized([0, 1].map(|axis| self.side(axis) * factor))
    }

    fn resized(self, sides: [f64; 2]) -> Self {
        Self {
            low: [0, 1].map(|axis| self.middle(axis) - sides[axis] / 2.0),
            high: [0, 1].map(|axis| self.middle(axis) + sides[axis] / 2.0),
        }
    }

    /// With sides long enough to tell their ends apart, even if it held one point or none.
    fn roomy(self) -> Self {
        let bounds = if self.is_empty() {
            self.with([0.0; 2])
        } else {
            self
        };
        let longest = bounds.side(0).max(bounds.side(1));
        let least = if longest > 0.0 { longest * 1e-9 } else { 1.0 };
        let side = |axis| {
            let resolved = (bounds.middle(axis).abs() * 1e-12).max(1e-290);
            bounds.side(axis).max(least).max(resolved)
        };
        bounds.resized([side(0), side(1)])
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct View {
    pub(super) bounds: Bounds,
    /// The top left of the frame.
    pub(super) corner: Pixel,
    pub(super) size: [f32; 2],
}

impl View {
    /// Shows `bounds`, and as much more as fills the frame. A step up is drawn `stretch` times as
    /// long as a step sideways; with `None`, each axis fills the frame by itself.
    pub(super) fn new(bounds: Bounds, stretch: Option<f64>, corner: Pixel, size: [f32; 2]) -> Self {
        let bounds = bounds.roomy();
        let bounds = stretch.map_or(bounds, |stretch| {
            let shape = f64::from(size[0] / size[1]) * stretch;
            let width = bounds.side(0).max(bounds.side(1) * shape);
            bounds.resized([width, width / shape])
        });
        Self {
            bounds,
            corner,
            size,
        }
    }

    pub(super) fn far_corner(&self) -> Pixel {
        [0, 1].map(|axis| self.corner[axis] + self.size[axis])
    }

    pub(super) fn frame(&self) -> Vec<Pixel> {
        rectangle(self.corner, self.far_corner())
    }

    pub(super) fn area(&self) -> f32 {
        self.size[0] * self.size[1]
    }

    /// What lies beyond the frame goes onto its edge.
    pub(super) fn pixel(&self, spot: Spot) -> Pixel {
        let share = |axis: usize| {
            ((spot[axis] - self.bounds.low[axis]) / self.bounds.side(axis)).clamp(0.0, 1.0) as f32
        };
        [
            self.corner[0] + share(0) * self.size[0],
            self.corner[1] + (1.0 - share(1)) * self.size[1],
        ]
    }

    pub(super) fn shows(&self, spot: Spot) -> bool {
        self.bounds.touches(Bounds::around([spot]))
    }

    /// The part of a line that is inside the frame.
    pub(super) fn line(&self, from: Spot, to: Spot) -> Option<[Pixel; 2]> {
        let (mut start, mut end) = (0.0_f64, 1.0_f64);
        if !self.bounds.touches(Bounds::around([from, to])) {
            return None;
        }
        for axis in (0..2).filter(|&axis| from[axis] != to[axis]) {
            let reach = |edge: f64| (edge - from[axis]) / (to[axis] - from[axis]);
            let (low, high) = (reach(self.bounds.low[axis]), reach(self.bounds.high[axis]));
            (start, end) = (start.max(low.min(high)), end.min(low.max(high)));
        }
        let at = |share: f64| [0, 1].map(|axis| from[axis] + share * (to[axis] - from[axis]));
        (start <= end).then(|| [start, end].map(|share| self.pixel(at(share))))
    }

    /// The visible parts of a line through `spots`.
    pub(super) fn lines(&self, spots: &[Spot]) -> Vec<Vec<Pixel>> {
        let mut lines: Vec<Vec<Pixel>> = Vec::new();
        for [from, to] in (spots.windows(2)).filter_map(|pair| self.line(pair[0], pair[1])) {
            match lines.last_mut() {
                Some(line) if line.last() == Some(&from) => line.push(to),
                _ => lines.push(vec![from, to]),
            }
        }
        lines
    }
}

/// The closed outline of a box.
pub(super) fn ring(Bounds { low, high }: Bounds) -> [Spot; 5] {
    [low, [high[0], low[1]], high, [low[0], high[1]], low]
}

#[cfg(test)]
mod tests {
    use super::*;

    fn unit_view() -> View {
        let bounds = Bounds::around([[0.0, 0.0], [1.0, 1.0]]);
        View::new(bounds, Some(1.0), [0.0; 2], [100.0; 2])
    }

    #[test]
    fn a_line_is_cut_at_the_frame() {
        let cut = unit_view().line([-1.0, 0.25], [3.0, 0.25]);
        assert_eq!(cut, Some([[0.0, 75.0], [100.0, 75.0]]));
        assert_eq!(unit_view().line([-1.0, 0.5], [0.5, 3.0]), None);
    }

    #[test]
    fn a_lone_point_is_in_the_middle_at_any_magnitude() {
        for at in [0.0, 1e-200, 4e6, -1e150] {
            let view = View::new(Bounds::around([[at; 2]]), Some(1.0), [0.0; 2], [100.0; 2]);
            assert_eq!(view.pixel([at; 2]).map(f32::round), [50.0; 2], "{at}");
        }
    }
}

//! What surrounds the picture itself: a title, scales and a legend.

use super::lettering;
use super::scene::{Anchor, Colour, FAINT_INK, INK, Mark, PAPER, Pixel, Scene, rectangle};
use super::view::{Bounds, View};

const TITLE: f32 = 17.0;
const SMALL: f32 = 12.5;
const LEFT: f32 = 84.0;
const TOP: f32 = 66.0;
const RIGHT: f32 = 24.0;
const BOTTOM: f32 = 88.0;

/// The sign before an entry of the legend.
pub(super) enum Key {
    Dot(Colour),
    Line(Colour),
    Area(Colour),
    Cross,
}

/// A picture that is being drawn.
pub(super) struct Sheet {
    size: [u32; 2],
    pub(super) view: View,
    pub(super) marks: Vec<Mark>,
    pub(super) legend: Vec<(Key, String)>,
}

impl Sheet {
    /// `bounds` and `stretch` are as for a [`View`].
    pub(super) fn new(size: [u32; 2], bounds: Bounds, stretch: Option<f64>) -> Self {
        let [width, height] = size.map(|side| side as f32);
        let frame = [width - LEFT - RIGHT, height - TOP - BOTTOM];
        let rings = vec![rectangle([0.0; 2], [width, height])];
        Self {
            size,
            view: View::new(bounds, stretch, [LEFT, TOP], frame),
            marks: vec![Mark::Areas {
                rings,
                colour: PAPER,
            }],
            legend: Vec::new(),
        }
    }

    pub(super) fn title(&mut self, title: &str, subtitle: &str) {
        let lines = [
            (title, TITLE, INK, 28.0),
            (subtitle, SMALL, FAINT_INK, 50.0),
        ];
        for (text, size, colour, y) in lines {
            let text = lettering::shortened(text, size, self.view.size[0]);
            (self.marks).push(Mark::text([LEFT, y], Anchor::Start, size, colour, &text));
        }
    }

    /// On the globe, longitudes are shown from −180 to 180, and latitudes only where they exist.
    pub(super) fn scales(&mut self, (across, up): (String, Option<String>), is_globe: bool) {
        let view = self.view;
        let ([left, _], [right, bottom]) = (view.corner, view.far_corner());
        let mut lines = vec![view.frame()];
        let (x_ticks, x_step) = ticks(view.bounds, 0, view.size[0] / 130.0);
        for at in x_ticks {
            let [x, _] = view.pixel([at, 0.0]);
            let is_beyond = is_globe && at.abs() > 180.0;
            let value = if is_beyond {
                (at + 180.0).rem_euclid(360.0) - 180.0
            } else {
                at
            };
            lines.push(vec![[x, bottom], [x, bottom + 4.0]]);
            self.note([x, bottom + 18.0], Anchor::Middle, &number(value, x_step));
        }
        let (y_ticks, y_step) = ticks(view.bounds, 1, view.size[1] / 90.0);
        for at in y_ticks.filter(|at| up.is_some() && (!is_globe || at.abs() <= 90.0)) {
            let [_, y] = view.pixel([0.0, at]);
            lines.push(vec![[left - 4.0, y], [left, y]]);
            self.note([left - 8.0, y + 4.0], Anchor::End, &number(at, y_step));
        }
        let axes = up.map_or(format!("→ {across}"), |up| {
            format!("↑ {up}    → {across}")
        });
        let axes = lettering::shortened(&axes, SMALL, view.size[0]);
        self.note([right, bottom + 36.0], Anchor::End, &axes);
        self.marks.push(Mark::Lines {
            lines,
            width: 1.0,
            colour: FAINT_INK,
        });
    }

    fn note(&mut self, at: Pixel, anchor: Anchor, text: &str) {
        // An SVG viewer would join a run of plain spaces.
        let text = text.replace("  ", "\u{a0}\u{a0}");
        (self.marks).push(Mark::text(at, anchor, SMALL, FAINT_INK, &text));
    }

    /// Adds the legend, which makes the picture taller if it needs more than two lines.
    pub(super) fn finish(mut self) -> Scene {
        let [right, bottom] = self.view.far_corner();
        let [mut x, mut y] = [LEFT, bottom + 56.0];
        for (key, text) in self.legend {
            let width = 22.0 + lettering::width(&text, SMALL);
            if x > LEFT && x + width > right {
                [x, y] = [LEFT, y + 19.0];
            }
            self.marks.push(sign(key, [x + 8.0, y - 4.5]));
            (self.marks).push(Mark::text([x + 22.0, y], Anchor::Start, SMALL, INK, &text));
            x += width + 22.0;
        }
        let size = [self.size[0], self.size[1].max(y as u32 + 12)];
        let rings = vec![rectangle([0.0; 2], size.map(|side| side as f32))];
        self.marks[0] = Mark::Areas {
            rings,
            colour: PAPER,
        };
        Scene {
            size,
            marks: self.marks,
        }
    }
}

fn sign(key: Key, [x, y]: Pixel) -> Mark {
    let (lines, colour) = match key {
        Key::Dot(colour) => {
            let (centres, radius) = (vec![[x, y]], 3.5);
            return Mark::Dots {
                centres,
                radius,
                colour,
            };
        }
        Key::Area(colour) => {
            let rings = vec![rectangle([x - 8.0, y - 6.0], [x + 8.0, y + 6.0])];
            return Mark::Areas { rings, colour };
        }
        Key::Line(colour) => (
            vec![rectangle([x - 7.0, y - 5.0], [x + 7.0, y + 5.0])],
            colour,
        ),
        Key::Cross => {
            let arms = [[[x - 5.0, y], [x + 5.0, y]], [[x, y - 5.0], [x, y + 5.0]]];
            (arms.map(Vec::from).to_vec(), INK)
        }
    };
    let width = 1.6;
    Mark::Lines {
        lines,
        width,
        colour,
    }
}

/// About so many round numbers along an axis, and the step between them.
fn ticks(bounds: Bounds, axis: usize, count: f32) -> (impl Iterator<Item = f64> + use<>, f64) {
    let least = bounds.side(axis) / f64::from(count.max(2.0));
    let power = 10.0_f64.powf(least.log10().floor());
    let steps = [1.0, 2.0, 5.0].map(|factor| factor * power);
    let step = (steps.into_iter().find(|&step| step >= 0.75 * least)).unwrap_or(10.0 * power);
    let first = (bounds.low[axis] / step).ceil();
    let all = (0..100).map(move |number| (first + f64::from(number)) * step);
    (all.take_while(move |&at| at <= bounds.high[axis]), step)
}

/// With the digits that tell it from its neighbours at `step`.
fn number(value: f64, step: f64) -> String {
    let place = |value: f64| (value.abs().log10() + 1e-9).floor();
    match value.abs() {
        small if small < step / 2.0 => "0".to_owned(),
        1e-4..1e8 => format!("{value:.0$}", (-place(step)).max(0.0) as usize),
        _ => format!(
            "{value:.0$e}",
            (place(value) - place(step)).max(0.0) as usize
        ),
    }
}

/// With commas between the thousands.
pub(super) fn counted(count: u64) -> String {
    match count {
        0..1000 => count.to_string(),
        _ => format!("{},{:03}", counted(count / 1000), count % 1000),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn scales_have_round_numbers_that_differ() {
        let labels = |low: f64, high: f64| {
            let (ticks, step) = ticks(Bounds::around([[low; 2], [high; 2]]), 0, 3.0);
            Vec::from_iter(ticks.map(|at| number(at, step))).join(" ")
        };
        assert_eq!(labels(-0.25, 0.35), "-0.2 0 0.2");
        assert_eq!(labels(4e6 + 0.5, 4e6 + 3.5), "4000001 4000002 4000003");
        assert_eq!(labels(0.9e20, 3.9e20), "1e20 2e20 3e20");
    }
}

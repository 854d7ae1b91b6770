//! The rows: each by itself while they are few, and otherwise as a map of their density.

use nearfile::{Shape, Snapshot};
use tiny_skia::{ColorU8, Pixmap};

use super::projection::Projection;
use super::scene::{Colour, Mark, Pixel};
use super::view::{Bounds, Spot, View, ring};

pub(super) const COLOUR: Colour = Colour::hex(0x27364b);
/// More than these would crowd each other, and swell an SVG file.
const MOST_MARKS: usize = 12_000;

/// The bounds of all rows, or of nearly all where a few far ones would shrink the rest to a dot.
pub(super) fn extent(
    snapshot: &Snapshot,
    projection: &Projection,
    sample: &[f64],
) -> nearfile::Result<Bounds> {
    let mut all = Bounds::EMPTY;
    snapshot.scan_coordinates(|_, rows| all = all.union(Bounds::around(projection.spots(rows))))?;
    let mut most = Bounds::EMPTY;
    for axis in (0..2).filter(|_| !sample.is_empty()) {
        let mut values = Vec::from_iter(projection.spots(sample).map(|spot| spot[axis]));
        values.sort_by(f64::total_cmp);
        let strays = values.len() / 200;
        (most.low[axis], most.high[axis]) = (values[strays], values[values.len() - 1 - strays]);
    }
    let longest = |bounds: Bounds| bounds.side(0).max(bounds.side(1));
    let has_outliers = longest(most) > 0.0 && longest(all) > 20.0 * longest(most);
    Ok(if has_outliers { most.scaled(1.2) } else { all })
}

/// The mark of the rows in view, and their number.
pub(super) fn draw(
    snapshot: &Snapshot,
    projection: &Projection,
    view: &View,
) -> nearfile::Result<(Mark, u64)> {
    let schema = snapshot.schema();
    let (mut density, mut lines, mut shown) = (Density::new(view), Vec::new(), 0);
    snapshot.scan_coordinates(|_, rows| {
        for row in rows.chunks_exact(schema.width()) {
            let mut is_shown = false;
            each_line(projection, row, |from, to| {
                if let Some(line) = view.line(from, to) {
                    is_shown = true;
                    density.add(line);
                    lines.extend((lines.len() <= MOST_MARKS).then_some(line));
                }
            });
            shown += u64::from(is_shown);
        }
    })?;
    let room = (view.area() / lines.len().max(1) as f32).sqrt();
    let mark = match schema.shape() {
        _ if lines.len() > MOST_MARKS => density.into_mark(),
        Shape::Point => Mark::Dots {
            centres: lines.iter().map(|line| line[0]).collect(),
            radius: (room / 12.0).clamp(1.0, 3.0),
            colour: COLOUR.faded(0.75),
        },
        _ => Mark::Lines {
            lines: lines.into_iter().map(Vec::from).collect(),
            width: 1.0,
            colour: COLOUR.faded(0.85),
        },
    };
    Ok((mark, shown))
}

/// Shows `visit` the lines that draw a row. A point's has no length.
#[inline]
pub(super) fn each_line(projection: &Projection, row: &[f64], mut visit: impl FnMut(Spot, Spot)) {
    let schema = projection.schema();
    let (first, second) = row.split_at(schema.dimensions());
    let first = projection.spot(first);
    match schema.shape() {
        Shape::Point => visit(first, first),
        Shape::Segment => visit(first, projection.spot(second)),
        _ => {
            let ring = ring(Bounds::around([first, projection.spot(second)]));
            ring.windows(2).for_each(|side| visit(side[0], side[1]));
        }
    }
}

/// How many rows cross each pixel.
struct Density {
    corner: Pixel,
    size: [usize; 2],
    counts: Vec<u32>,
}

impl Density {
    fn new(view: &View) -> Self {
        let size = view.size.map(|side| side as usize);
        Self {
            corner: view.corner,
            size,
            counts: vec![0; size[0] * size[1]],
        }
    }

    #[inline]
    fn add(&mut self, [from, to]: [Pixel; 2]) {
        let steps = (to[0] - from[0]).abs().max((to[1] - from[1]).abs()) as u32 + 1;
        for step in 0..steps {
            let share = (step as f32 + 0.5) / steps as f32;
            let [x, y] = [0, 1].map(|axis| {
                let at = from[axis] + share * (to[axis] - from[axis]) - self.corner[axis];
                (at as usize).min(self.size[axis] - 1)
            });
            let count = &mut self.counts[y * self.size[0] + x];
            *count = count.saturating_add(1);
        }
    }

    /// Darkness follows the logarithm, so that one row shows beside a thousand.
    fn into_mark(self) -> Mark {
        let mut used = Vec::from_iter(self.counts.iter().copied().filter(|&count| count > 0));
        let cover = used.len() as f32 / self.counts.len() as f32;
        let rank = used.len() * 99 / 100;
        let full = (*used.select_nth_unstable(rank).1).max(2) as f32;
        // Rows that cover the picture must not hide the index.
        let (lightest, darkest) = (0.55 - 0.45 * cover.sqrt(), 1.0 - 0.6 * cover);
        let [width, height] = self.size.map(|side| side as u32);
        let mut pixels = Pixmap::new(width, height).expect("the frame's size was checked");
        for (pixel, &count) in pixels.pixels_mut().iter_mut().zip(&self.counts) {
            if count > 0 {
                let share = ((count as f32).ln() / full.ln()).min(1.0);
                let opacity = lightest + share * (darkest - lightest);
                let [red, green, blue] = COLOUR.rgb;
                *pixel =
                    ColorU8::from_rgba(red, green, blue, (255.0 * opacity) as u8).premultiply();
            }
        }
        Mark::Image {
            corner: self.corner,
            pixels,
        }
    }
}

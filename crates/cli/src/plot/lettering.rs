//! Text in a font of our own, so that a picture is the same on every machine.

use std::sync::LazyLock;

use ab_glyph::{Font, FontRef, OutlineCurve, Point};
use tiny_skia::{Path, PathBuilder, Transform};

use super::scene::{Anchor, Pixel};

/// The font's own units in one unit of size.
const EM: f32 = 2048.0;

static FONT: LazyLock<FontRef<'static>> = LazyLock::new(|| {
    FontRef::try_from_slice(dejavu::sans::regular()).expect("the built-in font is sound")
});

pub(super) fn width(text: &str, size: f32) -> f32 {
    text.chars().map(advance).sum::<f32>() * size / EM
}

/// As much of `text` as fits in `room`.
pub(super) fn shortened(text: &str, size: f32, room: f32) -> String {
    if width(text, size) <= room {
        return text.to_owned();
    }
    let mut left = room * EM / size - advance('…');
    let fits = |&letter: &char| {
        left -= advance(letter);
        left >= 0.0
    };
    text.chars().take_while(fits).chain(['…']).collect()
}

fn advance(letter: char) -> f32 {
    FONT.h_advance_unscaled(FONT.glyph_id(letter))
}

pub(super) fn path(text: &str, [x, y]: Pixel, anchor: Anchor, size: f32) -> Option<Path> {
    let (mut path, mut pen) = (PathBuilder::new(), 0.0);
    for letter in text.chars() {
        let mut last: Option<Point> = None;
        let outline = FONT.outline(FONT.glyph_id(letter));
        for curve in outline.into_iter().flat_map(|outline| outline.curves) {
            let (OutlineCurve::Line(from, to)
            | OutlineCurve::Quad(from, _, to)
            | OutlineCurve::Cubic(from, _, _, to)) = curve;
            if last.replace(to) != Some(from) {
                path.move_to(pen + from.x, from.y);
            }
            match curve {
                OutlineCurve::Line(..) => path.line_to(pen + to.x, to.y),
                OutlineCurve::Quad(_, by, _) => path.quad_to(pen + by.x, by.y, pen + to.x, to.y),
                OutlineCurve::Cubic(_, a, b, _) => {
                    path.cubic_to(pen + a.x, a.y, pen + b.x, b.y, pen + to.x, to.y);
                }
            }
        }
        pen += advance(letter);
    }
    let before = match anchor {
        Anchor::Start => 0.0,
        Anchor::Middle => 0.5,
        Anchor::End => 1.0,
    };
    let scale = size / EM;
    let placed = Transform::from_row(scale, 0.0, 0.0, -scale, x - before * pen * scale, y);
    path.finish()?.transform(placed)
}

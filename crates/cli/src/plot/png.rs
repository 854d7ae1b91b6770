//! A scene as PNG.

use std::io::{self, Write};

use tiny_skia::{
    FillRule, LineCap, LineJoin, Paint, Path, PathBuilder, Pixmap, PixmapPaint, Stroke, Transform,
};

use super::lettering;
use super::scene::{Colour, Mark, Pixel, Scene};

pub(super) fn write(scene: &Scene, out: &mut dyn Write) -> io::Result<()> {
    let [width, height] = scene.size;
    let too_large = || io::Error::other("the picture is too large");
    let mut canvas = Pixmap::new(width, height).ok_or_else(too_large)?;
    scene.marks.iter().for_each(|mark| draw(mark, &mut canvas));
    out.write_all(&canvas.encode_png().map_err(io::Error::other)?)
}

fn draw(mark: &Mark, canvas: &mut Pixmap) {
    let in_place = Transform::identity();
    let mut fill = |path: Option<Path>, colour| {
        if let Some(path) = path {
            canvas.fill_path(&path, &paint(colour), FillRule::Winding, in_place, None);
        }
    };
    match *mark {
        Mark::Areas { ref rings, colour } => fill(path(rings), colour),
        // One at a time, here and below: a path of thousands of parts takes quadratic time.
        Mark::Dots {
            ref centres,
            radius,
            colour,
        } => {
            for &[x, y] in centres {
                fill(PathBuilder::from_circle(x, y, radius), colour);
            }
        }
        Mark::Text {
            at,
            anchor,
            size,
            colour,
            ref text,
        } => fill(lettering::path(text, at, anchor, size), colour),
        Mark::Lines {
            ref lines,
            width,
            colour,
        } => {
            let stroke = Stroke {
                width,
                line_cap: LineCap::Round,
                line_join: LineJoin::Round,
                ..Stroke::default()
            };
            for path in lines.chunks(1).filter_map(path) {
                canvas.stroke_path(&path, &paint(colour), &stroke, in_place, None);
            }
        }
        Mark::Image { corner, ref pixels } => {
            let ([x, y], paint) = (corner.map(|at| at as i32), PixmapPaint::default());
            canvas.draw_pixmap(x, y, pixels.as_ref(), &paint, in_place, None);
        }
    }
}

fn path(lines: &[Vec<Pixel>]) -> Option<Path> {
    let mut path = PathBuilder::new();
    for (&[x, y], rest) in lines.iter().filter_map(|line| line.split_first()) {
        path.move_to(x, y);
        rest.iter().for_each(|&[x, y]| path.line_to(x, y));
    }
    path.finish()
}

fn paint(Colour { rgb, opacity }: Colour) -> Paint<'static> {
    let mut paint = Paint::default();
    paint.set_color_rgba8(rgb[0], rgb[1], rgb[2], (opacity * 255.0) as u8);
    paint
}

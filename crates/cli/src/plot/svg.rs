//! A scene as SVG.

use std::io::{self, Write};

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use super::scene::{Anchor, Colour, Mark, Pixel, Scene};

pub(super) fn write(scene: &Scene, out: &mut dyn Write) -> io::Result<()> {
    let [width, height] = scene.size;
    writeln!(
        out,
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="DejaVu Sans, Verdana, sans-serif" stroke-linejoin="round" stroke-linecap="round">"#
    )?;
    (scene.marks.iter()).try_for_each(|mark| write_mark(mark, out))?;
    writeln!(out, "</svg>")
}

fn write_mark(mark: &Mark, out: &mut dyn Write) -> io::Result<()> {
    match mark {
        Mark::Lines {
            lines,
            width,
            colour,
        } => write_path(lines, &stroke(*colour, *width), out),
        Mark::Areas { rings, colour } => write_path(rings, &paint("fill", *colour), out),
        // A line without length is a dot, in a third of the bytes of a circle.
        Mark::Dots {
            centres,
            radius,
            colour,
        } => {
            write!(out, r#"<path {} d=""#, stroke(*colour, 2.0 * radius))?;
            (centres.iter()).try_for_each(|[x, y]| write!(out, "M{x:.1} {y:.1}h0"))?;
            writeln!(out, r#""/>"#)
        }
        Mark::Image {
            corner: [x, y],
            pixels,
        } => writeln!(
            out,
            r#"<image x="{x}" y="{y}" width="{}" height="{}" href="data:image/png;base64,{}"/>"#,
            pixels.width(),
            pixels.height(),
            STANDARD.encode(pixels.encode_png().map_err(io::Error::other)?)
        ),
        Mark::Text {
            at: [x, y],
            anchor,
            size,
            colour,
            text,
        } => {
            let anchor = match anchor {
                Anchor::Start => "start",
                Anchor::Middle => "middle",
                Anchor::End => "end",
            };
            writeln!(
                out,
                r#"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}" font-size="{size}" {}>{}</text>"#,
                paint("fill", *colour),
                escaped(text)
            )
        }
    }
}

fn write_path(lines: &[Vec<Pixel>], style: &str, out: &mut dyn Write) -> io::Result<()> {
    write!(out, r#"<path {style} d=""#)?;
    for line in lines {
        for (number, [x, y]) in line.iter().enumerate() {
            write!(out, "{}{x:.1} {y:.1}", if number == 0 { 'M' } else { ' ' })?;
        }
    }
    writeln!(out, r#""/>"#)
}

fn stroke(colour: Colour, width: f32) -> String {
    let paint = paint("stroke", colour);
    format!(r#"fill="none" {paint} stroke-width="{width:.2}""#)
}

fn paint(part: &str, Colour { rgb, opacity }: Colour) -> String {
    let [red, green, blue] = rgb;
    format!(r##"{part}="#{red:02x}{green:02x}{blue:02x}" {part}-opacity="{opacity:.2}""##)
}

fn escaped(text: &str) -> String {
    (text.replace('&', "&amp;").replace('<', "&lt;")).replace('>', "&gt;")
}

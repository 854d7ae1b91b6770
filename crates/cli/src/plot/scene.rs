//! A picture as a list of marks, in pixels from the top left, before it has a format.

use tiny_skia::Pixmap;

pub(super) type Pixel = [f32; 2];

pub(super) const PAPER: Colour = Colour::hex(0xffffff);
pub(super) const INK: Colour = Colour::hex(0x22272e);
pub(super) const FAINT_INK: Colour = Colour::hex(0x6b7280);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Colour {
    pub(super) rgb: [u8; 3],
    pub(super) opacity: f32,
}

impl Colour {
    pub(super) const fn hex(rgb: u32) -> Self {
        let [_, red, green, blue] = rgb.to_be_bytes();
        Self {
            rgb: [red, green, blue],
            opacity: 1.0,
        }
    }

    pub(super) const fn faded(self, opacity: f32) -> Self {
        Self { opacity, ..self }
    }
}

/// Which part of a text is at its place.
#[derive(Clone, Copy)]
pub(super) enum Anchor {
    Start,
    Middle,
    End,
}

pub(super) enum Mark {
    /// Each line goes through its points. One that ends where it began is closed.
    Lines {
        lines: Vec<Vec<Pixel>>,
        width: f32,
        colour: Colour,
    },
    Areas {
        rings: Vec<Vec<Pixel>>,
        colour: Colour,
    },
    Dots {
        centres: Vec<Pixel>,
        radius: f32,
        colour: Colour,
    },
    Image {
        corner: Pixel,
        pixels: Pixmap,
    },
    Text {
        /// On the baseline.
        at: Pixel,
        anchor: Anchor,
        size: f32,
        colour: Colour,
        text: String,
    },
}

impl Mark {
    /// Control codes become a visible sign: a picture cannot show them, and XML forbids most.
    pub(super) fn text(at: Pixel, anchor: Anchor, size: f32, colour: Colour, text: &str) -> Self {
        let is_unfit = |letter: char| letter.is_control() || "\u{fffe}\u{ffff}".contains(letter);
        Self::Text {
            at,
            anchor,
            size,
            colour,
            text: text.replace(is_unfit, "\u{fffd}"),
        }
    }
}

/// Later marks cover earlier ones.
pub(super) struct Scene {
    pub(super) size: [u32; 2],
    pub(super) marks: Vec<Mark>,
}

/// The closed outline of a rectangle.
pub(super) fn rectangle([left, top]: Pixel, [right, bottom]: Pixel) -> Vec<Pixel> {
    vec![
        [left, top],
        [right, top],
        [right, bottom],
        [left, bottom],
        [left, top],
    ]
}

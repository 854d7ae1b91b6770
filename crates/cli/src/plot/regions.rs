//! An index's nodes, level by level, or its cells.

use std::collections::BTreeMap;

use nearfile::{Family, Region, Snapshot};

use super::figure::{Key, Sheet, counted};
use super::projection::Projection;
use super::scene::{Colour, Mark, Pixel};
use super::view::{Bounds, Spot, View, ring};

const LEVEL_COLOURS: [u32; 5] = [0x2f7fd1, 0x12966b, 0x9350c9, 0xb0356f, 0x80622a];
const VISITED: Colour = Colour::hex(0xf5a300);
/// Anything smaller, in pixels, would be a blot.
const SMALLEST: f32 = 5.0;
/// A level whose outlines would cover more than this share of the picture only hides the rows.
const MOST_INK: f32 = 0.35;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Layer {
    Cells,
    Level(u8),
}

/// A cell, or the box around the spots of a node's rows.
struct Outline {
    bounds: Bounds,
    /// Where that is not the box.
    ring: Vec<Spot>,
    is_visited: bool,
}

impl Outline {
    fn ring(&self) -> Vec<Spot> {
        match self.ring.is_empty() {
            true => ring(self.bounds).to_vec(),
            false => self.ring.clone(),
        }
    }
}

#[derive(Default)]
pub(super) struct Regions(BTreeMap<Layer, Vec<Outline>>);

impl Regions {
    /// `visited` is in ascending order. Of a grid this keeps the cells, unless its tree answered
    /// or was asked for by `levels`.
    pub(super) fn read(
        snapshot: &Snapshot,
        family: Family,
        projection: &Projection,
        visited: &[u64],
        levels: &[u8],
    ) -> nearfile::Result<Self> {
        let mut layers = BTreeMap::<Layer, Vec<Outline>>::new();
        // At each level, the nodes that wait for their parent.
        let mut orphans = [Halves::EMPTY; 256];
        snapshot.outline(family, |region| {
            let (page, level, halves) = match region {
                Region::Cell { page, border, .. } => {
                    let cell = cell(projection, border, visited.binary_search(&page).is_ok());
                    return layers.entry(Layer::Cells).or_default().extend(cell);
                }
                Region::Leaf { page, rows, .. } => (page, 0, Halves::around(projection, rows)),
                Region::Branch { page, level, .. } => {
                    let children = &mut orphans[usize::from(level) - 1];
                    (page, level, std::mem::replace(children, Halves::EMPTY))
                }
                _ => return,
            };
            orphans[usize::from(level)].add(halves);
            let outlines = halves.boxes().map(|bounds| Outline {
                bounds,
                ring: Vec::new(),
                is_visited: visited.binary_search(&page).is_ok(),
            });
            (layers.entry(Layer::Level(level)).or_default()).extend(outlines);
        })?;
        let is_visited = |outlines: &Vec<Outline>| outlines.iter().any(|one| one.is_visited);
        let tree_answered = layers.get(&Layer::Level(0)).is_some_and(is_visited);
        let shows_cells = layers.contains_key(&Layer::Cells) && !tree_answered && levels.is_empty();
        layers.retain(|layer, _| match layer {
            Layer::Cells => shows_cells,
            Layer::Level(level) => !shows_cells && (levels.is_empty() || levels.contains(level)),
        });
        Ok(Self(layers))
    }

    /// One of `levels` that is not here.
    pub(super) fn lacks(&self, levels: &[u8]) -> Option<u8> {
        (levels.iter().copied()).find(|&level| !self.0.contains_key(&Layer::Level(level)))
    }

    /// The bounds of the leaves or cells that the query visited.
    pub(super) fn visited(&self) -> Bounds {
        let lowest = self.0.first_key_value();
        let lowest = lowest.filter(|(layer, _)| **layer <= Layer::Level(0));
        let outlines = lowest.into_iter().flat_map(|(_, outlines)| outlines);
        let visited = outlines.filter(|outline| outline.is_visited);
        visited.fold(Bounds::EMPTY, |all, outline| all.union(outline.bounds))
    }

    /// Goes under the rows.
    pub(super) fn shade_visited(&self, sheet: &mut Sheet) {
        let lowest = self.0.range(..=Layer::Level(0)).flat_map(|(_, all)| all);
        let visited = lowest.filter(|one| one.is_visited && one.bounds.touches(sheet.view.bounds));
        let in_view = |one: &Outline| one.ring().iter().map(|&at| sheet.view.pixel(at)).collect();
        let rings = Vec::from_iter(visited.map(in_view));
        if !rings.is_empty() {
            let colour = VISITED.faded(0.25);
            sheet.marks.push(Mark::Areas { rings, colour });
            sheet.legend.push((Key::Area(colour), "pages read".into()));
        }
    }

    /// With `is_insisted`, a level is drawn even if it is too dense to read.
    pub(super) fn draw(&self, sheet: &mut Sheet, is_insisted: bool) {
        let view = sheet.view;
        let mut visited = Vec::new();
        for (&layer, outlines) in &self.0 {
            let (name, level) = match layer {
                Layer::Cells => ("cells".to_owned(), 0),
                Layer::Level(0) => ("leaves".to_owned(), 0),
                Layer::Level(level) => (format!("level {level}"), usize::from(level)),
            };
            let in_view = || {
                outlines
                    .iter()
                    .filter(|one| one.bounds.touches(view.bounds))
            };
            let large = Vec::from_iter(in_view().filter(|one| is_large(&view, one.bounds)));
            let lines = Vec::from_iter(large.iter().flat_map(|one| view.lines(&one.ring())));
            let width = 0.8 + 0.6 * level.min(3) as f32;
            let ink = width * lines.iter().map(|line| length(line)).sum::<f32>() / view.area();
            let colour = Colour::hex(LEVEL_COLOURS[level % LEVEL_COLOURS.len()]);
            let left_out = in_view().count() - large.len();
            // Cells never overlap, so those that are large enough are legible.
            if ink > MOST_INK && layer != Layer::Cells && !is_insisted {
                let note = format!("{name}: too dense to draw");
                sheet.legend.push((Key::Line(colour.faded(0.3)), note));
                continue;
            }
            let note = match (lines.is_empty(), left_out) {
                (true, 0) => continue,
                (true, _) => format!("{name}: too small to draw"),
                (false, 0) => name,
                (false, _) => format!("{name} (but for {} too small)", counted(left_out as u64)),
            };
            sheet.legend.push((Key::Line(colour), note));
            sheet.marks.push(Mark::Lines {
                lines,
                width,
                colour: colour.faded((0.12 / ink).clamp(0.2, 0.8)),
            });
            let read = large.iter().filter(|one| one.is_visited && level == 0);
            visited.extend(read.flat_map(|one| view.lines(&one.ring())));
        }
        sheet.marks.push(Mark::Lines {
            lines: visited,
            width: 1.4,
            colour: VISITED,
        });
    }
}

fn is_large(view: &View, bounds: Bounds) -> bool {
    let pixels = |axis| (bounds.side(axis) / view.bounds.side(axis)) as f32 * view.size[axis];
    pixels(0).max(pixels(1)) >= SMALLEST
}

fn length(line: &[Pixel]) -> f32 {
    let step = |pair: &[Pixel]| (pair[1][0] - pair[0][0]).hypot(pair[1][1] - pair[0][1]);
    line.windows(2).map(step).sum()
}

/// A cell of the globe that lies across the picture's edge, or on a pole, is left out.
fn cell(projection: &Projection, border: &[f64], is_visited: bool) -> Option<Outline> {
    let bounds = Bounds::around(projection.spots(border));
    let mut ring = Vec::new();
    if projection.meridian().is_some() {
        ring.extend(projection.spots(border));
        ring.extend(ring.first().copied());
    }
    (ring.is_empty() || bounds.side(0) <= 180.0).then_some(Outline {
        bounds,
        ring,
        is_visited,
    })
}

/// A node's bounds on either side of the picture's middle. On the globe, a node that lies across
/// the picture's edge is two boxes.
#[derive(Clone, Copy)]
struct Halves([Bounds; 2]);

impl Halves {
    const EMPTY: Self = Self([Bounds::EMPTY; 2]);

    fn around(projection: &Projection, rows: &[f64]) -> Self {
        let (mut halves, middle) = (Self::EMPTY, projection.meridian().unwrap_or(f64::INFINITY));
        for spot in projection.spots(rows) {
            let half = &mut halves.0[usize::from(spot[0] > middle)];
            *half = half.with(spot);
        }
        halves
    }

    fn add(&mut self, other: Self) {
        self.0 = [0, 1].map(|side| self.0[side].union(other.0[side]));
    }

    fn boxes(self) -> impl Iterator<Item = Bounds> {
        let [west, east] = self.0;
        let whole = west.union(east);
        let is_apart = east.low[0] - west.high[0] > 360.0 - whole.side(0);
        let boxes = if is_apart {
            self.0
        } else {
            [whole, Bounds::EMPTY]
        };
        boxes.into_iter().filter(|bounds| !bounds.is_empty())
    }
}

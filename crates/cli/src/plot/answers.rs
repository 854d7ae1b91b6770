//! A query: its place, the rows that it found, and how far it reached.

use std::f64::consts::TAU;

use nearfile::{Metric, Searcher, Shape, Snapshot};

use super::figure::{Key, Sheet, counted};
use super::projection::Projection;
use super::rows;
use super::scene::{Colour, Mark, PAPER};
use super::view::{Bounds, Spot};

const COLOUR: Colour = Colour::hex(0xdc2626);
const EARTH_RADIUS: f64 = 6_371_008.8;
/// More would only cover each other.
const MOST_DRAWN: usize = 20_000;

pub(super) struct Answers {
    point: Vec<f64>,
    count: usize,
    /// The coordinates of the nearest of them.
    rows: Vec<f64>,
    /// The radius, or the distance to the last row.
    reach: Option<f64>,
    /// What was read to find them, in ascending order.
    pub(super) pages: Vec<u64>,
}

impl Answers {
    pub(super) fn find(
        snapshot: &Snapshot,
        searcher: &mut Searcher,
        point: &[f64],
        radius: Option<f64>,
    ) -> nearfile::Result<Self> {
        let nearfile::Trace {
            neighbors: found,
            pages,
            ..
        } = searcher.trace(point)?;
        let mut rows = Vec::new();
        for neighbor in found
            .iter()
            .step_by(found.len().div_ceil(MOST_DRAWN).max(1))
        {
            let row = snapshot.get(neighbor.id)?;
            rows.extend(row.iter().flat_map(|row| row.coordinates()));
        }
        Ok(Self {
            point: point.to_vec(),
            count: found.len(),
            rows,
            reach: radius.or(found.last().map(|neighbor| neighbor.distance)),
            pages,
        })
    }

    pub(super) fn bounds(&self, projection: &Projection) -> Bounds {
        let spots = projection.spots(&self.rows).chain(self.rim(projection));
        Bounds::around(spots.chain([projection.spot(&self.point)]))
    }

    pub(super) fn draw(&self, projection: &Projection, sheet: &mut Sheet) {
        let (view, schema) = (sheet.view, projection.schema());
        let rim = self.rim(projection);
        // On the globe, a rim that reaches the picture's edge comes back at the other.
        let is_joined =
            |a: &Spot, b: &Spot| projection.meridian().is_none() || (a[0] - b[0]).abs() < 180.0;
        let arcs = rim.chunk_by(is_joined).flat_map(|arc| view.lines(arc));
        sheet.marks.push(Mark::Lines {
            lines: arcs.collect(),
            width: 1.4,
            colour: COLOUR.faded(0.8),
        });

        let mut lines = Vec::new();
        for row in self.rows.chunks_exact(schema.width()) {
            rows::each_line(projection, row, |from, to| {
                lines.extend(view.line(from, to))
            });
        }
        sheet.marks.push(match schema.shape() {
            Shape::Point => Mark::Dots {
                centres: lines.iter().map(|line| line[0]).collect(),
                radius: (12.0 / (lines.len() as f32).powf(0.3)).clamp(1.2, 4.0),
                colour: COLOUR,
            },
            _ => Mark::Lines {
                lines: lines.into_iter().map(Vec::from).collect(),
                width: 2.2,
                colour: COLOUR,
            },
        });
        let found = format!("{} found", counted(self.count as u64));
        sheet.legend.push((Key::Dot(COLOUR), found));

        let spot = projection.spot(&self.point);
        if view.shows(spot) {
            let [x, y] = view.pixel(spot);
            let arms = vec![
                vec![[x - 7.0, y], [x + 7.0, y]],
                vec![[x, y - 7.0], [x, y + 7.0]],
            ];
            for (width, colour) in [(5.0, PAPER), (2.2, Colour::hex(0x000000))] {
                let lines = arms.clone();
                (sheet.marks).push(Mark::Lines {
                    lines,
                    width,
                    colour,
                });
            }
            sheet.legend.push((Key::Cross, "the query".into()));
        }
    }

    /// The places at the query's reach, if the picture can show them.
    fn rim(&self, projection: &Projection) -> Vec<Spot> {
        const STEPS: u8 = 120;
        let metric = projection.schema().metric();
        let is_shown = |reach: &f64| match metric {
            _ if !projection.is_faithful() => false,
            Metric::Haversine => *reach < EARTH_RADIUS * TAU / 2.0,
            _ => metric != Metric::Cosine && *reach <= 1e150,
        };
        let Some(reach) = self.reach.filter(is_shown) else {
            return Vec::new();
        };
        let at_bearing = |step: u8| {
            let (east, north) = (TAU * f64::from(step) / f64::from(STEPS)).sin_cos();
            let length = match metric {
                Metric::Haversine => return travel(&self.point, reach, east, north),
                Metric::L1 => east.abs() + north.abs(),
                Metric::Linf => east.abs().max(north.abs()),
                _ => 1.0,
            };
            [(0, east), (1, north)].map(|(axis, share)| self.point[axis] + reach * share / length)
        };
        Vec::from_iter((0..=STEPS).map(|step| projection.spot(&at_bearing(step))))
    }
}

/// Where one arrives after `metres` on a great circle, having set out in this direction.
fn travel(from: &[f64], metres: f64, east: f64, north: f64) -> [f64; 2] {
    let (sin_lat, cos_lat) = from[1].to_radians().sin_cos();
    let (sin_arc, cos_arc) = (metres / EARTH_RADIUS).sin_cos();
    let x = cos_lat * cos_arc - sin_lat * sin_arc * north;
    let (y, z) = (
        sin_arc * east,
        sin_lat * cos_arc + cos_lat * sin_arc * north,
    );
    [
        from[0] + y.atan2(x).to_degrees(),
        z.atan2(x.hypot(y)).to_degrees(),
    ]
}

//! The paper's baseline, "MBR approximation": the boxes of the sites' Voronoi cells in an R*-tree.
//!
//! A query's nearest site is among those whose boxes hold it. The sites are in a plain array beside
//! the tree, so reading them costs the baseline no page.

use std::mem;

use anyhow::Result;
use nearfile::{Builder, Database, Family, Metric, Schema, Search, Searcher, Shape, Stats};
use spade::{DelaunayTriangulation, HasPosition, Point2, Triangulation};

use crate::data::Points;
use crate::engines::Point;

/// Boxes grow by this share of the extent, to cover the rounding of their cells' corners.
const MARGIN: f64 = 1e-13;

type Xy = [f64; 2];

fn xy<P: Point>(point: &P) -> Xy {
    [0, 1].map(|axis| point.coordinates()[axis].into())
}

#[derive(Clone, Copy)]
struct Site<P> {
    point: P,
    id: u32,
}

impl<P: Point> HasPosition for Site<P> {
    type Scalar = f64;

    fn position(&self) -> Point2<f64> {
        xy(&self.point).into()
    }
}

/// The distinct sites, and the lower and upper corner of each one's box.
pub(super) struct Cells<P> {
    sites: Vec<Site<P>>,
    boxes: Vec<[P; 2]>,
}

impl<P: Point> Cells<P> {
    /// Cells are clipped to the data's extent. That includes the queries, so each is in some box.
    pub(super) fn of(points: &Points<P>) -> Result<Self> {
        let [min, max] = bounds(points.rows.iter().chain(&points.queries).map(xy));
        let extent = [min, [max[0], min[1]], max, [min[0], max[1]]];
        let margin = MARGIN * (max[0] - min[0]).max(max[1] - min[1]);
        let sites = points.rows.iter().zip(0..);
        let sites = sites.map(|(&point, id)| Site { point, id }).collect();
        let delaunay = DelaunayTriangulation::<Site<P>>::bulk_load(sites)?;

        let (mut cell, mut spare) = (Vec::new(), Vec::new());
        let cells = delaunay.vertices().map(|vertex| {
            let site = xy(&vertex.data().point);
            let from_site = |[x, y]: Xy| [x - site[0], y - site[1]];
            cell.clear();
            cell.extend(extent.map(from_site));
            for edge in vertex.out_edges() {
                clip(&cell, from_site(edge.to().position().into()), &mut spare);
                mem::swap(&mut cell, &mut spare);
            }
            // Rounding to the rows' scalar loses no query: it keeps order, and they have that scalar.
            let [low, high] = bounds(cell.iter().copied());
            let low = P::from_fn(|axis| site[axis] + low[axis] - margin);
            let high = P::from_fn(|axis| site[axis] + high[axis] + margin);
            (*vertex.data(), [low, high])
        });
        let (sites, boxes) = cells.unzip();
        Ok(Self { sites, boxes })
    }
}

fn bounds(points: impl Iterator<Item = Xy>) -> [Xy; 2] {
    let empty = [[f64::INFINITY; 2], [f64::NEG_INFINITY; 2]];
    points.fold(empty, |[min, max], [x, y]| {
        [
            [min[0].min(x), min[1].min(y)],
            [max[0].max(x), max[1].max(y)],
        ]
    })
}

/// Gives the part of a convex polygon that is no nearer to `neighbor` than to the origin.
fn clip(polygon: &[Xy], neighbor: Xy, kept: &mut Vec<Xy>) {
    let [a, b] = neighbor;
    let beyond = |[x, y]: Xy| a * (x - a / 2.0) + b * (y - b / 2.0);
    kept.clear();
    let Some(mut from) = polygon.last().copied() else {
        return;
    };
    for &to in polygon {
        let (before, after) = (beyond(from), beyond(to));
        if (before > 0.0) != (after > 0.0) {
            let share = before / (before - after);
            kept.push([0, 1].map(|axis| from[axis] + share * (to[axis] - from[axis])));
        }
        if after <= 0.0 {
            kept.push(to);
        }
        from = to;
    }
}

/// The cells' boxes in memory, on one thread.
pub(super) struct VoronoiBoxes<P> {
    /// By the ids of their boxes.
    sites: Vec<Site<P>>,
    db: Database,
    searcher: Searcher,
}

impl<P: Point> VoronoiBoxes<P> {
    pub(super) fn new(cells: Cells<P>) -> Result<Self> {
        let schema = Schema::new(2, P::SCALAR, Shape::Box, Metric::L2)?;
        let builder = Builder::new(schema).index(Family::Rtree).threads(1);
        let mut build = builder.in_memory()?;
        build.extend(P::flatten(cells.boxes.as_flattened()))?;
        let db = build.finish()?;
        Ok(Self {
            sites: cells.sites,
            // A radius of 0 finds the boxes that hold a point, and is quicker than a window.
            searcher: db.snapshot().searcher(&Search::within(0.0))?,
            db,
        })
    }

    /// The nearest site's row number, unless the query is outside the extent.
    pub(super) fn nearest(&mut self, query: &P) -> Result<Option<u64>> {
        let query = xy(query);
        let squares = self.searcher.run(&query)?.iter().map(|hit| {
            let site = &self.sites[hit.id as usize];
            let [x, y] = xy(&site.point);
            (site.id, (x - query[0]).powi(2) + (y - query[1]).powi(2))
        });
        let best = squares.min_by(|a, b| a.1.total_cmp(&b.1));
        Ok(best.map(|(id, _)| id.into()))
    }

    pub(super) fn database(&self) -> &Database {
        &self.db
    }

    pub(super) fn stats(&self) -> Stats {
        self.searcher.stats()
    }
}

//! The two sides of the benchmarks' joins: real ones, or else generated stand-ins of their size.

use std::f64::consts::TAU;

use anyhow::Result;
use fastrand::Rng;
use nearfile::{
    Builder, Family, Join, Metric, OpenOptions, Pair, Pairs, Scalar, Schema, Shape, Snapshot,
};
use tempfile::TempDir;

use crate::data;
use crate::harness::{Bench, Side};

/// A pair of data sets.
pub(crate) struct Sets {
    name: &'static str,
    files: [&'static str; 2],
    /// The rows of each stand-in.
    rows: [usize; 2],
    generate: fn(usize, u64) -> Vec<f64>,
}

/// Segments, in degrees that are taken as plane coordinates.
pub(crate) const ROADS_AND_WATER: Sets = Sets {
    name: "roads-water",
    files: ["roads.npy", "water.npy"],
    rows: [300_000, 160_000],
    generate: paths,
};

/// Longitudes and latitudes.
pub(crate) const CITIES_AND_AIRPORTS: Sets = Sets {
    name: "cities-airports",
    files: ["cities.csv", "airports.csv"],
    rows: [230_000, 28_000],
    generate: places,
};

impl Sets {
    /// What the cases call the rows that [`load`](Self::load) gives.
    pub(crate) fn name(&self, bench: &Bench) -> &'static str {
        if self.is_real(bench) {
            self.name
        } else {
            "generated"
        }
    }

    pub(crate) fn is_real(&self, bench: &Bench) -> bool {
        self.files.iter().all(|file| bench.has_data(file))
    }

    /// The coordinates of the left rows and of the right.
    pub(crate) fn load(&self, bench: &mut Bench) -> Result<[Vec<f64>; 2]> {
        Ok(match self.files.map(|file| bench.data_file(file)) {
            [Some(left), Some(right)] => [data::read_numbers(&left)?, data::read_numbers(&right)?],
            _ => [0, 1].map(|side| (self.generate)(self.rows[side], side as u64)),
        })
    }
}

/// Winding paths of short segments, over about a square degree.
pub(crate) fn paths(segments: usize, seed: u64) -> Vec<f64> {
    const STEP: f64 = 3e-4;
    let mut rng = Rng::with_seed(seed);
    let mut rows = Vec::new();
    while rows.len() < 4 * segments {
        let (mut x, mut y, mut heading) = (rng.f64(), rng.f64(), TAU * rng.f64());
        for _ in 0..20 {
            heading += rng.f64() - 0.5;
            rows.extend([x, y]);
            (x, y) = (x + STEP * heading.cos(), y + STEP * heading.sin());
            rows.extend([x, y]);
        }
    }
    rows
}

/// Places that crowd around the same few hundred centres, whatever the seed.
pub(crate) fn places(count: usize, seed: u64) -> Vec<f64> {
    let centres = data::uniform::<[f64; 2]>(300, 7);
    let mut rng = Rng::with_seed(seed);
    let place = |number: usize| {
        let [x, y] = centres[number * centres.len() / count];
        let (reach, angle) = (10.0 * rng.f64().powi(2), TAU * rng.f64());
        [
            340.0 * (x - 0.5) + reach * angle.cos(),
            120.0 * (y - 0.5) + reach * angle.sin(),
        ]
    };
    (0..count).flat_map(place).collect()
}

pub(crate) fn midpoints(segments: &[f64]) -> Vec<f64> {
    let midpoint = |&[a, b, c, d]: &[f64; 4]| [a.midpoint(c), b.midpoint(d)];
    segments.as_chunks().0.iter().flat_map(midpoint).collect()
}

pub(crate) fn unit_vectors(places: &[f64]) -> Vec<f64> {
    let vector = |place: &[f64; 2]| {
        let [lon, lat] = place.map(f64::to_radians);
        [lat.cos() * lon.cos(), lat.cos() * lon.sin(), lat.sin()]
    };
    places.as_chunks().0.iter().flat_map(vector).collect()
}

/// Both sides as warm files on disk, each with an R-tree, open on one thread.
pub(crate) struct Files {
    pub(crate) left: Snapshot,
    pub(crate) right: Snapshot,
    _folder: TempDir,
}

impl Files {
    pub(crate) fn new(
        bench: &Bench,
        shape: Shape,
        metric: Metric,
        rows: &[Vec<f64>; 2],
    ) -> Result<Self> {
        Self::opened_by(&OpenOptions::new().threads(1), bench, shape, metric, rows)
    }

    pub(crate) fn opened_by(
        options: &OpenOptions,
        bench: &Bench,
        shape: Shape,
        metric: Metric,
        [left, right]: &[Vec<f64>; 2],
    ) -> Result<Self> {
        let folder = bench.folder()?;
        let builder = Builder::new(Schema::new(2, Scalar::F64, shape, metric)?);
        let builder = builder.index(Family::Rtree);
        let file = |name: &str, rows: &[f64]| -> Result<Snapshot> {
            let path = folder.path().join(name);
            let mut build = builder.create(&path)?;
            build.extend(rows)?;
            build.finish()?;
            let snapshot = options.open(&path)?.snapshot();
            // This touches every page, so that no turn pays for a first read.
            snapshot.check()?;
            Ok(snapshot)
        };
        Ok(Self {
            left: file("left.near", left)?,
            right: file("right.near", right)?,
            _folder: folder,
        })
    }

    /// The whole answer, and the join that has ended.
    pub(crate) fn answer(&self, join: &Join) -> Result<(Vec<Pair>, Pairs)> {
        let (mut pairs, mut all) = (self.left.join(&self.right, join)?, Vec::new());
        while let chunk @ [_, ..] = pairs.next_chunk()? {
            all.extend_from_slice(chunk);
        }
        Ok((all, pairs))
    }

    pub(crate) fn side(&self, name: &'static str, join: Join) -> Side<'_> {
        Side::new(name, 1, move || Ok(self.answer(&join)?.0))
    }
}

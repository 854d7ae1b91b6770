//! Every real set, and generated ones, each with a thousand queries that are not among its rows.

use std::path::Path;
use std::slice::ChunksExact;

use anyhow::Result;
use fastrand::Rng;
use nearfile::formats::{Input, ReadOptions};
use nearfile::{Build, Database, Metric, Scalar, Schema, Shape};

use crate::harness::Bench;
use crate::{data, join_data};

pub(super) const QUERIES: usize = 1000;

/// What a set holds, which decides its cases and their targets.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    /// Embeddings or images, in hundreds of dimensions.
    LongVectors,
    /// Other points of 50 dimensions or more.
    Vectors,
    Points,
    Segments,
}

pub(super) struct Set {
    name: &'static str,
    pub(super) kind: Kind,
    file: Option<&'static str>,
    /// What serves without the file.
    generated: Option<Generated>,
}

struct Generated {
    name: &'static str,
    rows: usize,
    dimensions: usize,
    /// How many directions carry most of the variance. With none, the rows are uniform.
    directions: usize,
}

pub(super) const SETS: &[Set] = &[
    Set {
        generated: Some(Generated {
            name: "generated-384d",
            rows: 117_000,
            dimensions: 384,
            directions: 128,
        }),
        ..real("embeddings", "embeddings.npy", Kind::LongVectors)
    },
    Set {
        generated: Some(Generated {
            name: "generated-784d",
            rows: 60_000,
            dimensions: 784,
            directions: 64,
        }),
        ..real("fashion-mnist", "fashion-mnist.npy", Kind::LongVectors)
    },
    real("siftsmall", "siftsmall_base.fvecs", Kind::Vectors),
    Set {
        name: "uniform-64d",
        kind: Kind::Vectors,
        file: None,
        generated: Some(Generated {
            name: "uniform-64d",
            rows: 101_000,
            dimensions: 64,
            directions: 0,
        }),
    },
    real("aloi", "aloi.npy", Kind::Points),
    real("covertype", "covertype.npy", Kind::Points),
    real("lidar", "lidar.npy", Kind::Points),
    real("airfoil", "airfoil.npy", Kind::Points),
    real("cities", "cities.csv", Kind::Points),
    real("airports", "airports.csv", Kind::Points),
    real("earthquakes", "earthquakes.csv", Kind::Points),
    real("roads", "roads.npy", Kind::Segments),
    real("water", "water.npy", Kind::Segments),
];

const fn real(name: &'static str, file: &'static str, kind: Kind) -> Set {
    Set {
        name,
        kind,
        file: Some(file),
        generated: None,
    }
}

impl Set {
    /// What the cases call the rows that [`load`](Self::load) gives.
    pub(super) fn name(&self, bench: &Bench) -> &'static str {
        match &self.generated {
            Some(generated) if !self.file.is_some_and(|file| bench.has_data(file)) => {
                generated.name
            }
            _ => self.name,
        }
    }

    pub(super) fn load(&self, bench: &mut Bench) -> Result<Option<Loaded>> {
        let path = self.file.and_then(|file| bench.data_file(file));
        let (schema, numbers) = match (path, &self.generated) {
            (Some(path), _) => (self.schema(&path)?, data::read_numbers(&path)?),
            (None, Some(generated)) => (generated.schema()?, generated.numbers()),
            (None, None) => return Ok(None),
        };
        Ok(Some(Loaded::hold_out(self.kind, schema, &numbers)))
    }

    fn schema(&self, path: &Path) -> Result<Schema> {
        Ok(match self.kind {
            Kind::Segments => Schema::new(2, Scalar::F64, Shape::Segment, Metric::L2)?,
            _ => Input::open(path, &ReadOptions::default())?.schema(),
        })
    }
}

impl Generated {
    fn schema(&self) -> Result<Schema> {
        let schema = Schema::new(self.dimensions, Scalar::F32, Shape::Point, Metric::L2);
        Ok(schema?)
    }

    /// Uniform noise, plus a mixture of random directions whose weights fall off.
    fn numbers(&self) -> Vec<f64> {
        let mut rng = Rng::with_seed(1);
        let mut random = |count| Vec::from_iter((0..count).map(|_| rng.f32() - 0.5));
        let directions = random(self.directions * self.dimensions);
        let mut rows = random(self.rows * self.dimensions);
        for row in rows.chunks_mut(self.dimensions) {
            let weights = random(self.directions).into_iter().zip(1u16..);
            for (direction, (weight, rank)) in directions.chunks(self.dimensions).zip(weights) {
                let weight = 8.0 * weight / f32::from(rank).sqrt();
                (row.iter_mut().zip(direction)).for_each(|(x, along)| *x += weight * along);
            }
        }
        rows.into_iter().map(f64::from).collect()
    }
}

/// A set's coordinates, one row after another.
pub(super) struct Loaded {
    pub(super) kind: Kind,
    pub(super) schema: Schema,
    pub(super) rows: Vec<f64>,
    pub(super) queries: Vec<f64>,
}

impl Loaded {
    /// Takes random rows out, to be the queries. A segment is asked for at its midpoint.
    fn hold_out(kind: Kind, schema: Schema, numbers: &[f64]) -> Self {
        let all = Vec::from_iter(numbers.chunks_exact(schema.width()));
        let mut order = Vec::from_iter(0..all.len());
        Rng::with_seed(3).shuffle(&mut order);
        let (asked, kept) = order.split_at_mut(QUERIES);
        kept.sort_unstable();
        let gather = |rows: &[usize]| Vec::from_iter(rows.iter().map(|&row| all[row])).concat();
        Self {
            kind,
            schema,
            rows: gather(kept),
            queries: match kind {
                Kind::Segments => join_data::midpoints(&gather(asked)),
                _ => gather(asked),
            },
        }
    }

    pub(super) fn len(&self) -> usize {
        self.rows.len() / self.schema.width()
    }

    pub(super) fn row(&self, id: usize) -> Option<&[f64]> {
        self.rows.chunks_exact(self.schema.width()).nth(id)
    }

    pub(super) fn queries(&self) -> ChunksExact<'_, f64> {
        self.queries.chunks_exact(self.schema.dimensions())
    }

    /// Finishes a build with these rows.
    pub(super) fn store(&self, mut build: Build) -> Result<Database> {
        build.extend(&self.rows)?;
        Ok(build.finish()?)
    }
}

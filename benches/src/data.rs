//! The rows and queries of the benchmarks, and the files made of them.

use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::Result;
use fastrand::Rng;
use nearfile::formats::{Input, ReadOptions};
use nearfile::{
    Builder, Database, Family, IndexOptions, Metric, OpenOptions, Scalar, Schema, Shape,
};

use crate::engines::Point;

pub(crate) const MILLION: usize = 1_000_000;

/// Rows, and queries that follow their distribution without being among them.
pub(crate) struct Points<P> {
    pub(crate) rows: Vec<P>,
    pub(crate) queries: Vec<P>,
}

impl<P: Point> Points<P> {
    /// Points in the unit cube, with 200,000 queries.
    pub(crate) fn uniform(rows: usize) -> Self {
        Self {
            rows: uniform(rows, 1),
            queries: uniform(200_000, 2),
        }
    }

    /// A real data set in its own order, less a random tenth that serves as the queries.
    pub(crate) fn held_out(path: &Path) -> Result<Self> {
        Ok(Self::held_out_of(&read_numbers(path)?))
    }

    /// The same, of points whose coordinates lie one after another.
    pub(crate) fn held_out_of(numbers: &[f64]) -> Self {
        let points = numbers
            .chunks_exact(P::DIMENSIONS)
            .map(|row| P::from_fn(|axis| row[axis]));
        let (rows, queries) = hold_out(points);
        Self { rows, queries }
    }
}

/// As [`Points`], with dimensions that are known only at run time.
pub(crate) struct Vectors {
    pub(crate) dimensions: usize,
    pub(crate) rows: Vec<f32>,
    pub(crate) queries: Vec<f32>,
}

impl Vectors {
    /// The rows in memory, on one thread, with an index of `family` or with none.
    pub(crate) fn stored(&self, family: Option<Family>) -> Result<Database> {
        let schema = Schema::new(self.dimensions, Scalar::F32, Shape::Point, Metric::L2)?;
        let builder = Builder::new(schema).threads(1);
        let mut build = match family {
            Some(family) => builder.index(family).in_memory()?,
            None => builder.no_index().in_memory()?,
        };
        build.extend(&self.rows)?;
        Ok(build.finish()?)
    }

    pub(crate) fn uniform(dimensions: usize, rows: usize, queries: usize) -> Self {
        let mut rng = Rng::with_seed(1);
        let mut vectors = |count| (0..count * dimensions).map(|_| rng.f32()).collect();
        Self {
            dimensions,
            rows: vectors(rows),
            queries: vectors(queries),
        }
    }

    pub(crate) fn held_out(path: &Path) -> Result<Self> {
        let dimensions = Input::open(path, &ReadOptions::default())?.schema().width();
        let numbers = Vec::from_iter(read_numbers(path)?.into_iter().map(|x| x as f32));
        let (rows, queries) = hold_out(numbers.chunks_exact(dimensions));
        Ok(Self {
            dimensions,
            rows: rows.concat(),
            queries: queries.concat(),
        })
    }
}

/// Most of the rows in their own order, and a random tenth in a random one.
fn hold_out<T>(all: impl Iterator<Item = T>) -> (Vec<T>, Vec<T>) {
    let mut rng = Rng::with_seed(3);
    let (mut queries, rows): (Vec<T>, Vec<T>) = all.partition(|_| rng.u8(..10) == 0);
    rng.shuffle(&mut queries);
    (rows, queries)
}

pub(crate) fn uniform<P: Point>(count: usize, seed: u64) -> Vec<P> {
    let mut rng = Rng::with_seed(seed);
    (0..count).map(|_| P::from_fn(|_| rng.f64())).collect()
}

/// Small boxes all over the unit square, without end.
pub(crate) fn uniform_boxes(seed: u64) -> impl Iterator<Item = [f64; 4]> {
    let mut rng = Rng::with_seed(seed);
    std::iter::repeat_with(move || {
        let (x, y) = (rng.f64(), rng.f64());
        [x, y, x + rng.f64() * 1e-3, y + rng.f64() * 1e-3]
    })
}

/// The boxes around the segments of a data file.
pub(crate) fn boxes_of_segments(path: &Path) -> Result<Vec<[f64; 4]>> {
    let numbers = read_numbers(path)?;
    let segments = numbers.as_chunks::<4>().0.iter();
    Ok(segments
        .map(|&[a, b, c, d]| [a.min(c), b.min(d), a.max(c), b.max(d)])
        .collect())
}

pub(crate) fn read_numbers(path: &Path) -> Result<Vec<f64>> {
    let mut input = Input::open(path, &ReadOptions::default())?;
    let mut numbers = Vec::new();
    while let Some(record) = input.next_row()? {
        numbers.extend_from_slice(record.coordinates());
    }
    Ok(numbers)
}

/// An R-tree of points, built on one thread.
pub(crate) fn point_builder<P: Point>() -> Result<Builder> {
    let schema = Schema::new(P::DIMENSIONS, P::SCALAR, Shape::Point, Metric::L2)?;
    Ok(Builder::new(schema).index(Family::Rtree).threads(1))
}

/// Writes a file of points, and closes it.
pub(crate) fn write_points<P: Point>(path: &Path, rows: &[P]) -> Result<()> {
    let mut build = point_builder::<P>()?.create(path)?;
    build.extend(P::flatten(rows))?;
    build.finish()?;
    Ok(())
}

/// Writes a file of boxes, and leaves it open for edits.
pub(crate) fn create_boxes(path: &Path, rows: &[[f64; 4]]) -> Result<Database> {
    let schema = Schema::new(2, Scalar::F64, Shape::Box, Metric::L2)?;
    let mut build = Builder::new(schema)
        .index(Family::Rtree)
        .threads(1)
        .create(path)?;
    build.extend(rows.as_flattened())?;
    Ok(build.finish()?)
}

/// Adds an index to stored rows, and says how long that took.
pub(crate) fn add_index(db: &Database, index: IndexOptions) -> Result<Duration> {
    let (started, mut transaction) = (Instant::now(), db.begin()?);
    transaction.add_index(index)?;
    transaction.commit()?;
    Ok(started.elapsed())
}

pub(crate) fn open(path: &Path, threads: usize) -> Result<Database> {
    Ok(OpenOptions::new().threads(threads).open(path)?)
}

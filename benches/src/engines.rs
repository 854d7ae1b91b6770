//! nearfile, kiddo and rstar behind one trait, each asked in its fastest documented way.

use std::hint::black_box;
use std::num::NonZero;

use anyhow::{Result, ensure};
use kiddo::{ImmutableKdTree, SquaredEuclidean};
use nearfile::{Coordinate, Database, Scalar, Search};
use rstar::RTree;
use rstar::primitives::GeomWithData;

use crate::data::Points;
use crate::harness::Side;

/// An array of coordinates. The peers fix its type and length at compile time.
pub(crate) trait Point: rstar::Point + Copy + 'static {
    type Number: Coordinate + Into<f64>;
    const SCALAR: Scalar = Self::Number::SCALAR;

    fn from_fn(coordinate: impl FnMut(usize) -> f64) -> Self;
    fn coordinates(&self) -> &[Self::Number];
    fn flatten(points: &[Self]) -> &[Self::Number];
    fn kiddo(rows: &[Self]) -> Result<Box<dyn Engine<Self>>>;
}

/// An index of points that finds the `k` nearest.
pub(crate) trait Engine<P> {
    /// The row numbers of the answer, nearest first.
    fn nearest(&self, query: &P, k: usize) -> Result<Vec<u64>>;

    /// Answers each query in turn, and throws the answers away.
    fn side<'a>(&'a self, queries: &'a [P], k: usize) -> Result<Side<'a>>;
}

/// A side that goes round and round the queries, so that none is asked again soon.
pub(crate) fn query_loop<'a, P>(
    name: &'static str,
    queries: &'a [P],
    mut ask: impl FnMut(&P) -> Result<()> + 'a,
) -> Side<'a> {
    /// Enough queries to hide the cost of reading the clock.
    const CHUNK: usize = 200;
    let mut chunks = queries.chunks_exact(CHUNK).cycle();
    Side::new(name, CHUNK, move || {
        chunks.next().into_iter().flatten().try_for_each(&mut ask)
    })
}

/// nearfile, under the name that it has in the report.
pub(crate) struct Ours(pub(crate) &'static str, pub(crate) Database);

impl<P: Point> Engine<P> for Ours {
    fn nearest(&self, query: &P, k: usize) -> Result<Vec<u64>> {
        Ok(self
            .1
            .nearest(query.coordinates(), k)?
            .iter()
            .map(|found| found.id)
            .collect())
    }

    fn side<'a>(&'a self, queries: &'a [P], k: usize) -> Result<Side<'a>> {
        let mut searcher = self.1.snapshot().searcher(&Search::nearest(k))?;
        Ok(query_loop(self.0, queries, move |query| {
            black_box(searcher.run(query.coordinates())?);
            Ok(())
        }))
    }
}

pub(crate) type Numbered<P> = GeomWithData<P, u32>;

pub(crate) fn numbered<P: Point>(rows: &[P]) -> Vec<Numbered<P>> {
    rows.iter()
        .zip(0..)
        .map(|(&point, number)| Numbered::new(point, number))
        .collect()
}

impl<P: Point> Engine<P> for RTree<Numbered<P>> {
    fn nearest(&self, query: &P, k: usize) -> Result<Vec<u64>> {
        Ok(self
            .nearest_neighbor_iter(*query)
            .take(k)
            .map(|found| found.data.into())
            .collect())
    }

    fn side<'a>(&'a self, queries: &'a [P], k: usize) -> Result<Side<'a>> {
        Ok(query_loop("rstar", queries, move |&query| {
            if k == 1 {
                black_box(self.nearest_neighbor_with_distance_2(query));
            } else {
                for found in self.nearest_neighbor_iter_with_distance_2(query).take(k) {
                    black_box(found);
                }
            }
            Ok(())
        }))
    }
}

/// A macro, because generic code would have to repeat kiddo's many trait bounds.
macro_rules! point {
    ($number:ty, $dimensions:literal) => {
        impl Point for [$number; $dimensions] {
            type Number = $number;

            fn from_fn(mut coordinate: impl FnMut(usize) -> f64) -> Self {
                std::array::from_fn(|axis| coordinate(axis) as $number)
            }

            fn coordinates(&self) -> &[$number] {
                self
            }

            fn flatten(points: &[Self]) -> &[$number] {
                points.as_flattened()
            }

            fn kiddo(rows: &[Self]) -> Result<Box<dyn Engine<Self>>> {
                Ok(Box::new(
                    ImmutableKdTree::<$number, $dimensions>::new_from_slice(rows)?,
                ))
            }
        }

        impl Engine<[$number; $dimensions]> for ImmutableKdTree<$number, $dimensions> {
            fn nearest(&self, query: &[$number; $dimensions], k: usize) -> Result<Vec<u64>> {
                type Metric = SquaredEuclidean<$number>;
                let mut scratch = self.create_scratch::<Metric>();
                let search = self.query(query).nearest_n::<Metric>(k.try_into()?);
                let found = search.with_scratch(&mut scratch).execute();
                Ok(found.iter().map(|found| found.item.into()).collect())
            }

            fn side<'a>(
                &'a self,
                queries: &'a [[$number; $dimensions]],
                k: usize,
            ) -> Result<Side<'a>> {
                type Metric = SquaredEuclidean<$number>;
                let count = NonZero::try_from(k)?;
                let mut scratch = self.create_scratch::<Metric>();
                Ok(query_loop("kiddo", queries, move |query| {
                    let query = self.query(query);
                    if k == 1 {
                        black_box(
                            query
                                .nearest_one::<Metric>()
                                .with_scratch(&mut scratch)
                                .execute(),
                        );
                    } else {
                        let search = query.nearest_n::<Metric>(count);
                        black_box(search.with_scratch(&mut scratch).execute());
                    }
                    Ok(())
                }))
            }
        }
    };
}

point!(f32, 2);
point!(f64, 2);
point!(f32, 3);
point!(f64, 3);
point!(f32, 4);
point!(f64, 4);
point!(f32, 10);

impl<P: Point> Points<P> {
    /// Checks that two engines agree on a sample of the queries.
    pub(crate) fn compare(&self, a: &dyn Engine<P>, b: &dyn Engine<P>, k: usize) -> Result<()> {
        self.queries.iter().take(2000).try_for_each(|query| {
            self.compare_answers(query, &a.nearest(query, k)?, &b.nearest(query, k)?)
        })
    }

    /// Checks that two answers hold equally near rows at each rank. The peers order ties as they
    /// please, and round in the precision of the coordinates.
    pub(crate) fn compare_answers(&self, query: &P, a: &[u64], b: &[u64]) -> Result<()> {
        let tolerance = if P::SCALAR == Scalar::F32 {
            1e-6
        } else {
            1e-14
        };
        let square = |id: u64| -> f64 {
            let pairs = self.rows[id as usize]
                .coordinates()
                .iter()
                .zip(query.coordinates());
            pairs.map(|(&x, &y)| (x.into() - y.into()).powi(2)).sum()
        };
        let alike = |(&a, &b)| (square(a) - square(b)).abs() <= tolerance * square(a);
        ensure!(
            a.len() == b.len() && a.iter().zip(b).all(alike),
            "{query:?}: {a:?}, but {b:?}"
        );
        Ok(())
    }
}

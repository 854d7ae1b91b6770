//! Seeded rows and queries for any schema.

use fastrand::Rng;
use nearfile::{Metric, Scalar, Schema, Shape, Value};

use crate::{Model, Record};

/// The integer column that filters are tried on. A fifth of the rows have no value in it.
pub(crate) const GROUP: &str = "group";

/// How rows are spread. Under haversine, each is wrapped around the globe.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Distribution {
    /// Evenly, from −1 to 1.
    Uniform,
    /// In a few clumps of very different sizes.
    Clustered,
    /// On five values an axis, so that duplicates and ties abound.
    Levels,
    /// Along the main diagonal.
    Line,
    /// Within 100 of 4,000,000, where `f32` has steps of a quarter.
    Offset,
    /// Over all the magnitudes that the contract allows.
    Magnitudes,
}

impl Distribution {
    /// Every distribution.
    pub const ALL: &[Self] = &[
        Self::Uniform,
        Self::Clustered,
        Self::Levels,
        Self::Line,
        Self::Offset,
        Self::Magnitudes,
    ];
}

/// An endless, repeatable source of valid rows and queries.
#[derive(Clone, Debug)]
pub struct Generator {
    schema: Schema,
    distribution: Distribution,
    pub(crate) rng: Rng,
}

impl Generator {
    /// The same arguments give the same rows.
    pub fn new(schema: Schema, distribution: Distribution, seed: u64) -> Self {
        Self {
            schema,
            distribution,
            rng: Rng::with_seed(seed),
        }
    }

    /// A point from the distribution.
    pub fn point(&mut self) -> Vec<f64> {
        loop {
            let mut point = self.raw_point();
            if self.schema.metric() == Metric::Haversine {
                let wrap = |value: f64| {
                    if value.abs() <= 1.0 {
                        value
                    } else {
                        value % 1.0
                    }
                };
                point = vec![180.0 * wrap(point[0]), 90.0 * wrap(point[1])];
            }
            if self.is_query(&point) {
                return point;
            }
        }
    }

    fn raw_point(&mut self) -> Vec<f64> {
        let (shared, clump) = (signed_unit(&mut self.rng), self.rng.u32(..6));
        let mut centre = Rng::with_seed(clump.into());
        let (limit, rng) = (self.largest_exponent(), &mut self.rng);
        let magnitude = power_of_two(rng.i32(-limit..=limit));
        let coordinate = |_| match self.distribution {
            Distribution::Uniform => signed_unit(rng),
            Distribution::Clustered => {
                signed_unit(&mut centre) + signed_unit(rng) / f64::from(8 << (3 * clump))
            }
            Distribution::Levels => f64::from(rng.i8(-2..=2)) / 2.0,
            Distribution::Line => shared,
            Distribution::Offset => 4e6 + 100.0 * signed_unit(rng),
            Distribution::Magnitudes => magnitude * signed_unit(rng),
        };
        (0..self.schema.dimensions()).map(coordinate).collect()
    }

    /// The largest power of two that a coordinate may reach.
    fn largest_exponent(&self) -> i32 {
        if self.schema.scalar() == Scalar::F32 {
            127
        } else {
            498
        }
    }

    fn is_query(&self, point: &[f64]) -> bool {
        nearfile_geom::Probe::new(self.schema).set(point).is_ok()
    }

    /// A row's coordinates. Most boxes and segments are small; some are points, and some are vast.
    pub fn geometry(&mut self) -> Vec<f64> {
        let start = self.point();
        if self.schema.shape() == Shape::Point {
            return start;
        }
        let reach = [0.0, 1.0, 0.25]
            .get(self.rng.usize(..20))
            .copied()
            .unwrap_or(1.0 / 64.0);
        let end: Vec<f64> = start
            .iter()
            .zip(self.point())
            .map(|(a, b)| a + (b - a) * reach)
            .collect();
        match self.schema.shape() {
            Shape::Box => corners(&start, &end).concat(),
            _ => [start, end].concat(),
        }
    }

    /// A row with attributes of every type, now and then one that is longer than a small page.
    pub fn record(&mut self) -> Record {
        let mut record = Record::new(self.geometry());
        let rng = &mut self.rng;
        let mut set = |name: &str, value: Value| record.attributes.insert(name.to_owned(), value);
        if rng.u8(..5) > 0 {
            set(GROUP, rng.i64(0..10).into());
        }
        match rng.u8(..100) {
            0 => set("note", "é".repeat(rng.usize(..600)).into()),
            1..10 => set("note", format!("{:05}", rng.u16(..)).into()),
            10..15 => set("note", rng.f64().into()),
            15..20 => set("flag", rng.bool().into()),
            _ => None,
        };
        record
    }

    /// A model of this many [records](Self::record), whose ids have gaps.
    pub fn model(&mut self, rows: usize) -> Model {
        let mut model = Model::new(self.schema);
        for number in 0..rows as u64 {
            model.put(number + number / 7 * 3, self.record());
        }
        model
    }

    /// Queries that take turns: from the distribution, on a row, and anywhere up to very far away.
    pub fn queries(&mut self, model: &Model, count: usize) -> Vec<Vec<f64>> {
        let query = |number| match number % 4 {
            1 if !model.rows().is_empty() => {
                let row = model
                    .rows()
                    .values()
                    .nth(self.rng.usize(..model.rows().len()));
                row.expect("in range").coordinates[..self.schema.dimensions()].to_vec()
            }
            3 => self.far_point(),
            _ => self.point(),
        };
        (0..count).map(query).collect()
    }

    fn far_point(&mut self) -> Vec<f64> {
        let mut point = Self::new(self.schema, Distribution::Uniform, self.rng.u64(..)).point();
        if self.schema.metric() != Metric::Haversine {
            let limit = [8, 30, 60, self.largest_exponent()][self.rng.usize(..4)];
            let scale = power_of_two(self.rng.i32(limit - 7..=limit));
            point.iter_mut().for_each(|value| *value *= scale);
        }
        point
    }
}

/// The minima and the maxima of the box that two points span.
pub(crate) fn corners(a: &[f64], b: &[f64]) -> [Vec<f64>; 2] {
    [f64::min, f64::max].map(|pick| a.iter().zip(b).map(|(&a, &b)| pick(a, b)).collect())
}

fn signed_unit(rng: &mut Rng) -> f64 {
    2.0 * rng.f64() - 1.0
}

fn power_of_two(exponent: i32) -> f64 {
    f64::from_bits(((1023 + exponent) as u64) << 52)
}

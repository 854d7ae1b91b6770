//! The grid's data sets: uniform ones, and real ones or else generated stand-ins of their size.

use std::f64::consts::TAU;

use anyhow::Result;
use fastrand::Rng;
use nearfile::{Builder, Family, IndexOptions, Metric, Schema, Shape};

use crate::data::{MILLION, Points};
use crate::engines::Point;
use crate::harness::Bench;
use crate::join_data;

/// Which targets a set has.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    /// Those of speed are set against kiddo.
    Uniform,
    /// Those of speed are set against our R-tree.
    Skewed,
    /// None: it shows what more dimensions or a higher order cost.
    Costly,
}

pub(super) struct Set {
    name: &'static str,
    pub(super) kind: Kind,
    metric: Metric,
    /// The grid's order, and the k of every query.
    pub(super) order: usize,
    /// How many rows are made, where none are read.
    rows: usize,
    real: Option<Real>,
}

struct Real {
    file: &'static str,
    stand_in: &'static str,
    generate: fn(usize, u64) -> Vec<f64>,
}

pub(super) const UNIFORM: Set = Set {
    name: "uniform-2d",
    kind: Kind::Uniform,
    metric: Metric::L2,
    order: 1,
    rows: MILLION,
    real: None,
};

pub(super) const AIRFOIL: Set = Set {
    name: "airfoil",
    kind: Kind::Skewed,
    rows: 113_000,
    real: Some(Real {
        file: "airfoil.npy",
        stand_in: "generated-mesh",
        generate: mesh,
    }),
    ..UNIFORM
};

pub(super) const CITIES: Set = Set {
    name: "cities",
    metric: Metric::Haversine,
    rows: 235_000,
    real: Some(Real {
        file: "cities.csv",
        stand_in: "generated-places",
        generate: join_data::places,
    }),
    ..AIRFOIL
};

pub(super) const UNIFORM_3D: Set = costly("uniform-3d", 1);
pub(super) const UNIFORM_4D: Set = costly("uniform-4d", 1);
pub(super) const ORDER_8: Set = costly("order-8", 8);

/// These are slow to build, and every round builds them, so they have fewer rows.
const fn costly(name: &'static str, order: usize) -> Set {
    Set {
        name,
        kind: Kind::Costly,
        order,
        rows: 200_000,
        ..UNIFORM
    }
}

impl Set {
    /// What the cases call the rows that [`load`](Self::load) gives.
    pub(super) fn name(&self, bench: &Bench) -> &'static str {
        match &self.real {
            Some(real) if !bench.has_data(real.file) => real.stand_in,
            _ => self.name,
        }
    }

    pub(super) fn load<P: Point>(&self, bench: &mut Bench) -> Result<Points<P>> {
        let Some(real) = &self.real else {
            return Ok(Points::uniform(self.rows));
        };
        match bench.data_file(real.file) {
            Some(path) => Points::held_out(&path),
            None => Ok(Points::held_out_of(&(real.generate)(self.rows, 1))),
        }
    }

    pub(super) fn builder<P: Point>(&self) -> Result<Builder> {
        let schema = Schema::new(P::DIMENSIONS, P::SCALAR, Shape::Point, self.metric)?;
        Ok(Builder::new(schema))
    }

    pub(super) fn grid(&self) -> IndexOptions {
        IndexOptions::new(Family::Vdgrid).order(self.order)
    }
}

/// Points around a thin ellipse, as many within each tenfold distance from it as within the next.
pub(crate) fn mesh(count: usize, seed: u64) -> Vec<f64> {
    let mut rng = Rng::with_seed(seed);
    let point = |_| {
        let (gap, angle) = (50.0 * 1e-6_f64.powf(rng.f64()), TAU * rng.f64());
        [(0.5 + gap) * angle.cos(), (0.05 + gap) * angle.sin()]
    };
    (0..count).flat_map(point).collect()
}

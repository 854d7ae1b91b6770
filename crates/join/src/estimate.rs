//! Guesses at the distance within which there are so many pairs.

use nearfile_index::Stats;

use crate::Estimator;
use crate::error::Result;
use crate::trees::Trees;

pub(crate) struct Estimate;

impl Estimate {
    pub(crate) fn new(_: &Trees, _: Estimator, _: &mut Stats) -> Result<Self> {
        Ok(Self)
    }

    pub(crate) fn cutoff(&self, _count: u64) -> f64 {
        f64::INFINITY
    }
}

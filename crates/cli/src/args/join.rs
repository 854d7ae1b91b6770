//! The flags of `join`. Doc comments here are the text of `--help`.

use std::path::PathBuf;

use clap::builder::BoolishValueParser;
use clap::{ArgGroup, Args};
use nearfile::{Algorithm, Estimator, Join, SweepIndex, Using};

use super::reading::{OfLeft, OfRight, Own};
use super::{Reading, Saving};
use crate::failure::Result;
use crate::quantity::Distance;

#[derive(Args)]
#[command(group = ArgGroup::new("pairs").required(true))]
pub(crate) struct Joining {
    /// A nearfile file, or a data file to read into memory; - is standard input
    pub(crate) left: PathBuf,
    /// Another. Without it, LEFT is joined with itself, and no row is paired with itself
    pub(crate) right: Option<PathBuf>,
    /// The K closest pairs of all
    #[arg(long, group = "pairs", value_name = "K", allow_hyphen_values = true)]
    pub(crate) closest: Option<usize>,
    /// Every pair within a distance. Under haversine: metres, or with m, km, mi, nmi or ft
    #[arg(long, group = "pairs", value_name = "R", allow_hyphen_values = true)]
    radius: Option<Distance>,
    /// For each left row, the K nearest right rows
    #[arg(long, group = "pairs", value_name = "K", allow_hyphen_values = true)]
    nearest: Option<usize>,
    /// With --closest or --nearest: leave out pairs that are farther apart than this
    #[arg(long, value_name = "R", allow_hyphen_values = true)]
    max_distance: Option<Distance>,
    /// Who answers: auto, rtree, xtree, cstree, abatree, cirtree, vdgrid, vafile or scan
    #[arg(long, value_name = "FAMILY", default_value_t)]
    pub(crate) using: Using,
    #[command(flatten)]
    pub(crate) saving: Saving,
    #[command(flatten)]
    tuning: Tuning,
    #[command(flatten)]
    pub(crate) reading: Reading,
    #[command(flatten)]
    of_left: Own<OfLeft>,
    #[command(flatten)]
    of_right: Own<OfRight>,
}

#[derive(Args)]
#[command(next_help_heading = "How --closest works (the answer is the same)")]
struct Tuning {
    /// am-kdj, b-kdj, hs-kdj or sj-sort [default: sj-sort]
    #[arg(long, value_name = "NAME")]
    algorithm: Option<Algorithm>,
    /// am-kdj, sj-sort: how the K-th distance is estimated, uniform or power-law [default: uniform]
    #[arg(long, value_name = "NAME")]
    estimator: Option<Estimator>,
    /// am-kdj, sj-sort: a distance to take in place of the first estimate
    #[arg(long, value_name = "R", allow_hyphen_values = true)]
    cutoff: Option<Distance>,
    /// am-kdj, b-kdj: what picks a sweep's axis, share, length or off [default: share]
    #[arg(long, value_name = "INDEX")]
    sweep: Option<SweepIndex>,
    /// am-kdj, b-kdj, hs-kdj: order equally near nodes by maximum distance [default: yes]
    #[arg(long, value_name = "yes|no", value_parser = BoolishValueParser::new())]
    #[arg(hide_possible_values = true)]
    tie_break: Option<bool>,
}

impl Joining {
    /// The join that the flags describe. `measure` turns a typed distance into the files' own.
    pub(crate) fn join(&self, measure: impl Fn(Distance) -> Result<f64>) -> Result<Join> {
        let measured = |distance: Option<Distance>| distance.map(&measure).transpose();
        let join = match (self.closest, self.nearest, measured(self.radius)?) {
            (Some(k), ..) => Join::closest(k),
            (_, Some(k), _) => Join::nearest(k),
            (.., radius) => Join::within(radius.expect("one of the three is required")),
        };
        let tuning = &self.tuning;
        let join = (measured(self.max_distance)?.into_iter()).fold(join, Join::max_distance);
        let join = (measured(tuning.cutoff)?.into_iter()).fold(join, Join::cutoff);
        let join = tuning.algorithm.into_iter().fold(join, Join::algorithm);
        let join = tuning.estimator.into_iter().fold(join, Join::estimator);
        let join = tuning.sweep.into_iter().fold(join, Join::sweep);
        let join = tuning.tie_break.into_iter().fold(join, Join::tie_break);
        Ok(join.using(self.using))
    }

    pub(crate) fn has_two_limits(&self) -> bool {
        self.radius.is_some() && self.max_distance.is_some()
    }

    /// What the `--left-` flags say, and what the `--right-` flags say.
    pub(crate) fn own_readings(&self) -> [Reading; 2] {
        [&self.of_left.reading, &self.of_right.reading].map(Reading::clone)
    }

    /// The most pairs that there can be of so many rows, unless a distance decides that.
    pub(crate) fn expected_pairs(&self, left_rows: u64, right_rows: u64) -> Option<u64> {
        let most = match (self.closest, self.nearest) {
            (Some(k), _) => left_rows.saturating_mul(right_rows).min(k as u64),
            (_, k) => left_rows.saturating_mul(right_rows.min(k? as u64)),
        };
        self.max_distance.is_none().then_some(most)
    }
}

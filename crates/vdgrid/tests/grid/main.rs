//! The shared suite, which any exact index passes, and tests that the grid itself gives the answers.

mod answers;
mod edits;
mod fixture;
mod hard_inputs;
mod plans;

mod suite {
    nearfile_testkit::suite!(nearfile::Family::Vdgrid, |schema| {
        use nearfile::{Metric, Shape};
        let is_flat = schema.metric() == Metric::L2 && (2..=4).contains(&schema.dimensions());
        schema.shape() == Shape::Point && (is_flat || schema.metric() == Metric::Haversine)
    });
}

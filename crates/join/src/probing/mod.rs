//! Joins that ask the right side's index about batches of left rows, on all cores.

mod batches;
mod closest;
mod each_row;

pub(crate) use closest::ClosestByProbes;
pub(crate) use each_row::EachRow;

//! The joins, held to brute force.

mod estimates;
mod fixture;
mod kdj;
mod probing;
mod sj_sort;
mod spill;

//! The joins, held to brute force.

mod fixture;
mod probing;
mod sj_sort;

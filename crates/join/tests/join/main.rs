//! The joins, held to brute force.

mod damage;
mod estimates;
mod fixture;
mod kdj;
mod probing;
mod sj_sort;
mod spill;

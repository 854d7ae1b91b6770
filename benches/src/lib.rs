//! Benchmarks of nearfile beside its peers.

//! Exact nearest neighbours and distance joins, in one file.

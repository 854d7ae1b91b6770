//! Readers that turn users' data files into rows.

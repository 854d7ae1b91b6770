//! Checksummed copy-on-write pages with crash-safe commits.

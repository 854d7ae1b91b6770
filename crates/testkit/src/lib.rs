//! The brute-force model, generators, faulty disk and suite that test nearfile.

//! Shapes, metrics, sound bounds and SIMD kernels for exact search.

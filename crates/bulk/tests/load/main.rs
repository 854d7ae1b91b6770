//! The loaders through their public interface. The families' shared suite has more.

mod fixture;
mod memory;
mod options;
mod shapes;

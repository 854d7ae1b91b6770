//! The rules from which families make their policies, most of them the R\*-tree's.
//!
//! Beckmann, Kriegel, Schneider and Seeger, "The R\*-tree: An Efficient and Robust Access Method
//! for Points and Rectangles" (1990).

mod choose;
mod diagonal;
mod reinsert;
mod ruler;
mod split;
mod supernode;
mod widest;

pub use choose::choose_subtree;
pub use diagonal::least_diagonal_growth;
pub use reinsert::{farthest_from_centre, farthest_from_mean};
pub use split::topological_split;
pub use supernode::split_unless_overlapping;
pub use widest::widest_axis;

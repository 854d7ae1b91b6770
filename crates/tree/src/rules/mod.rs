//! The rules of the R\*-tree, from which several families make their policies.
//!
//! Beckmann, Kriegel, Schneider and Seeger, "The R\*-tree: An Efficient and Robust Access Method
//! for Points and Rectangles" (1990).

mod choose;
mod diagonal;
mod reinsert;
mod ruler;
mod split;
mod widest;

pub use choose::{choose_subtree, least_growth};
pub use diagonal::least_diagonal_growth;
pub use reinsert::farthest_from_centre;
pub use split::{least_overlap_split, topological_split};
pub use widest::widest_axis;

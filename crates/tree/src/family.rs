//! What a tree family supplies.

use crate::{ActiveAxes, Codec, Policy};

/// One kind of tree.
pub trait Family: Send + Sync {
    /// The name that users type and files store.
    fn name(&self) -> &'static str;

    /// How directory nodes store their bounds.
    fn codec(&self) -> &dyn Codec;

    /// Where entries go.
    fn policy(&self) -> &dyn Policy;

    /// Which axes its entries bound, unless they bound all.
    fn active_axes(&self) -> Option<&dyn ActiveAxes> {
        None
    }
}

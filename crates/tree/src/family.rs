//! What a tree family supplies.

use crate::{Codec, Policy};

/// One kind of tree.
pub trait Family: Send + Sync {
    /// The name that users type and files store.
    fn name(&self) -> &'static str;

    /// How directory nodes store their bounds.
    fn codec(&self) -> &dyn Codec;

    /// Where entries go.
    fn policy(&self) -> &dyn Policy;
}

//! What a tree family supplies.

use std::sync::Arc;

use nearfile_geom::{Boxes, Rect, Schema, Shape};
use nearfile_index::Description;

use crate::{ActiveAxes, Codec, NodeFacts, Policy};

/// One kind of tree.
pub trait Family: Send + Sync {
    /// The name that users type and files store. That of a family from outside nearfile has a dot in
    /// it, as in `example.sstree`, so that no later release can mean another family by it.
    fn name(&self) -> &'static str;

    /// How directory nodes store their bounds.
    fn codec(&self) -> &dyn Codec;

    /// Where entries go.
    fn policy(&self) -> &dyn Policy;

    /// Whether it can index such rows. Unless it says otherwise, it takes any that its policy can.
    fn takes(&self, schema: Schema) -> bool {
        schema.shape() == Shape::Point || !self.policy().partitions()
    }

    /// Its options and what it has learnt, which the file keeps with the tree.
    fn state(&self) -> Vec<u8> {
        Vec::new()
    }

    /// The family that gave this [`state`](Self::state), which is not empty, or `None` if the
    /// bytes are malformed.
    fn restore(&self, _schema: Schema, _state: &[u8]) -> Option<Arc<dyn Family>> {
        None
    }

    /// How many rows it would like to [`fit`](Self::fit) itself to. With 0, it is never asked to.
    fn sample_size(&self) -> usize {
        0
    }

    /// This family, having learnt from the boxes of a `sample` of at least one row, and from the
    /// box around the `whole` of the rows. Every directory node is then encoded anew.
    fn fit(&self, _sample: &Boxes, _whole: Rect<'_>) -> Option<Arc<dyn Family>> {
        None
    }

    /// Adds its options to a tree's description, and what it makes of the directory `nodes`.
    fn describe(
        &self,
        _nodes: &mut dyn Iterator<Item = NodeFacts>,
        description: Description,
    ) -> Description {
        description
    }

    /// Which axes its entries bound, unless they bound all.
    fn active_axes(&self) -> Option<&dyn ActiveAxes> {
        None
    }
}

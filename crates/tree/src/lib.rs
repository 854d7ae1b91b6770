//! The search, cursor and copy-on-write edit path that all tree families share. Knows no family.
//!
//! A [`Tree`] is balanced, and its leaves hold exact rows in one layout. A [`Family`] supplies the
//! rest: a [`Codec`] that stores the bounds in a directory node, and a [`Policy`] that decides
//! where entries go. Bounds of another shape than a box are kept as [`Summaries`].
//!
//! ```
//! # use std::sync::Arc;
//! # use nearfile_geom::{Metric, Probe, Rect, Scalar, Schema, Shape};
//! # use nearfile_index::{Index, Neighbor, Request, Scratch};
//! # use nearfile_pager::{MemoryStorage, Options, PageSize, Pager};
//! use nearfile_tree::{BoxCodec, Codec, Editor, Entries, Family, Overflow, Policy, Remedy, Tree, rules};
//!
//! /// An R-tree that never reinserts.
//! struct Plain(BoxCodec);
//!
//! impl Policy for Plain {
//!     fn choose(&self, node: &Entries, rect: Rect<'_>, id: u64) -> usize {
//!         rules::choose_subtree(node, rect, id)
//!     }
//!     fn overflow(&self, node: &Entries, _: Overflow) -> Remedy {
//!         Remedy::Split(rules::topological_split(node, self.min_fill()))
//!     }
//! }
//!
//! impl Family for Plain {
//!     fn name(&self) -> &'static str { "plain" }
//!     fn codec(&self) -> &dyn Codec { &self.0 }
//!     fn policy(&self) -> &dyn Policy { self }
//! }
//!
//! let schema = Schema::new(2, Scalar::F64, Shape::Point, Metric::L2)?;
//! let pager = Pager::create(Arc::new(MemoryStorage::new()), PageSize::default(), Options::new())?;
//! let empty = Tree::empty(Arc::new(Plain(BoxCodec::new())), schema, pager.page_size());
//!
//! let (mut txn, mut editor) = (pager.begin()?, Editor::new(empty, usize::MAX));
//! for id in 0..1000 {
//!     editor.insert(&mut txn, id, &[id as f64, 0.0])?;
//! }
//! let (tree, mut record) = (editor.finish(&mut txn)?, Vec::new());
//! tree.encode(&mut record);
//! let root = txn.write(&record)?;
//! txn.commit(root)?;
//!
//! let (snapshot, mut probe, mut found) = (pager.snapshot(), Probe::new(schema), Vec::new());
//! probe.set(&[500.0, 2.0])?;
//! tree.nearest(&Request::new(&snapshot).with_count(1), &probe, &mut Scratch::default(), &mut found)?;
//! assert_eq!(found, [Neighbor::new(500, 2.0)]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Invariants
//!
//! - An entry's bounds contain every row below it, and it holds their smallest id.
//! - An entry that is marked *coincident* has only rows of one geometry below it.
//! - No node is empty, and each child is one level below its parent. Leaves are level 0.
//! - Where a family [partitions](Policy::partitions) space, each row lies on its own side of every
//!   [`Cut`] above it.
//! - None of these depends on the policy: a bad one makes a slow tree, never a wrong answer.

#![forbid(unsafe_code)]

mod active_axes;
mod bisect;
mod box_codec;
mod check;
mod codec;
mod cut;
mod directory;
mod draft;
mod edit;
mod entries;
mod family;
mod header;
mod leaf;
mod link;
mod loading;
mod node;
mod policy;
mod refit;
pub mod rules;
mod sample;
mod search;
mod state;
mod summary;
mod survey;
mod tree;

pub use active_axes::ActiveAxes;
pub use box_codec::BoxCodec;
pub use codec::Codec;
pub use cut::{Cut, Plane, Spans};
pub use edit::Editor;
pub use entries::{Entries, History};
pub use family::Family;
pub use node::{LeafPage, Node};
pub use policy::{Overflow, Policy, Remedy, Split};
pub use summary::Summaries;
pub use survey::NodeFacts;
pub use tree::Tree;

// For nearfile's other crates. They may change in any release.
#[doc(hidden)]
pub use {
    bisect::{Centres, ordered_bits},
    draft::{Draft, Subtree},
};

//! Kwon's VDGrid, which stores the answers to "which site is nearest" instead of searching for them.
//!
//! Each cell of a regular grid lists the sites whose Voronoi cells cross it, and says for each which
//! of its sixteen sub-cells it crosses. A query reads its own cell and measures a few sites. A full
//! cell is split into its sub-cells. The grid is made from a [`Tree`](nearfile_tree::Tree), which
//! stays beside it and answers whatever the grid cannot.
//!
//! ```
//! # use std::sync::Arc;
//! # use nearfile_geom::{Metric, Probe, Scalar, Schema, Shape};
//! # use nearfile_index::{Index, Neighbor, Request, Scratch};
//! # use nearfile_pager::{MemoryStorage, Options, PageSize, Pager};
//! # use nearfile_tree::{Editor, Tree};
//! use nearfile_vdgrid::{Grid, GridOptions};
//!
//! let schema = Schema::new(2, Scalar::F64, Shape::Point, Metric::L2)?;
//! let pager = Pager::create(Arc::new(MemoryStorage::new()), PageSize::default(), Options::new())?;
//! let empty = Tree::empty(Arc::new(nearfile_rtree::RTree::default()), schema, pager.page_size());
//! let (mut txn, mut editor) = (pager.begin()?, Editor::new(empty, usize::MAX));
//! for id in 0..900 {
//!     editor.insert(&mut txn, id, &[(id % 30) as f64, (id / 30) as f64])?;
//! }
//! let tree = editor.finish(&mut txn)?;
//! let grid = Grid::build(tree, GridOptions::default(), usize::MAX, &mut txn)?;
//! let root = txn.write(b"root")?;
//! txn.commit(root)?;
//!
//! let (pages, mut probe) = (pager.snapshot(), Probe::new(schema));
//! let (mut scratch, mut found) = (Scratch::default(), Vec::new());
//! probe.set(&[7.0, 2.25])?;
//! grid.nearest(&Request::new(&pages).with_count(1), &probe, &mut scratch, &mut found)?;
//! assert_eq!(found, [Neighbor::new(67, 0.25)]);
//! assert_eq!(scratch.stats().pages - scratch.stats().directory_pages, 1);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Invariants
//!
//! One site *beats* another in a region if it is clearly nearer at every corner, and so everywhere
//! inside; or if the two coincide and its id is lower. In a grid of order k:
//!
//! - A site that a cell does not list for a sub-cell is beaten there by k sites that it does list.
//! - Every listed site is a row.
//! - Each link to a page or a directory has a *catchment*: a box that holds all the sites listed
//!   below it, and every place where a new site would have to be.

#![forbid(unsafe_code)]

mod build;
mod catchment;
mod cell;
mod check;
mod contest;
mod describe;
mod directory;
mod edit;
mod fit;
mod gather;
mod grid;
mod options;
mod outline;
mod refine;
mod region;
mod search;
mod signature;
mod space;
mod walk;
mod writer;

pub use edit::GridEditor;
pub use grid::Grid;
pub use options::{GridError, GridOptions, takes};

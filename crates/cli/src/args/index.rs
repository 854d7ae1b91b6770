//! The flags of an index that is to be built. Doc comments here are the text of `--help`.

use clap::Args;
use nearfile::{Family, IndexOptions, Loader};

#[derive(Args)]
#[command(next_help_heading = "Options of the index")]
pub(crate) struct Indexing {
    /// How a tree is built: bisect, str, hilbert or insert; a vafile ignores it [default: bisect]
    #[arg(long)]
    loader: Option<Loader>,
    /// The share of each node to fill, from 0.5 to 1; not for insert [default: 1]
    #[arg(long, value_name = "SHARE")]
    fill: Option<f64>,
    /// bisect: cut R to 1, from 1 (even) to 9 [default: 1]
    #[arg(long, value_name = "R")]
    split_ratio: Option<f64>,
    /// bisect: follow --split-ratio in a node's first cut too
    #[arg(long)]
    ubbt: bool,
    /// cstree: the bits of each bound, from 1 to 12 [default: 8]
    #[arg(long, value_name = "N")]
    bits: Option<u32>,
    /// cstree: cells of equal width, not cells with equally many rows
    #[arg(long)]
    equal_cells: bool,
    /// abatree: the percentage of a coded box that may be waste, from 1 to 99 [default: 30]
    #[arg(long, value_name = "D")]
    max_waste: Option<f64>,
    /// cirtree: how many axes an entry bounds, from 1 to 4096 [default: 8]
    #[arg(long, value_name = "N")]
    active_axes: Option<usize>,
    /// vdgrid: the largest k that it answers without its tree, from 1 to 32 [default: 1]
    #[arg(long, value_name = "K")]
    order: Option<usize>,
    /// vdgrid: the number of cells along the longest axis [default: from the rows]
    #[arg(long, value_name = "N")]
    resolution: Option<u32>,
}

impl Indexing {
    pub(crate) fn options(&self, family: Family) -> IndexOptions {
        fn set<T>(
            options: IndexOptions,
            setter: fn(IndexOptions, T) -> IndexOptions,
            flag: Option<T>,
        ) -> IndexOptions {
            flag.into_iter().fold(options, setter)
        }
        let options = set(IndexOptions::new(family), IndexOptions::loader, self.loader);
        let options = set(options, IndexOptions::fill, self.fill);
        let options = set(options, IndexOptions::split_ratio, self.split_ratio);
        let options = set(options, IndexOptions::bits, self.bits);
        let options = set(options, IndexOptions::max_waste, self.max_waste);
        let options = set(options, IndexOptions::active_axes, self.active_axes);
        let options = set(options, IndexOptions::order, self.order);
        let options = set(options, IndexOptions::resolution, self.resolution);
        options.ubbt(self.ubbt).equal_cells(self.equal_cells)
    }
}

//! Building an index of any family.

use nearfile_bulk::LoadOptions;
use nearfile_pager::Transaction;
use nearfile_rows::Rows;
use nearfile_tree::Tree;
use nearfile_vafile::VaFile;
use nearfile_vdgrid::{Grid, GridOptions};

use crate::budget::Budget;
use crate::loading::Loading;
use crate::stored_index::StoredIndex;
use crate::{Error, Result};

/// All that building an index takes but its rows. Its parts are known to go together.
pub(crate) enum Recipe {
    Tree(TreeRecipe),
    Grid {
        tree: TreeRecipe,
        options: GridOptions,
        memory: usize,
    },
    VaFile {
        memory: usize,
    },
}

impl Recipe {
    pub(crate) fn grid(tree: TreeRecipe, options: GridOptions, budget: &Budget) -> Self {
        Self::Grid {
            tree,
            options,
            // The tree's loader has finished with it by then.
            memory: budget.loader(),
        }
    }

    pub(crate) fn vafile(budget: &Budget) -> Self {
        Self::VaFile {
            memory: budget.loader(),
        }
    }

    /// How its tree is loaded, if it has one.
    pub(crate) fn loading(&self) -> Option<Loading> {
        match self {
            Self::Tree(tree) | Self::Grid { tree, .. } => Some(tree.loading),
            Self::VaFile { .. } => None,
        }
    }

    /// Works on the current rayon pool.
    pub(crate) fn build(&self, rows: &Rows, pages: &mut Transaction) -> Result<StoredIndex> {
        Ok(match self {
            Self::Tree(tree) => tree.load(rows, pages)?.into(),
            Self::Grid {
                tree,
                options,
                memory,
            } => Grid::build(tree.load(rows, pages)?, *options, *memory, pages)?.into(),
            Self::VaFile { memory } => VaFile::build(rows, *memory, pages)?.into(),
        })
    }
}

/// How to load a tree, which is an index or a part of one.
pub(crate) struct TreeRecipe {
    empty: Tree,
    loading: Loading,
    options: LoadOptions,
}

impl TreeRecipe {
    pub(crate) fn new(empty: Tree, loading: Loading, budget: &Budget) -> Result<Self> {
        let options = loading.options().map_err(Error::in_load)?;
        let options = options.memory(budget.loader());
        let options = options.scratch_folder(budget.scratch_folder());
        options.check(&empty).map_err(Error::in_load)?;
        Ok(Self {
            empty,
            loading,
            options,
        })
    }

    fn load(&self, rows: &Rows, pages: &mut Transaction) -> Result<Tree> {
        nearfile_bulk::load(self.empty.clone(), rows, &self.options, pages).map_err(Error::in_load)
    }
}

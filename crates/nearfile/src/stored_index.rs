//! An index of any family: building one, reading its record, and changing it.

use std::sync::Arc;

use nearfile_bulk::LoadOptions;
use nearfile_index::Index;
use nearfile_pager::{Pages, Result as PageResult, Transaction};
use nearfile_rows::Rows;
use nearfile_tree::{Editor, Tree};

use crate::budget::Budget;
use crate::loading::Loading;
use crate::{Error, Family, IndexOptions, Result, Schema};

/// All that building an index takes but its rows. Its parts are known to go together.
pub(crate) struct Recipe {
    empty: Tree,
    loading: Loading,
    options: LoadOptions,
}

impl Recipe {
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

    pub(crate) fn loading(&self) -> Loading {
        self.loading
    }

    pub(crate) fn build(&self, rows: &Rows, pages: &mut Transaction) -> Result<StoredIndex> {
        let tree = nearfile_bulk::load(self.empty.clone(), rows, &self.options, pages);
        tree.map(StoredIndex::from).map_err(Error::in_load)
    }
}

/// An index of any family, as of one commit.
#[derive(Clone)]
pub(crate) struct StoredIndex {
    tree: Tree,
    /// The same, for searchers to share.
    searchable: Arc<dyn Index>,
}

impl StoredIndex {
    /// Reads the record that [`encode`](Self::encode) wrote, which was found on `page`.
    pub(crate) fn decode(
        family: Family,
        schema: Schema,
        pages: &dyn Pages,
        record: &[u8],
        page: u64,
    ) -> PageResult<Self> {
        let defaults = IndexOptions::new(family).implementation();
        let defaults = defaults.expect("the default options are in range");
        Tree::decode(defaults, schema, pages, record, page).map(Self::from)
    }

    pub(crate) fn encode(&self) -> Vec<u8> {
        let mut record = Vec::new();
        self.tree.encode(&mut record);
        record
    }

    /// How to build another with the same options.
    pub(crate) fn recipe(&self, loading: Loading, budget: &Budget) -> Result<Recipe> {
        Recipe::new(self.tree.emptied(), loading, budget)
    }

    pub(crate) fn searchable(&self) -> &Arc<dyn Index> {
        &self.searchable
    }

    /// The index as a tree, if it is one.
    pub(crate) fn tree(&self) -> Option<&Tree> {
        Some(&self.tree)
    }

    pub(crate) fn edit(&self, memory: usize) -> IndexEditor {
        IndexEditor(Editor::new(self.tree.clone(), memory))
    }
}

impl From<Tree> for StoredIndex {
    fn from(tree: Tree) -> Self {
        Self {
            searchable: Arc::new(tree.clone()),
            tree,
        }
    }
}

/// An index of any family, while a transaction changes it.
pub(crate) struct IndexEditor(Editor);

impl IndexEditor {
    pub(crate) fn insert(
        &mut self,
        pages: &mut Transaction,
        id: u64,
        row: &[f64],
    ) -> PageResult<()> {
        self.0.insert(pages, id, row)
    }

    pub(crate) fn remove(
        &mut self,
        pages: &mut Transaction,
        id: u64,
        row: &[f64],
    ) -> PageResult<()> {
        self.0.remove(pages, id, row)
    }

    pub(crate) fn finish(self, pages: &mut Transaction) -> PageResult<StoredIndex> {
        self.0.finish(pages).map(StoredIndex::from)
    }
}

//! An index of any family: reading its record, and changing it.

use std::sync::Arc;

use nearfile_index::Index;
use nearfile_pager::{Pages, Result as PageResult, Transaction};
use nearfile_rows::Rows;
use nearfile_tree::{Editor, Tree};
use nearfile_vafile::{VaFile, VaFileEditor};
use nearfile_vdgrid::{Grid, GridEditor};

use crate::budget::Budget;
use crate::loading::Loading;
use crate::recipe::{Recipe, TreeRecipe};
use crate::threads::Threads;
use crate::{Family, IndexOptions, Result};

/// An index of any family, as of one commit.
#[derive(Clone)]
pub(crate) struct StoredIndex {
    structure: Structure,
    /// The same, for searchers to share.
    searchable: Arc<dyn Index>,
}

#[derive(Clone)]
enum Structure {
    Tree(Arc<Tree>),
    Grid(Arc<Grid>),
    VaFile(Arc<VaFile>),
}

impl StoredIndex {
    /// Reads the record that [`encode`](Self::encode) wrote, which was found on `page`.
    pub(crate) fn decode(
        family: Family,
        rows: &Rows,
        pages: &dyn Pages,
        record: &[u8],
        page: u64,
    ) -> PageResult<Self> {
        let defaults = IndexOptions::new(family).tree_family();
        let defaults = defaults.expect("the default options are in range");
        let schema = rows.schema();
        match family {
            Family::Vafile => VaFile::decode(rows, record, page).map(Self::from),
            Family::Vdgrid => Grid::decode(defaults, schema, pages, record, page).map(Self::from),
            _ => Tree::decode(defaults, schema, pages, record, page).map(Self::from),
        }
    }

    pub(crate) fn encode(&self) -> Vec<u8> {
        let mut record = Vec::new();
        match &self.structure {
            Structure::Tree(tree) => tree.encode(&mut record),
            Structure::Grid(grid) => grid.encode(&mut record),
            Structure::VaFile(vafile) => vafile.encode(&mut record),
        }
        record
    }

    /// How to build another with the same options.
    pub(crate) fn recipe(&self, loading: Loading, budget: &Budget) -> Result<Recipe> {
        let like = |tree: &Tree| TreeRecipe::new(tree.emptied(), loading, budget);
        Ok(match &self.structure {
            Structure::Tree(tree) => Recipe::Tree(like(tree)?),
            Structure::Grid(grid) => Recipe::grid(like(grid.tree())?, grid.options(), budget),
            Structure::VaFile(_) => Recipe::vafile(budget),
        })
    }

    pub(crate) fn searchable(&self) -> &Arc<dyn Index> {
        &self.searchable
    }

    /// The tree that the index is, or has in it.
    pub(crate) fn tree(&self) -> Option<&Tree> {
        match &self.structure {
            Structure::Tree(tree) => Some(tree),
            Structure::Grid(grid) => Some(grid.tree()),
            Structure::VaFile(_) => None,
        }
    }

    pub(crate) fn grid(&self) -> Option<&Grid> {
        match &self.structure {
            Structure::Grid(grid) => Some(grid),
            _ => None,
        }
    }

    pub(crate) fn vafile(&self) -> Option<&VaFile> {
        match &self.structure {
            Structure::VaFile(vafile) => Some(vafile),
            _ => None,
        }
    }

    pub(crate) fn edit(&self, memory: usize) -> IndexEditor {
        match &self.structure {
            Structure::Tree(tree) => {
                IndexEditor::Tree(Box::new(Editor::new(Tree::clone(tree), memory)))
            }
            Structure::Grid(grid) => {
                IndexEditor::Grid(Box::new(GridEditor::new(Grid::clone(grid), memory)))
            }
            Structure::VaFile(vafile) => {
                IndexEditor::VaFile(Box::new(VaFileEditor::new(VaFile::clone(vafile), memory)))
            }
        }
    }
}

impl From<Tree> for StoredIndex {
    fn from(tree: Tree) -> Self {
        let tree = Arc::new(tree);
        Self {
            searchable: tree.clone(),
            structure: Structure::Tree(tree),
        }
    }
}

impl From<Grid> for StoredIndex {
    fn from(grid: Grid) -> Self {
        let grid = Arc::new(grid);
        Self {
            searchable: grid.clone(),
            structure: Structure::Grid(grid),
        }
    }
}

impl From<VaFile> for StoredIndex {
    fn from(vafile: VaFile) -> Self {
        let vafile = Arc::new(vafile);
        Self {
            searchable: vafile.clone(),
            structure: Structure::VaFile(vafile),
        }
    }
}

/// An index of any family, while a transaction changes it.
pub(crate) enum IndexEditor {
    Tree(Box<Editor>),
    Grid(Box<GridEditor>),
    VaFile(Box<VaFileEditor>),
}

impl IndexEditor {
    pub(crate) fn insert(
        &mut self,
        pages: &mut Transaction,
        id: u64,
        row: &[f64],
    ) -> PageResult<()> {
        match self {
            Self::Tree(editor) => editor.insert(pages, id, row),
            Self::Grid(editor) => editor.insert(pages, id, row),
            Self::VaFile(editor) => {
                editor.insert(id);
                Ok(())
            }
        }
    }

    pub(crate) fn remove(
        &mut self,
        pages: &mut Transaction,
        id: u64,
        row: &[f64],
    ) -> PageResult<()> {
        match self {
            Self::Tree(editor) => editor.remove(pages, id, row),
            Self::Grid(editor) => editor.remove(pages, id, row),
            Self::VaFile(editor) => {
                editor.remove(id);
                Ok(())
            }
        }
    }

    /// `rows` has all the changes already. The outer error is that of starting the threads, which
    /// a tree does without.
    pub(crate) fn finish(
        self,
        rows: &Rows,
        pages: &mut Transaction,
        threads: &Threads,
    ) -> Result<PageResult<StoredIndex>> {
        match self {
            Self::Tree(editor) => Ok(editor.finish(pages).map(StoredIndex::from)),
            Self::Grid(editor) => threads.install(|| editor.finish(pages).map(StoredIndex::from)),
            Self::VaFile(editor) => {
                threads.install(|| editor.finish(rows, pages).map(StoredIndex::from))
            }
        }
    }
}

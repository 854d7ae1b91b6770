//! The index families, and the only place that knows which crate implements each.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use nearfile_index::Index;
use nearfile_pager::{Pages, Result as PageResult, Transaction};
use nearfile_rows::Rows;
use nearfile_tree::{Editor, Tree};

use crate::{Error, Loader, Result, Schema};

/// A kind of index. All give the same answers; they differ in speed and size.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Family {
    /// Leaves the choice to nearfile, which takes the R*-tree.
    #[default]
    Auto,
    /// The R*-tree, for any shape in few dimensions.
    Rtree,
    /// The X-tree, which grows a directory node where a split would leave much overlap.
    Xtree,
}

impl Family {
    /// Every value, `Auto` first.
    pub const ALL: &'static [Self] = &[Self::Auto, Self::Rtree, Self::Xtree];

    /// The name that it displays as, parses from, and has in a file.
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Rtree => "rtree",
            Self::Xtree => "xtree",
        }
    }

    /// The family that a file means by `name`, if this version has it.
    pub(crate) fn stored_as(name: &str) -> Option<Self> {
        name.parse().ok().filter(|&family| family != Self::Auto)
    }

    /// The family that is built when this one is asked for.
    pub(crate) fn resolved(self) -> Self {
        if self == Self::Auto {
            Self::Rtree
        } else {
            self
        }
    }

    /// The one of a file's families that answers unless another is asked for.
    pub(crate) fn preferred(present: impl Iterator<Item = Self>) -> Option<Self> {
        present.min_by_key(|&family| family as u8)
    }

    fn implementation(self) -> Arc<dyn nearfile_tree::Family> {
        match self {
            Self::Auto | Self::Rtree => Arc::new(nearfile_rtree::RTree::default()),
            Self::Xtree => Arc::new(nearfile_xtree::XTree::default()),
        }
    }
}

impl fmt::Display for Family {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Family {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let found = Self::ALL.iter().find(|family| family.name() == name);
        found
            .copied()
            .ok_or_else(|| Error::UnknownFamily(name.to_owned()))
    }
}

/// An index that is to be built. A [`Family`] converts into its default options.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct IndexOptions {
    family: Family,
    loader: Option<Loader>,
}

impl IndexOptions {
    /// An index of this family, with its defaults.
    pub fn new(family: Family) -> Self {
        Self {
            family,
            loader: None,
        }
    }

    /// Chooses how the rows get into the index.
    pub fn loader(mut self, loader: Loader) -> Self {
        self.loader = Some(loader);
        self
    }

    /// Takes what was left unset from `earlier`, so that a builder's calls may come in any order.
    pub(crate) fn or(self, earlier: Self) -> Self {
        Self {
            loader: self.loader.or(earlier.loader),
            ..self
        }
    }

    pub(crate) fn family(&self) -> Family {
        self.family.resolved()
    }
}

impl From<Family> for IndexOptions {
    fn from(family: Family) -> Self {
        Self::new(family)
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
    pub(crate) fn build(
        options: &IndexOptions,
        rows: &Rows,
        memory: usize,
        pages: &mut Transaction,
    ) -> Result<Self> {
        let empty = Tree::empty(
            options.family.implementation(),
            rows.schema(),
            pages.page_size(),
        );
        let loader = options.loader.unwrap_or_default();
        let options = nearfile_bulk::LoadOptions::from(loader).memory(memory);
        Ok(nearfile_bulk::load(empty, rows, &options, pages)?.into())
    }

    /// Reads the record that [`encode`](Self::encode) wrote, which was found on `page`.
    pub(crate) fn decode(
        family: Family,
        schema: Schema,
        pages: &dyn Pages,
        record: &[u8],
        page: u64,
    ) -> PageResult<Self> {
        Tree::decode(family.implementation(), schema, pages, record, page).map(Self::from)
    }

    pub(crate) fn encode(&self) -> Vec<u8> {
        let mut record = Vec::new();
        self.tree.encode(&mut record);
        record
    }

    pub(crate) fn searchable(&self) -> &Arc<dyn Index> {
        &self.searchable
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

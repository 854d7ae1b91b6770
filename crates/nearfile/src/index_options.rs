//! The options of an index: those of its family, and those of its loader.

use std::sync::Arc;

use nearfile_abatree::AbaTree;
use nearfile_cirtree::CirTree;
use nearfile_cstree::{CsTree, Edges};
use nearfile_pager::PageSize;
use nearfile_tree::Tree;
use nearfile_vdgrid::{GridError, GridOptions};

use crate::budget::Budget;
use crate::loading::Loading;
use crate::recipe::{Recipe, TreeRecipe};
use crate::{Error, Family, Loader, Result, Schema};

/// An index that is to be built. A [`Family`] converts into its default options.
///
/// No option changes an answer. The file keeps them all, for a [compaction](crate::Database::compact)
/// to follow. One that is out of range, or that the family or the loader does not take, is refused
/// before any row is read.
///
/// ```
/// use nearfile::{Database, Family, IndexOptions};
///
/// let db = Database::from_points(3, &[0.0, 0.0, 0.0, 1.0, 2.0, 3.0])?;
/// let mut transaction = db.begin()?;
/// transaction.add_index(IndexOptions::new(Family::Cirtree).active_axes(2).fill(0.8))?;
/// transaction.commit()?;
/// # Ok::<(), nearfile::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct IndexOptions {
    family: Family,
    loading: Loading,
    bits: Option<u32>,
    equal_cells: bool,
    max_waste: Option<f64>,
    active_axes: Option<usize>,
    order: Option<usize>,
    resolution: Option<u32>,
}

impl IndexOptions {
    /// An index of this family, with its defaults.
    pub fn new(family: Family) -> Self {
        Self {
            family,
            ..Self::default()
        }
    }

    /// Chooses how the rows get into the index, or into the tree inside a VDGrid. A VA-file has no
    /// nodes to load: it accepts any loader and any of the loaders' options, and ignores them.
    pub fn loader(mut self, loader: Loader) -> Self {
        self.loading.loader = Some(loader);
        self
    }

    /// Sets the share of each node that a bulk loader fills, from 0.5 to 1, the default. The rest
    /// is room for later inserts.
    pub fn fill(mut self, share: f64) -> Self {
        self.loading.fill = Some(share);
        self
    }

    /// Makes [`Loader::Bisect`] cut `ratio` to 1, from 1 (even, the default) to 9.
    pub fn split_ratio(mut self, ratio: f64) -> Self {
        self.loading.split_ratio = Some(ratio);
        self
    }

    /// Makes [`Loader::Bisect`] follow the [split ratio](Self::split_ratio) in a node's first cut
    /// too, as the unbalanced bisection technique does.
    pub fn ubbt(mut self, ubbt: bool) -> Self {
        self.loading.ubbt = ubbt;
        self
    }

    /// Sets the bits that a CS-tree stores for each bound, from 1 to 12. The default is 8.
    pub fn bits(mut self, bits: u32) -> Self {
        self.bits = Some(bits);
        self
    }

    /// Gives a CS-tree cells of equal width, in place of cells that hold equally many rows.
    pub fn equal_cells(mut self, equal: bool) -> Self {
        self.equal_cells = equal;
        self
    }

    /// Sets the percentage of its volume that a coded box of an ABA-tree may waste, from 1 to
    /// 99. The default is 30.
    pub fn max_waste(mut self, percent: f64) -> Self {
        self.max_waste = Some(percent);
        self
    }

    /// Sets how many axes an entry of a CIR-tree bounds, from 1 to 4,096. The default is 8.
    pub fn active_axes(mut self, count: usize) -> Self {
        self.active_axes = Some(count);
        self
    }

    /// Sets how many nearest rows a VDGrid finds without its tree, from 1, the default, to 32.
    pub fn order(mut self, order: usize) -> Self {
        self.order = Some(order);
        self
    }

    /// Sets the number of a VDGrid's cells along the longest axis, or under `haversine` along an
    /// edge of the cube around the globe. The default follows the rows.
    pub fn resolution(mut self, cells: u32) -> Self {
        self.resolution = Some(cells);
        self
    }

    /// Takes the loader of `earlier` if none was set, so that a builder's calls may come in any
    /// order.
    pub(crate) fn or(mut self, earlier: &Self) -> Self {
        self.loading.loader = self.loading.loader.or(earlier.loading.loader);
        self
    }

    pub(crate) fn family(&self) -> Family {
        self.family.resolved()
    }

    /// Whether the planner chooses. Any option is one of a tree, and so asks for the R*-tree.
    pub(crate) fn leaves_the_choice(&self) -> bool {
        let Loading {
            loader,
            fill,
            split_ratio,
            ubbt,
        } = self.loading;
        let is_loaded = loader.is_some() || fill.is_some() || split_ratio.is_some() || ubbt;
        self.family == Family::Auto && !is_loaded && self.require_own_options().is_ok()
    }

    /// How to build this index, or why it cannot be built.
    pub(crate) fn recipe(
        &self,
        schema: Schema,
        page_size: PageSize,
        budget: &Budget,
    ) -> Result<Recipe> {
        let (family, shape) = (self.family(), schema.shape());
        self.require_own_options()?;
        if let Family::Custom(custom) = family {
            custom.check(schema)?;
        }
        let empty = Tree::empty(self.tree_family()?, schema, page_size);
        if !family.takes_shape(shape) {
            return Err(Error::Shape { family, shape });
        }
        if !family.takes(schema) {
            return Err(Error::Space { family, schema });
        }
        let tree = || TreeRecipe::new(empty, self.loading, budget);
        Ok(match family {
            Family::Vdgrid => {
                let options = self.grid_options(schema).map_err(Error::option)?;
                Recipe::grid(tree()?, options, budget)
            }
            Family::Vafile => {
                // They mean nothing here, but a value out of range is a mistake all the same.
                let _ = self.loading.options().map_err(Error::in_load)?;
                Recipe::vafile(budget)
            }
            _ => Recipe::Tree(tree()?),
        })
    }

    fn grid_options(&self, schema: Schema) -> Result<GridOptions, GridError> {
        let options = GridOptions::default();
        let options = (self.order.into_iter()).try_fold(options, GridOptions::with_order)?;
        let options =
            (self.resolution.into_iter()).try_fold(options, GridOptions::with_resolution)?;
        options.check(schema).map(|()| options)
    }

    fn require_own_options(&self) -> Result<()> {
        let options = [
            (self.bits.is_some(), "bits", "cstree"),
            (self.equal_cells, "equal cells", "cstree"),
            (self.max_waste.is_some(), "max waste", "abatree"),
            (self.active_axes.is_some(), "active axes", "cirtree"),
            (self.order.is_some(), "order", "vdgrid"),
            (self.resolution.is_some(), "resolution", "vdgrid"),
        ];
        let family = self.family().name();
        let mut options = options.into_iter();
        match options.find(|&(is_set, _, owner)| is_set && owner != family) {
            None => Ok(()),
            Some((_, option, owner)) => Err(Error::option(format_args!(
                "{option} is an option of {owner}, not of {family}"
            ))),
        }
    }

    /// The only place that knows which crate implements each family's tree. A VA-file has none,
    /// and leaves unused the one that it gets.
    pub(crate) fn tree_family(&self) -> Result<Arc<dyn nearfile_tree::Family>> {
        Ok(match self.family {
            Family::Auto | Family::Rtree | Family::Vdgrid | Family::Vafile => {
                Arc::new(nearfile_rtree::RTree::default())
            }
            Family::Custom(custom) => (custom.make)(),
            Family::Xtree => Arc::new(nearfile_xtree::XTree::default()),
            Family::Cstree => {
                let edges = if self.equal_cells {
                    Edges::Equal
                } else {
                    Edges::Quantiles
                };
                let family = CsTree::default().with_edges(edges);
                Arc::new(match self.bits {
                    Some(bits) => family.with_bits(bits).map_err(Error::option)?,
                    None => family,
                })
            }
            Family::Abatree => {
                let family = AbaTree::default();
                Arc::new(match self.max_waste {
                    Some(percent) => family.with_max_waste(percent).map_err(Error::option)?,
                    None => family,
                })
            }
            Family::Cirtree => Arc::new(match self.active_axes {
                Some(count) => CirTree::default()
                    .with_active_axes(count)
                    .map_err(Error::option)?,
                None => CirTree::default(),
            }),
        })
    }
}

impl From<Family> for IndexOptions {
    fn from(family: Family) -> Self {
        Self::new(family)
    }
}

//! Rows to load, and what became of them.

use std::sync::Arc;

use fastrand::Rng;
use nearfile_bulk::{LoadError, LoadOptions, Loader, load};
use nearfile_geom::{Metric, Scalar, Schema, Shape, Window};
use nearfile_index::{Index, Request, Scratch};
use nearfile_pager::{
    MemoryStorage, Options, PageSize, Pager, Pages, Snapshot, Transaction, Usage,
};
use nearfile_rows::{RowWriter, Rows};
use nearfile_rtree::RTree;
use nearfile_tree::{Family, Tree};

pub(crate) const BULK: [Loader; 3] = [Loader::Bisect, Loader::Str, Loader::Hilbert];

pub(crate) fn points(dimensions: usize) -> Schema {
    Schema::new(dimensions, Scalar::F64, Shape::Point, Metric::L2).unwrap()
}

#[derive(Clone)]
pub(crate) struct Data {
    pub(crate) schema: Schema,
    pub(crate) coords: Vec<f64>,
    pub(crate) family: Arc<dyn Family>,
    pub(crate) page_size: usize,
}

impl Data {
    /// Rows for an R*-tree with small pages. `value` is given each coordinate's number.
    pub(crate) fn new(schema: Schema, rows: usize, value: impl FnMut(usize) -> f64) -> Self {
        let mut coords: Vec<f64> = (0..rows * schema.width()).map(value).collect();
        for row in coords.chunks_exact_mut(schema.width()) {
            schema.admit(row).unwrap();
        }
        Self {
            schema,
            coords,
            family: Arc::new(RTree::default()),
            page_size: 512,
        }
    }

    pub(crate) fn uniform(schema: Schema, rows: usize) -> Self {
        let mut rng = Rng::with_seed(1);
        Self::new(schema, rows, |_| rng.f64())
    }

    pub(crate) fn empty_tree(&self) -> Tree {
        let page_size = PageSize::new(self.page_size).unwrap();
        Tree::empty(self.family.clone(), self.schema, page_size)
    }

    pub(crate) fn store(&self, txn: &mut Transaction) -> Rows {
        let mut writer = RowWriter::new(Rows::new(self.schema), usize::MAX);
        for row in self.coords.chunks_exact(self.schema.width()) {
            writer.insert(txn, None, row, &[]).unwrap();
        }
        writer.finish(txn).unwrap()
    }

    /// Loads the rows, and checks that the tree is sound and that no page is lost.
    pub(crate) fn load(&self, options: &LoadOptions) -> Result<Loaded, LoadError> {
        let (storage, page_size) = (
            Arc::new(MemoryStorage::new()),
            PageSize::new(self.page_size)?,
        );
        let pager = Pager::create(storage.clone(), page_size, Options::new())?;
        let mut txn = pager.begin()?;
        let rows = self.store(&mut txn);
        let tree = load(self.empty_tree(), &rows, options, &mut txn)?;
        let root = txn.write(b"root")?;
        txn.commit(root)?;

        let snapshot = pager.snapshot();
        let mut usage = Usage::new(snapshot.page_count());
        usage.mark(root)?;
        rows.mark(&snapshot, &mut usage)?;
        tree.check(&snapshot, &rows, &mut usage)?;
        snapshot.check(&usage)?;
        let file = storage.to_bytes().unwrap();
        Ok(Loaded {
            tree,
            snapshot,
            file,
        })
    }
}

pub(crate) struct Loaded {
    tree: Tree,
    snapshot: Snapshot,
    pub(crate) file: Vec<u8>,
}

impl Loaded {
    pub(crate) fn fact(&self, name: &str) -> u64 {
        let description = self.tree.describe(&self.snapshot).unwrap();
        let (_, value) = description
            .facts()
            .iter()
            .find(|fact| fact.0 == name)
            .unwrap();
        value.trim_end_matches('%').parse().unwrap()
    }

    /// The leaves whose boxes touch a window.
    pub(crate) fn leaves_in(&self, min: &[f64], max: &[f64]) -> u64 {
        let window = Window::new(self.tree.schema(), min, max).unwrap();
        let (request, mut scratch) = (Request::new(&self.snapshot), Scratch::default());
        let searched = self
            .tree
            .window(&request, &window, &mut scratch, &mut Vec::new());
        searched.unwrap();
        scratch.stats().pages - scratch.stats().directory_pages
    }
}

//! The choice of who answers a search: one of the file's indexes, or a scan.

use std::sync::Arc;

use nearfile_index::Index;
use nearfile_planner::{Guarded, Method, Model, Workload};
use nearfile_vafile::VaFile;

use crate::catalog::Entry;
use crate::stored_index::StoredIndex;
use crate::{Family, Result, Snapshot, Using};

/// What is asked, as far as that decides who answers.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Question {
    pub(crate) form: Form,
    pub(crate) workload: Workload,
    pub(crate) using: Using,
}

/// What decides whether an index can answer by itself.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Form {
    /// So many rows, without a filter.
    Nearest(usize),
    Filtered,
    Radius,
    /// A search without limits serves for both.
    WindowOrAll,
    /// By walking two trees, if that is `needed` or pays.
    ClosestPairs {
        needed: bool,
    },
}

impl Form {
    /// Whether a grid of this order answers without its tree.
    pub(crate) fn suits_grid(self, order: usize) -> bool {
        matches!(self, Self::Nearest(count) if count <= order)
    }
}

impl Question {
    pub(crate) fn times(self, queries: u64) -> Self {
        Self {
            workload: self.workload.times(queries),
            ..self
        }
    }

    pub(crate) fn is_open(&self) -> bool {
        matches!(self.using, Using::Auto | Using::Index(Family::Auto))
    }

    /// The family that is to answer, or `None` for a scan. It allocates nothing, and reads no page.
    #[inline]
    pub(crate) fn answerer(&self, snapshot: &Snapshot) -> Option<Family> {
        match (self.using, &snapshot.catalog().indexes[..]) {
            (Using::Scan, _) => None,
            (Using::Index(family), _) if family != Family::Auto => Some(family),
            (_, [only])
                if only.family() != Some(Family::Vafile)
                    && model(snapshot).plainly_favours_tree(self.workload) =>
            {
                only.family()
            }
            _ => self.cheapest(snapshot),
        }
    }

    fn cheapest(&self, snapshot: &Snapshot) -> Option<Family> {
        let model = model(snapshot);
        let least = |wanted: fn(&Method) -> bool| {
            let methods = self.methods(snapshot).filter(|(_, method)| wanted(method));
            let costs = methods.map(|(by, method)| (by, method, model.cost(method, self.workload)));
            costs.min_by(|a, b| a.2.total_cmp(&b.2))
        };
        if let Form::ClosestPairs { needed } = self.form
            && let Some((family, tree, _)) = least(|method| matches!(method, Method::Tree { .. }))
        {
            let codes = least(|method| matches!(method, Method::Codes { .. }));
            if needed || codes.is_none_or(|(_, codes, _)| model.walks_trees(tree, codes)) {
                return family;
            }
        }
        least(|_| true)?.0
    }

    /// Everyone who could answer, and the estimated cost of each query.
    pub(crate) fn costs(&self, snapshot: &Snapshot) -> impl Iterator<Item = (Option<Family>, f64)> {
        let model = model(snapshot);
        (self.methods(snapshot)).map(move |(by, method)| (by, model.cost(method, self.workload)))
    }

    fn methods(&self, snapshot: &Snapshot) -> impl Iterator<Item = (Option<Family>, Method)> {
        let indexes = snapshot.catalog().indexes.iter();
        let indexes = indexes.filter_map(|entry| Some((entry.family(), self.method(entry)?)));
        indexes.chain([(None, Method::Scan)])
    }

    /// The trees differ in how long their directories take to decode.
    fn method(&self, entry: &Entry) -> Option<Method> {
        let index = entry.open().ok().map(|(_, index)| index);
        let grid = index.and_then(StoredIndex::grid);
        Some(match entry.family()? {
            Family::Vafile => Method::codes(
                index
                    .and_then(StoredIndex::vafile)
                    .map(VaFile::scanned_axes),
            ),
            _ if grid.is_some_and(|grid| self.form.suits_grid(grid.order())) => Method::Cell,
            Family::Auto | Family::Rtree => Method::TREE,
            Family::Xtree | Family::Vdgrid => Method::tree(1.01),
            Family::Cirtree => Method::tree(1.2),
            Family::Abatree => Method::tree(1.4),
            Family::Cstree | Family::Custom(_) => Method::tree(2.0),
        })
    }

    /// The index that is to answer. A tree that was not asked for gives way to a scan when a filter
    /// rejects more rows than was foreseen.
    pub(crate) fn index(&self, snapshot: &Snapshot) -> Result<(Option<Family>, Arc<dyn Index>)> {
        let family = self.answerer(snapshot);
        let index = Arc::clone(snapshot.searchable(family)?);
        let is_tree = family.is_some_and(|family| family != Family::Vafile);
        if is_tree && self.is_open() && self.workload.passing_share().is_some() {
            return Ok((
                family,
                Arc::new(Guarded::new(index, &snapshot.catalog().rows)),
            ));
        }
        Ok((family, index))
    }
}

impl Snapshot {
    /// A family's index, or for `None` the scan.
    #[inline]
    pub(crate) fn searchable(&self, family: Option<Family>) -> Result<&Arc<dyn Index>> {
        Ok((self.stored(family)?).map_or(self.scan(), StoredIndex::searchable))
    }

    #[inline]
    pub(crate) fn stored(&self, family: Option<Family>) -> Result<Option<&StoredIndex>> {
        let open = |family| Ok(self.catalog().find(family)?.open()?.1);
        family.map(open).transpose()
    }
}

#[inline]
fn model(snapshot: &Snapshot) -> Model {
    let profile = snapshot.catalog().survey.profile;
    Model::new(snapshot.schema(), snapshot.len(), profile)
}

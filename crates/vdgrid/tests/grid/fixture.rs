//! A file with a grid, beside a model of its rows.

use std::str::FromStr;
use std::sync::Arc;

use nearfile::{
    Builder, Database, Family, IndexOptions, MemoryStorage, Metric, Row, Scalar, Schema, Search,
    Searcher, Shape,
};
use nearfile_testkit::{Distribution, Generator, Model, Record};

pub(crate) type Points = Vec<Vec<f64>>;

pub(crate) fn flat(dimensions: usize, scalar: Scalar) -> Schema {
    Schema::new(dimensions, scalar, Shape::Point, Metric::L2).unwrap()
}

pub(crate) fn plane() -> Schema {
    flat(2, Scalar::F64)
}

pub(crate) fn globe(scalar: Scalar) -> Schema {
    Schema::new(2, scalar, Shape::Point, Metric::Haversine).unwrap()
}

pub(crate) fn order(order: usize) -> IndexOptions {
    IndexOptions::new(Family::Vdgrid).order(order)
}

pub(crate) fn points(schema: Schema, spread: Distribution, count: usize, seed: u64) -> Points {
    let mut generator = Generator::new(schema, spread, seed);
    (0..count).map(|_| generator.point()).collect()
}

/// Evenly spread, and inside any grid of some hundred uniform rows.
pub(crate) fn inner_points(schema: Schema, count: usize, seed: u64) -> Points {
    let mut points = points(schema, Distribution::Uniform, count, seed);
    if schema.metric() == Metric::L2 {
        points.iter_mut().flatten().for_each(|at| *at *= 0.95);
    }
    points
}

pub(crate) fn midpoint(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a.midpoint(*b)).collect()
}

pub(crate) struct Fixture {
    pub(crate) model: Model,
    pub(crate) db: Database,
    storage: Arc<MemoryStorage>,
    page_size: usize,
}

impl Fixture {
    pub(crate) fn new(schema: Schema, rows: Points, options: IndexOptions) -> Self {
        Self::with_pages(schema, rows, options, 4096)
    }

    pub(crate) fn with_pages(
        schema: Schema,
        rows: Points,
        options: IndexOptions,
        page_size: usize,
    ) -> Self {
        let (model, storage) = (Model::of(schema, rows), Arc::new(MemoryStorage::new()));
        let builder = Builder::new(schema).index(options).page_size(page_size);
        let build = builder.create_storage(storage.clone()).unwrap();
        Self {
            db: model.store(build).unwrap(),
            model,
            storage,
            page_size,
        }
    }

    #[track_caller]
    pub(crate) fn fact<T: FromStr>(&self, name: &str) -> T {
        let facts = self.db.snapshot().info().unwrap().indexes.remove(0).facts;
        let fact = facts.iter().find(|(known, _)| *known == name);
        let value = fact.and_then(|(_, value)| value.parse().ok());
        value.unwrap_or_else(|| panic!("no {name} in {facts:?}"))
    }

    pub(crate) fn searcher(&self, search: Search) -> Searcher {
        let search = search.using(Family::Vdgrid);
        self.db.snapshot().searcher(&search).unwrap()
    }

    pub(crate) fn row(&self, id: u64) -> Vec<f64> {
        self.model.rows()[&id].coordinates.clone()
    }

    /// Some rows; points halfway to their nearest others, which are on or near Voronoi edges; and
    /// points halfway to arbitrary rows.
    pub(crate) fn queries_among_rows(&self, count: usize) -> Points {
        let ids = Vec::from_iter(self.model.rows().keys().copied());
        let around = |turn: usize| {
            let [row, other] = [7919, 104_729].map(|step| self.row(ids[turn * step % ids.len()]));
            let next = self.row(self.model.ranking(&row)[1].id);
            [midpoint(&row, &next), midpoint(&row, &other), row]
        };
        (1..=count / 3).flat_map(around).collect()
    }

    /// Checks the file, and the answers for each k up to the order, singly and in a batch. Those of
    /// the grid must keep within its worst case. Returns how many queries went to the tree.
    #[track_caller]
    pub(crate) fn assert_exact(&self, queries: &[Vec<f64>]) -> u64 {
        self.db.snapshot().check().unwrap();
        let [order, most, most_of_cells] =
            ["order", "most pages a query", "most cell pages a query"]
                .map(|name| self.fact::<u64>(name));
        let rankings = Vec::from_iter(queries.iter().map(|query| self.model.ranking(query)));
        let mut handed_over = 0;
        for k in 1..=order as usize {
            let context = format!("{:?}, k = {k} of {order}", self.model.schema());
            let mut searcher = self.searcher(Search::nearest(k));
            let expected = (rankings.iter()).map(|ranking| &ranking[..k.min(ranking.len())]);
            for (query, expected) in queries.iter().zip(expected.clone()) {
                let before = searcher.stats();
                let found = searcher.run(query).unwrap();
                assert_eq!(found, expected, "{context}, at {query:?}");
                let after = searcher.stats();
                if after.handed_over == before.handed_over {
                    let pages = after.pages - before.pages;
                    let of_cells = pages - (after.directory_pages - before.directory_pages);
                    assert!(pages <= most, "{context}: {pages} pages, not {most}");
                    assert!((1..=most_of_cells).contains(&of_cells), "{context}");
                }
            }
            let singly = searcher.stats().handed_over;
            let batch = searcher.batch(&queries.concat()).unwrap();
            assert!(batch.iter().eq(expected), "{context}, in a batch");
            assert_eq!(searcher.stats().handed_over, 2 * singly, "{context}");
            handed_over = handed_over.max(singly);
        }
        handed_over
    }

    #[track_caller]
    pub(crate) fn assert_grid_answers(&self, queries: &[Vec<f64>]) {
        let (handed_over, schema) = (self.assert_exact(queries), self.model.schema());
        assert_eq!(handed_over, 0, "the tree answered in {schema:?}");
    }

    /// One transaction, which deletes some rows and then inserts or replaces others.
    pub(crate) fn commit(&mut self, deleted: &[u64], put: &[(u64, Vec<f64>)]) {
        let mut transaction = self.db.begin().unwrap();
        for &id in deleted {
            transaction.delete(id).unwrap();
            self.model.remove(id);
        }
        for (id, point) in put {
            transaction.replace(Row::new(point).id(*id)).unwrap();
            self.model.put(*id, Record::new(point.clone()));
        }
        transaction.commit().unwrap();
    }

    /// A [`commit`](Self::commit) after which the grid must be repaired, and not built anew.
    #[track_caller]
    pub(crate) fn repair(&mut self, deleted: &[u64], put: &[(u64, Vec<f64>)]) {
        let before: u64 = self.fact("changes since built");
        self.commit(deleted, put);
        assert!(self.fact::<u64>("changes since built") > before);
    }

    /// The pages of the whole file that `change` writes.
    pub(crate) fn pages_written(&mut self, change: impl FnOnce(&mut Self)) -> usize {
        let before = self.storage.to_bytes().unwrap();
        change(self);
        let (after, mut old) = (
            self.storage.to_bytes().unwrap(),
            before.chunks(self.page_size),
        );
        let is_new = |page: &&[u8]| old.next() != Some(page) && page.iter().any(|&byte| byte != 0);
        after.chunks(self.page_size).filter(is_new).count()
    }
}

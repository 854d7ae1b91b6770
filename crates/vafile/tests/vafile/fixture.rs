//! Vectors with and without structure, and a file with a VA-file beside a model of its rows.

use std::iter::zip;
use std::str::FromStr;
use std::sync::Arc;

use fastrand::Rng;
use nearfile::{
    Builder, Database, Family, MemoryStorage, Metric, Row, Scalar, Schema, Search, Searcher, Shape,
};
use nearfile_testkit::{Model, Oracle, Record};

pub(crate) type Points = Vec<Vec<f64>>;

pub(crate) const PAGE: usize = 4096;
/// With fewer [`embedded`] rows, turning a query to principal axes may cost more than it saves.
pub(crate) const ENOUGH_TO_TURN: usize = 6000;
pub(crate) const FLAT_METRICS: [Metric; 4] = [Metric::L2, Metric::L1, Metric::Linf, Metric::Cosine];

pub(crate) fn space(dimensions: usize, scalar: Scalar, metric: Metric) -> Schema {
    Schema::new(dimensions, scalar, Shape::Point, metric).unwrap()
}

/// Even from −1 to 1 on every axis.
pub(crate) fn uniform(dimensions: usize, count: usize, seed: u64) -> Points {
    let mut rng = Rng::with_seed(seed);
    let mut point = |_| Vec::from_iter((0..dimensions).map(|_| 2.0 * rng.f64() - 1.0));
    (0..count).map(&mut point).collect()
}

/// Near a subspace of twelve oblique directions, which follow from the seed.
pub(crate) fn embedded(dimensions: usize, count: usize, seed: u64) -> Points {
    const RANK: usize = 12;
    let directions = uniform(dimensions, RANK, seed + 1000);
    let mut points = mapped(uniform(dimensions, count, seed), |_, noise| noise / 50.0);
    for (point, weights) in zip(&mut points, uniform(RANK, count, seed + 2000)) {
        for (direction, weight) in zip(&directions, weights) {
            zip(&mut *point, direction).for_each(|(value, along)| *value += weight * along);
        }
    }
    points
}

/// `change` takes an axis and a coordinate on it.
pub(crate) fn mapped(mut points: Points, change: impl Fn(usize, f64) -> f64) -> Points {
    for (axis, value) in points.iter_mut().flat_map(|row| row.iter_mut().enumerate()) {
        *value = change(axis, *value);
    }
    points
}

pub(crate) struct Fixture {
    pub(crate) model: Model,
    pub(crate) db: Database,
    pub(crate) storage: Arc<MemoryStorage>,
    /// Points like the rows, and not among them.
    pub(crate) queries: Points,
}

impl Fixture {
    /// The last eight points are held out, as the queries.
    pub(crate) fn new(schema: Schema, mut points: Points) -> Self {
        let queries = points.split_off(points.len() - 8);
        let (model, storage) = (Model::of(schema, points), Arc::new(MemoryStorage::new()));
        let builder = Builder::new(schema).index(Family::Vafile).page_size(PAGE);
        let db = model.store(builder.create_storage(storage.clone()).unwrap());
        Self {
            db: db.unwrap(),
            model,
            storage,
            queries,
        }
    }

    /// In `f32`, under `l2`.
    pub(crate) fn plain(points: Points) -> Self {
        Self::new(space(points[0].len(), Scalar::F32, Metric::L2), points)
    }

    #[track_caller]
    pub(crate) fn fact<T: FromStr>(&self, name: &str) -> T {
        let index = self.db.snapshot().info().unwrap().indexes.remove(0);
        let mut named = index.facts.iter().filter(|fact| fact.0 == name);
        (named.find_map(|fact| fact.1.parse().ok())).unwrap_or_else(|| panic!("{name}: {index:?}"))
    }

    pub(crate) fn has_principal_axes(&self) -> bool {
        self.fact::<String>("basis") == "principal axes"
    }

    pub(crate) fn searcher(&self, search: Search) -> Searcher {
        let snapshot = self.db.snapshot();
        snapshot.searcher(&search.using(Family::Vafile)).unwrap()
    }

    /// Asks from the first `count` queries.
    pub(crate) fn oracle(&self, count: usize) -> Oracle<'_> {
        Oracle::new(&self.model, self.queries[..count].to_vec()).using(Family::Vafile)
    }

    /// The rows that are measured in full for a query's ten nearest, singly or in a batch,
    /// whichever is more. It also checks the file and the answers.
    #[track_caller]
    pub(crate) fn refinements(&self) -> u64 {
        let (snapshot, count) = (self.db.snapshot(), self.queries.len());
        snapshot.check().unwrap();
        self.oracle(count).verify_nearest(&snapshot, &[10]).unwrap();
        let [mut singly, mut together] = [(); 2].map(|()| self.searcher(Search::nearest(10)));
        for query in &self.queries {
            singly.run(query).unwrap();
        }
        together.batch(&self.queries.concat()).unwrap();
        let each = singly.stats().distances.max(together.stats().distances) / count as u64;
        assert!(each >= 10, "{each} distances cannot rank ten rows");
        each
    }

    /// One transaction, which deletes some rows and appends others.
    pub(crate) fn commit(&mut self, deleted: impl IntoIterator<Item = u64>, added: &[Vec<f64>]) {
        let mut transaction = self.db.begin().unwrap();
        for id in deleted {
            self.model.remove(id);
            transaction.delete(id).unwrap();
        }
        for point in added {
            let id = self.model.push(Record::new(point.clone()));
            transaction.insert(Row::new(point).id(id)).unwrap();
        }
        transaction.commit().unwrap();
    }
}

//! Rows in many dimensions, and what it costs to build and to ask an index of them.

use anyhow::{Context, Result, ensure};
use fastrand::Rng;
use nearfile::{Batch, Database, Family, IndexOptions, Search, Searcher};

use crate::data::{self, Vectors};
use crate::harness::{Bench, Side};

const QUERIES: usize = 200;

pub(super) struct Trial {
    vectors: Vectors,
    /// The search for the k nearest, and a scan's answers.
    nearest: (Search, Batch),
    /// The same, within the radius that gives the median query as many.
    within: (Search, Batch),
}

/// What an index cost. All but the first two are for one query.
pub(super) struct Outcome {
    pub(super) build_seconds: f64,
    /// As a percentage of the size of the bare coordinates.
    pub(super) size: f64,
    pub(super) pages: f64,
    pub(super) directory_pages: f64,
    pub(super) microseconds: f64,
    pub(super) pages_within: f64,
}

impl Trial {
    pub(super) fn new(mut vectors: Vectors, k: usize) -> Result<Self> {
        vectors.queries.truncate(QUERIES * vectors.dimensions);
        let snapshot = vectors.stored(None)?.snapshot();
        let scan = |search: Search| -> Result<_> {
            let answers = snapshot.searcher(&search)?.batch(&vectors.queries)?;
            Ok((search, answers))
        };
        let nearest = scan(Search::nearest(k))?;
        let mut reaches = Vec::from_iter(nearest.1.iter().map(|found| found[k - 1].distance));
        reaches.sort_by(f64::total_cmp);
        let within = scan(Search::within(reaches[QUERIES / 2]))?;
        Ok(Self {
            vectors,
            nearest,
            within,
        })
    }

    pub(super) fn uniform(dimensions: usize, rows: usize, k: usize) -> Result<Self> {
        Self::new(Vectors::uniform(dimensions, rows, QUERIES), k)
    }

    /// Like the colours of pictures: each row adds up to 1, has a few large bins, and resembles one
    /// of 300 scenes. The first bins are the commonest.
    pub(super) fn histograms(dimensions: usize, rows: usize, k: usize) -> Result<Self> {
        let mut rng = Rng::with_seed(1);
        let mut scene =
            |_| Vec::from_iter((0..dimensions).map(|bin| rng.f32().powi(4 + bin as i32)));
        let scenes = Vec::from_iter((0..300).map(&mut scene));
        let mut picture = |_| {
            let [main, other] = [(); 2].map(|()| &scenes[rng.usize(..scenes.len())]);
            let blend = rng.f32().powi(4);
            let bins = main.iter().zip(other);
            let bins = Vec::from_iter(bins.map(|(a, b)| (a + blend * b) * (0.5 + rng.f32())));
            let total: f32 = bins.iter().sum();
            bins.into_iter().map(move |bin| bin / total)
        };
        let vectors = Vectors {
            dimensions,
            rows: (0..rows).flat_map(&mut picture).collect(),
            queries: (0..QUERIES).flat_map(&mut picture).collect(),
        };
        Self::new(vectors, k)
    }

    /// Generated histograms, and those of the real sets that the data folder has.
    pub(super) fn clustered(
        bench: &mut Bench,
        (dimensions, rows): (usize, usize),
        k: usize,
    ) -> Result<Vec<(&'static str, Self)>> {
        let mut trials = vec![("histograms", Self::histograms(dimensions, rows, k)?)];
        for name in ["aloi", "covertype"] {
            if let Some(path) = bench.data_file(&format!("{name}.npy")) {
                trials.push((name, Self::new(Vectors::held_out(&path)?, k)?));
            }
        }
        Ok(trials)
    }

    /// Builds each index once, and times their queries in turns.
    pub(super) fn run(&self, bench: &Bench, indexes: &[IndexOptions]) -> Result<Vec<Outcome>> {
        let Vectors {
            dimensions,
            rows,
            queries,
        } = &self.vectors;
        let (mut outcomes, mut sides) = (Vec::new(), Vec::new());
        for index in indexes {
            let db = self.vectors.stored(None)?;
            let build_seconds = data::add_index(&db, index.clone())?.as_secs_f64();
            let info = db.snapshot().info()?.indexes.pop().context("no index")?;
            let family: Family = info.name.parse()?;
            let mut nearest = self.ask(&db, family, &self.nearest)?;
            let mean = |count: u64| count as f64 / QUERIES as f64;
            outcomes.push(Outcome {
                build_seconds,
                size: 100.0 * info.bytes as f64 / size_of_val(&rows[..]) as f64,
                pages: mean(nearest.stats().pages),
                directory_pages: mean(nearest.stats().directory_pages),
                microseconds: f64::NAN,
                pages_within: mean(self.ask(&db, family, &self.within)?.stats().pages),
            });
            sides.push(Side::new(family.name(), QUERIES, move || {
                (queries.chunks(*dimensions)).try_for_each(|it| Ok(nearest.run(it).map(drop)?))
            }));
        }
        let case = format!("{} rows of {dimensions}", rows.len() / dimensions);
        for (outcome, time) in outcomes.iter_mut().zip(bench.time_slow(&case, &mut sides)?) {
            outcome.microseconds = time.median() * 1e6;
        }
        Ok(outcomes)
    }

    /// A searcher that has answered each query once, as the scan did.
    fn ask(
        &self,
        db: &Database,
        family: Family,
        (search, answers): &(Search, Batch),
    ) -> Result<Searcher> {
        let mut searcher = db.snapshot().searcher(&search.clone().using(family))?;
        let queries = self.vectors.queries.chunks(self.vectors.dimensions);
        for (query, expected) in queries.zip(answers.iter()) {
            ensure!(
                searcher.run(query)? == expected,
                "{family} differs from a scan"
            );
        }
        Ok(searcher)
    }
}

//! Inputs that make other indexes slow. Work is counted, never timed.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use anyhow::{Context, Result, ensure};
use nearfile::{Loader, Neighbor, Search};

use super::{USUAL_PAGE, plane};
use crate::{Distribution, Generator, Model, Record, Subject};

/// What an average query for the 10 nearest costs.
#[derive(Clone, Copy, Debug)]
struct Work {
    /// `None` for a family that reads all its pages by design.
    pages: Option<f64>,
    /// A family without nodes can mark rows as coinciding only if their ids are close. So it is
    /// excused the rows that tie with the tenth.
    distances: f64,
}

impl Work {
    /// Builds the model, verifies it and its answers, and counts.
    fn of(subject: Subject, model: &Model, loader: Loader, queries: &[Vec<f64>]) -> Result<Self> {
        let snapshot = subject.build(model, loader, USUAL_PAGE)?.snapshot();
        snapshot.check()?;
        let oracle = subject.oracle(model, queries.iter().take(2).cloned());
        oracle.verify_nearest(&snapshot, &[1, 10, 100])?;
        oracle.verify_windows(&snapshot)?;

        let mut searcher = snapshot.searcher(&Search::nearest(10).using(subject.family))?;
        queries
            .iter()
            .try_for_each(|query| searcher.run(query).map(drop))?;
        let (stats, count) = (searcher.stats(), queries.len() as f64);
        let mut excused = 0;
        for query in queries.iter().filter(|_| !subject.has_nodes()) {
            let tenth = searcher.run(query)?[9].distance;
            let mut within = snapshot.searcher(&Search::within(tenth).using(subject.family))?;
            excused += within.run(query)?.len() as u64 - 10;
        }
        Ok(Self {
            pages: subject.has_nodes().then(|| stats.pages as f64 / count),
            distances: stats.distances.saturating_sub(excused) as f64 / count,
        })
    }

    /// A small part of the rows, which are at least 20,000 and fill over a hundred pages.
    fn require_little(self) -> Result<()> {
        ensure!(
            self.pages <= Some(30.0) && self.distances <= 1500.0,
            "too much {self:?}"
        );
        Ok(())
    }

    fn require_near(self, usual: Self) -> Result<()> {
        let is_near = self.pages <= usual.pages.map(|pages| 3.0 * pages)
            && self.distances <= 3.0 * usual.distances;
        ensure!(is_near, "{self:?}, where {usual:?} is usual");
        Ok(())
    }
}

/// Rows, and 100 queries from the same distribution.
fn sample(distribution: Distribution, rows: usize) -> (Vec<Vec<f64>>, Vec<Vec<f64>>) {
    let mut generator = Generator::new(plane(), distribution, 7);
    let mut points = |count| (0..count).map(|_| generator.point()).collect();
    (points(rows), points(100))
}

/// Runs `test` with each loader and a number of rows, which is largest for the default.
fn for_each_loader(subject: Subject, test: impl Fn(Loader, usize) -> Result<()>) -> Result<()> {
    subject.loaders().into_iter().try_for_each(|loader| {
        let rows = if loader == Loader::Bisect {
            100_000
        } else {
            20_000
        };
        test(loader, rows).with_context(|| format!("{rows} rows loaded by {loader}"))
    })
}

fn prunes(subject: Subject, distribution: Distribution) -> Result<()> {
    for_each_loader(subject, |loader, rows| {
        let (rows, mut queries) = sample(distribution, rows);
        // Queries beside the rows as well as on them.
        queries
            .iter_mut()
            .step_by(2)
            .for_each(|query| query[0] += 0.01);
        Work::of(subject, &Model::of(plane(), rows), loader, &queries)?.require_little()
    })
}

pub fn identical_rows(subject: Subject) -> Result<()> {
    for_each_loader(subject, |loader, rows| {
        let model = Model::of(plane(), vec![[0.1, 0.7]; rows]);
        for query in [[0.1, 0.7], [-3.3, 1e-3]] {
            Work::of(subject, &model, loader, &[query.to_vec()])?.require_little()?;
        }
        Ok(())
    })
}

pub fn rows_on_one_line(subject: Subject) -> Result<()> {
    prunes(subject, Distribution::Line)
}

pub fn rows_on_a_few_levels(subject: Subject) -> Result<()> {
    prunes(subject, Distribution::Levels)
}

pub fn rows_far_from_the_origin(subject: Subject) -> Result<()> {
    prunes(subject, Distribution::Offset)?;
    // The same at a spacing that `f32` cannot tell apart.
    let (mut rows, mut queries) = sample(Distribution::Uniform, 20_000);
    rows.iter_mut()
        .chain(&mut queries)
        .flatten()
        .for_each(|value| *value = 4e6 + *value / 10.0);
    Work::of(subject, &Model::of(plane(), rows), Loader::Bisect, &queries)?.require_little()
}

pub fn sorted_rows(subject: Subject) -> Result<()> {
    for_each_loader(subject, |loader, rows| {
        let (mut rows, queries) = sample(Distribution::Uniform, rows);
        let shuffled = Work::of(subject, &Model::of(plane(), rows.clone()), loader, &queries)?;
        rows.sort_by(|a, b| a[0].total_cmp(&b[0]));
        Work::of(subject, &Model::of(plane(), rows), loader, &queries)?.require_near(shuffled)
    })
}

pub fn one_outlier_beside_a_cloud(subject: Subject) -> Result<()> {
    for_each_loader(subject, |loader, rows| {
        let (rows, queries) = sample(Distribution::Uniform, rows);
        let mut model = Model::of(plane(), rows);
        let usual = Work::of(subject, &model, loader, &queries)?;
        model.put(0, Record::new([1e7; 2]));
        Work::of(subject, &model, loader, &queries)?.require_near(usual)
    })
}

pub fn queries_from_far_away(subject: Subject) -> Result<()> {
    let (rows, queries) = sample(Distribution::Uniform, 50_000);
    let model = Model::of(plane(), rows);
    for scale in [1e2, 1e4, 1e7, 1e10] {
        let far = |query: &Vec<f64>| query.iter().map(|value| value * scale).collect();
        // From farther, the rows' distances differ by less than a code can show.
        let can_prune = subject.has_nodes() || scale <= 1e2;
        let asked = if can_prune { &queries } else { &queries[..2] };
        let asked = Vec::from_iter(asked.iter().map(far));
        let work = Work::of(subject, &model, Loader::Bisect, &asked)?;
        let context = || format!("from {scale:e} away");
        if subject.has_nodes() {
            work.require_little().with_context(context)?;
        } else if can_prune {
            // A query's code has 7 or 8 bits, depending on the processor.
            ensure!(work.distances <= 4000.0, "{}: {work:?}", context());
        }
    }
    Ok(())
}

/// The cursor keeps no counts, but a filter sees the rows that it considers.
pub fn the_cursor_is_lazy(subject: Subject) -> Result<()> {
    for distribution in [Distribution::Uniform, Distribution::Levels] {
        let model = Model::of(plane(), sample(distribution, 100_000).0);
        let db = subject.build(&model, Loader::Bisect, USUAL_PAGE)?;
        let seen = Arc::new(AtomicUsize::new(0));
        let counter = Arc::clone(&seen);
        let search = Search::all().using(subject.family).filter_ids(move |_| {
            counter.fetch_add(1, Relaxed);
            true
        });
        let searcher = db.snapshot().searcher(&search)?;
        let first: Vec<Neighbor> = searcher
            .iter(&[0.1, 0.2])?
            .take(5)
            .collect::<Result<_, _>>()?;
        ensure!(
            first == model.ranking(&[0.1, 0.2])[..5],
            "{distribution:?}: {first:?}"
        );
        // Without nodes it searches for some hundred rows at a time, and meets all that tie.
        let most = if subject.has_nodes() { 1500 } else { 10_000 };
        ensure!(
            seen.load(Relaxed) <= most,
            "{distribution:?}: it considered {seen:?} rows for 5"
        );
    }
    Ok(())
}

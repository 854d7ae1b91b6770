//! The tree families in many dimensions: pages a query, build times, and time beside two k-d trees.
//!
//! Inserting is slow, so each index of a data set is built once, and serves all its cases.

use std::collections::HashMap;

use anyhow::{Result, ensure};
use nearfile::{Database, Family, IndexOptions, Loader, Search, Using};
use serde_json::json;

use crate::data::{self, Points, Vectors};
use crate::engines::{Engine, Ours, Point};
use crate::harness::Bench;
use crate::python::Python;
use crate::report::{Figure, Target};

const FAMILIES: [Family; 5] = [
    Family::Rtree,
    Family::Xtree,
    Family::Cstree,
    Family::Abatree,
    Family::Cirtree,
];
const COUNTS: [usize; 2] = [10, 100];

/// Half as many as the papers have, to keep the whole run to a few minutes.
const UNIFORM_ROWS: usize = 50_000;

/// The queries whose pages are counted, and whose answers are compared.
const COUNTED_QUERIES: usize = 200;

pub(crate) fn run(bench: &mut Bench) -> Result<()> {
    for name in ["covertype", "aloi"] {
        if Set::is_wanted(bench, name)
            && let Some(path) = bench.data_file(&format!("{name}.npy"))
        {
            Set::new(name, Vectors::held_out(&path)?).run(bench)?;
        }
    }
    for dimensions in [10, 20, 32] {
        let name = format!("uniform-{dimensions}d");
        if Set::is_wanted(bench, &name) {
            let vectors = Vectors::uniform(dimensions, UNIFORM_ROWS, COUNTED_QUERIES);
            Set::new(&name, vectors).run(bench)?;
        }
    }
    Ok(())
}

/// A data set, and those of its indexes that have been built, with the seconds that each took.
struct Set {
    name: String,
    vectors: Vectors,
    built: HashMap<(Family, Loader), (Database, f64)>,
}

impl Set {
    fn new(name: &str, vectors: Vectors) -> Self {
        Self {
            name: name.to_owned(),
            vectors,
            built: HashMap::new(),
        }
    }

    /// The selected cases of one kind of work, each with its k.
    fn cases(bench: &Bench, work: &str, name: &str) -> Vec<(String, usize)> {
        let cases = COUNTS.map(|k| (format!("{work}/{name}/k={k}"), k));
        let exists = work != "fastest" || name == "covertype";
        Vec::from_iter((cases.into_iter()).filter(|(case, _)| exists && bench.wants(case)))
    }

    fn is_wanted(bench: &Bench, name: &str) -> bool {
        let has_cases = |work| !Self::cases(bench, work, name).is_empty();
        has_cases("pages") || has_cases("fastest") || bench.wants(&format!("load/{name}"))
    }

    fn run(mut self, bench: &mut Bench) -> Result<()> {
        for (case, k) in Self::cases(bench, "pages", &self.name) {
            self.pages(bench, &case, k)?;
        }
        let case = format!("load/{}", self.name);
        if bench.wants(&case) {
            let loaded = self.index(Family::Cirtree, Loader::Bisect)?.1;
            let inserted = self.index(Family::Cirtree, Loader::Insert)?.1;
            let loaded = Figure::seconds("cirtree loaded", &[loaded]);
            let inserted = Figure::seconds("inserted", &[inserted]);
            (bench.report).compare(&case, &loaded, &inserted, Target::Speedup(10.0));
        }
        match &Self::cases(bench, "fastest", &self.name)[..] {
            [] => Ok(()),
            cases => self.fastest(bench, cases),
        }
    }

    /// A database in memory with just this index, and the time that adding it took on one thread.
    fn index(&mut self, family: Family, loader: Loader) -> Result<(Database, f64)> {
        if let Some(built) = self.built.get(&(family, loader)) {
            return Ok(built.clone());
        }
        let db = self.vectors.stored(None)?;
        let time = data::add_index(&db, IndexOptions::new(family).loader(loader))?;
        let built = (db, time.as_secs_f64());
        eprintln!("{}: {family} by {loader} in {:.2} s", self.name, built.1);
        self.built.insert((family, loader), built.clone());
        Ok(built)
    }

    fn pages(&mut self, bench: &mut Bench, case: &str, k: usize) -> Result<()> {
        let queries = self.vectors.queries[..COUNTED_QUERIES * self.vectors.dimensions].to_vec();
        let any = self.index(Family::Rtree, Loader::Bisect)?.0.snapshot();
        let mut scan = any.searcher(&Search::nearest(k).using(Using::Scan))?;
        let expected = scan.batch(&queries)?;

        let mut pages = HashMap::new();
        for loader in [Loader::Insert, Loader::Bisect] {
            let mut cells = Vec::new();
            for family in FAMILIES {
                let snapshot = self.index(family, loader)?.0.snapshot();
                let mut searcher = snapshot.searcher(&Search::nearest(k).using(family))?;
                let is_exact = searcher.batch(&queries)?.iter().eq(expected.iter());
                ensure!(is_exact, "{case}: {family} by {loader} differs from a scan");
                let stats = searcher.stats();
                let [all, directory] = [stats.pages, stats.directory_pages]
                    .map(|pages| pages as f64 / COUNTED_QUERIES as f64);
                cells.push((family.name(), format!("{all:.1} ({directory:.1})")));
                pages.insert((family, loader), all);
            }
            let row = format!("`{case}`, {loader}");
            (bench.report).tabulate("Pages a query (in the directory)", &row, &cells);
        }

        // The targets are those of the real sets.
        if self.name.starts_with("uniform") {
            return Ok(());
        }
        let inserted =
            |family: Family| Figure::pages(family.name(), pages[&(family, Loader::Insert)]);
        for (ours, beside) in [
            (Family::Cstree, Family::Xtree),
            (Family::Abatree, Family::Cstree),
        ] {
            (bench.report).compare(
                case,
                &inserted(ours),
                &inserted(beside),
                Target::AtMost(1.0),
            );
        }
        let cirtree = |name, loader| Figure::pages(name, pages[&(Family::Cirtree, loader)]);
        let loaded = cirtree("cirtree loaded", Loader::Bisect);
        let inserted = cirtree("inserted", Loader::Insert);
        (bench.report).compare(case, &loaded, &inserted, Target::AtMost(0.82));
        Ok(())
    }

    /// The time of a query in each loaded family, and that of the fastest beside the peers.
    fn fastest(&mut self, bench: &mut Bench, cases: &[(String, usize)]) -> Result<()> {
        type Row = [f32; 10];
        ensure!(self.vectors.dimensions == 10, "{} is not 10-d", self.name);
        let points = Points::<Row> {
            rows: self.vectors.rows.as_chunks().0.to_vec(),
            queries: self.vectors.queries.as_chunks().0.to_vec(),
        };
        let mut trees = Vec::new();
        for family in FAMILIES {
            trees.push(Ours(family.name(), self.index(family, Loader::Bisect)?.0));
        }
        let kiddo = Row::kiddo(&points.rows)?;
        let Vectors { rows, queries, .. } = &self.vectors;
        let scipy = Python::start(bench, "ckdtree", 10, &[rows, queries])?;

        for &(ref case, k) in cases {
            let mut sides = Vec::new();
            for tree in &trees {
                points.compare(tree, &*kiddo, k)?;
                sides.push(tree.side(&points.queries, k)?);
            }
            sides.push(kiddo.side(&points.queries, k)?);
            if let Some(scipy) = &scipy {
                let answers = scipy.answer("nearest", &json!([k, 0, COUNTED_QUERIES]))?;
                let answers = Vec::from_iter(answers.iter().map(|&[id, _]| id as u64));
                ensure!(answers.len() == k * COUNTED_QUERIES, "SciPy left rows out");
                for (query, theirs) in points.queries.iter().zip(answers.chunks(k)) {
                    points.compare_answers(query, &trees[0].nearest(query, k)?, theirs)?;
                }
                // Round and round the queries, so that none is asked again soon.
                const CHUNK: usize = 200;
                let mut chunks = (0..points.queries.len() / CHUNK).cycle();
                let next = move || json!([k, CHUNK * chunks.next().unwrap_or(0), CHUNK]);
                sides.push(scipy.side("cKDTree", CHUNK, "nearest", next));
            }
            let figures = bench.time_all(case, &mut sides)?;
            let cells = Vec::from_iter(figures.iter().map(Figure::cell));
            (bench.report).tabulate("Time a query", &format!("`{case}`"), &cells);

            let (ours, peers) = figures.split_at(trees.len());
            let best = Figure::least(ours).expect("there are families");
            for (peer, lead) in peers.iter().zip([1.0, 2.0]) {
                (bench.report).compare(case, best, peer, Target::Speedup(lead));
            }
        }
        Ok(())
    }
}

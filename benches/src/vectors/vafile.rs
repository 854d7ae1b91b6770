//! The VA-file's queries, its size and its closest pairs.

use std::path::Path;
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use nearfile::{Batch, Builder, Database, Family, InstructionSet, Join, Search, Using};

use super::blas::Kernels;
use super::peers::Peer;
use super::sets::{Kind, Loaded, QUERIES, Set};
use super::{K, batch, singly};
use crate::data;
use crate::harness::Bench;
use crate::report::{Figure, Report, Target};

const PAIRS: usize = 1000;

/// The selected cases of one set.
pub(super) struct Cases {
    single: Option<String>,
    batch: Option<String>,
    size: Option<String>,
    pairs: Option<String>,
}

impl Cases {
    pub(super) fn select(bench: &Bench, set: &Set) -> Self {
        let select = |work: &str, kinds: &[Kind]| {
            let case = format!("vafile/{work}/{}", set.name(bench));
            (kinds.contains(&set.kind) && bench.wants(&case)).then_some(case)
        };
        Self {
            single: select("single", &[Kind::LongVectors]),
            batch: select("batch", &[Kind::LongVectors, Kind::Vectors]),
            size: select("size", &[Kind::LongVectors, Kind::Vectors]),
            pairs: select("pairs", &[Kind::LongVectors]),
        }
    }

    pub(super) fn is_wanted(&self) -> bool {
        let cases = [&self.single, &self.batch, &self.size, &self.pairs];
        cases.iter().any(|case| case.is_some())
    }

    pub(super) fn run(&self, bench: &mut Bench, set: &Loaded, kernels: &mut Kernels) -> Result<()> {
        if !self.is_wanted() {
            return Ok(());
        }
        let folder = bench.folder()?;
        let path = folder.path().join("vectors.near");
        let file = File::create(&path, set)?;
        if let Some(case) = &self.size {
            file.report_size(&mut bench.report, case)?;
        }
        if let Some(case) = &self.pairs {
            file.closest_pairs(&mut bench.report, case)?;
        }
        if self.single.is_none() && self.batch.is_none() {
            return Ok(());
        }
        let kernel = kernels.fastest("faiss", &mut bench.report)?;
        let faiss = Peer::start(bench, "flat", kernel, set, &file.answers)?;
        if let Some(case) = &self.single {
            file.single(bench, case, faiss.as_ref())?;
        }
        if let Some(case) = &self.batch {
            let kernel = kernels.fastest("numpy", &mut bench.report)?;
            let numpy = Peer::start(bench, "product", kernel, set, &file.answers)?;
            file.batch(bench, case, faiss.as_ref(), numpy.as_ref())?;
        }
        Ok(())
    }
}

/// A warm file on disk with a VA-file, open on one thread.
struct File<'a> {
    set: &'a Loaded,
    path: &'a Path,
    db: Database,
    answers: Batch,
    /// The rows that a query of a batch measures in full.
    refined: u64,
}

fn search() -> Search {
    Search::nearest(K).using(Family::Vafile)
}

fn capped() -> Search {
    search().instructions(InstructionSet::Avx2.min(InstructionSet::current()))
}

impl<'a> File<'a> {
    fn create(path: &'a Path, set: &'a Loaded) -> Result<Self> {
        let builder = Builder::new(set.schema).index(Family::Vafile);
        set.store(builder.create(path)?)?;
        let db = data::open(path, 1)?;
        let mut searcher = db.snapshot().searcher(&search())?;
        let answers = searcher.batch(&set.queries)?;
        let file = Self {
            set,
            path,
            db,
            answers,
            refined: searcher.stats().distances / QUERIES as u64,
        };
        file.compare(&file.db, &search().using(Using::Scan), 5)?;
        Ok(file)
    }

    /// Checks that the first `count` queries, asked singly, get the batch's answers. This also
    /// touches their pages, so that no turn pays for a first read.
    fn compare(&self, db: &Database, search: &Search, count: usize) -> Result<()> {
        let mut searcher = db.snapshot().searcher(search)?;
        for (query, expected) in self.set.queries().zip(self.answers.iter()).take(count) {
            ensure!(searcher.run(query)? == expected, "{search:?} differs");
        }
        Ok(())
    }

    fn single(&self, bench: &mut Bench, case: &str, faiss: Option<&Peer>) -> Result<()> {
        let on_two = data::open(self.path, 2)?;
        let sqlite = Peer::start(bench, "vec0", None, self.set, &self.answers)?;
        let mut sides = Vec::new();
        for (name, db, search, compared) in [
            ("vafile", &self.db, search(), 100),
            ("with AVX2", &self.db, capped(), 100),
            ("on two threads", &on_two, search(), QUERIES),
        ] {
            self.compare(db, &search, compared)?;
            sides.push(singly(name, db, &search, self.set)?);
        }
        if let Some(faiss) = faiss {
            sides.push(faiss.singly("faiss flat", "singly", 5)?);
            sides.push(faiss.singly("Panorama", "panorama", 10)?);
        }
        if let Some(sqlite) = &sqlite {
            sides.push(sqlite.singly("sqlite-vec", "singly", 1)?);
        }
        let figures = bench.time_all(case, &mut sides)?;
        let (report, ours) = (&mut bench.report, &figures[0]);
        tabulate(report, "The VA-file's time a single query", case, &figures);
        if faiss.is_some() {
            report.compare(case, ours, &figures[3], Target::Speedup(10.0));
            report.compare(case, &figures[1], &figures[3], Target::Speedup(1.0));
        }
        Ok(())
    }

    fn batch(
        &self,
        bench: &mut Bench,
        case: &str,
        faiss: Option<&Peer>,
        numpy: Option<&Peer>,
    ) -> Result<()> {
        let mut searcher = self.db.snapshot().searcher(&capped())?;
        let answers = searcher.batch(&self.set.queries)?;
        ensure!(answers.iter().eq(self.answers.iter()), "AVX2 differs");
        let mut sides = vec![
            batch("vafile", &self.db, &search(), self.set)?,
            batch("with AVX2", &self.db, &capped(), self.set)?,
        ];
        sides.extend(faiss.map(|faiss| faiss.batch("faiss flat")).transpose()?);
        sides.extend(numpy.map(|numpy| numpy.bare_product("BLAS product")));
        let figures = bench.time_all(case, &mut sides)?;
        let report = &mut bench.report;
        tabulate(report, "The VA-file's time in a batch", case, &figures);

        if let Some(peer) = Figure::least(&figures[2..]) {
            let is_long = self.set.kind == Kind::LongVectors;
            let lead = if is_long { 4.0 } else { 1.5 };
            report.compare(case, &figures[0], peer, Target::Speedup(lead));
        }
        if faiss.is_some() {
            report.compare(case, &figures[1], &figures[2], Target::Speedup(1.0));
        }
        Ok(())
    }

    fn report_size(&self, report: &mut Report, case: &str) -> Result<()> {
        let file = Figure::bytes("file", self.path.metadata()?.len());
        let raw = Figure::bytes("raw `f32`", 4 * self.set.rows.len() as u64);
        let index = self.db.snapshot().info()?.indexes.pop();
        let index = index.context("no index")?;
        let mut cells = vec![
            ("rows", self.set.len().to_string()),
            raw.cell(),
            file.cell_with_cost(&raw),
            ("rows refined a query", self.refined.to_string()),
        ];
        let is_shown = |name: &str| name == "basis" || name.ends_with("axes");
        cells.extend(index.facts.into_iter().filter(|fact| is_shown(fact.0)));
        report.tabulate("The VA-file's size", &format!("`{case}`"), &cells);
        if self.set.kind == Kind::LongVectors {
            report.compare(case, &file, &raw, Target::AtMost(1.35));
        }
        Ok(())
    }

    /// It takes seconds and has no peer, so it is timed once.
    fn closest_pairs(&self, report: &mut Report, case: &str) -> Result<()> {
        eprintln!("{case}");
        let (started, join) = (Instant::now(), Join::closest(PAIRS).using(Family::Vafile));
        let pairs: Result<Vec<_>, _> = self.db.snapshot().self_join(&join)?.collect();
        let time = Figure::seconds("one thread", &[started.elapsed().as_secs_f64()]);
        ensure!(pairs?.len() == PAIRS, "{case}: too few pairs");
        let title = "The VA-file's 1,000 closest pairs";
        report.tabulate(title, &format!("`{case}`"), &[time.cell()]);
        Ok(())
    }
}

/// Each time, and for all but the first its ratio to that.
fn tabulate(report: &mut Report, title: &'static str, case: &str, figures: &[Figure]) {
    let others = (figures[1..].iter()).map(|figure| figure.cell_with_cost(&figures[0]));
    let cells = Vec::from_iter([figures[0].cell()].into_iter().chain(others));
    report.tabulate(title, &format!("`{case}`"), &cells);
}

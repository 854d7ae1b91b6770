//! A file that was built and is searched by `auto`, beside one of each family, with its defaults.

use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use nearfile::{Batch, Builder, Database, Error, Family, Search};

use super::sets::{Loaded, QUERIES, Set};
use super::{K, batch, singly};
use crate::data;
use crate::harness::{Bench, Side};
use crate::report::{Figure, Target};

/// A family is timed in full only if a probe puts it among this many fastest,
const FINALISTS: usize = 3;
/// and within this factor of the very fastest.
const HOPELESS: f64 = 3.0;
/// A probe takes more and more queries, until it lasts this long or has them all.
const PROBE: Duration = Duration::from_millis(20);
/// A build of at least this many coordinates is a large one.
const LARGE: usize = 400_000;

#[derive(Clone, Copy)]
enum Way {
    Singly,
    InBatch,
}

/// The selected cases of one set.
pub(super) struct Cases {
    queries: Vec<(String, Way)>,
    build: Option<String>,
}

impl Cases {
    pub(super) fn select(bench: &Bench, set: &Set) -> Self {
        let select = |work: &str| {
            let case = format!("auto/{}/{work}", set.name(bench));
            bench.wants(&case).then_some(case)
        };
        let ways = [("single", Way::Singly), ("batch", Way::InBatch)].into_iter();
        Self {
            queries: Vec::from_iter(ways.filter_map(|(work, way)| Some((select(work)?, way)))),
            build: select("build"),
        }
    }

    pub(super) fn is_wanted(&self) -> bool {
        !self.queries.is_empty() || self.build.is_some()
    }

    pub(super) fn run(&self, bench: &mut Bench, set: &Loaded) -> Result<()> {
        if !self.is_wanted() {
            return Ok(());
        }
        let auto = build(set, &[Family::Auto])?;
        let indexes = auto.snapshot().info()?.indexes;
        let chosen = indexes.iter().map(|index| index.name.parse());
        let chosen = chosen.collect::<Result<Vec<Family>, _>>()?;
        if !self.queries.is_empty() {
            self.time_queries(bench, set, &auto, &chosen)?;
        }
        if let Some(case) = self.build.as_ref().filter(|_| set.rows.len() >= LARGE) {
            let mut sides = [
                Side::new("auto", 1, || build(set, &[Family::Auto])),
                Side::new("its choice, by name", 1, || build(set, &chosen)),
            ];
            let times = bench.time_slow(case, &mut sides)?;
            (bench.report).compare(case, &times[0], &times[1], Target::AtMost(1.2));
        }
        Ok(())
    }

    fn time_queries(
        &self,
        bench: &mut Bench,
        set: &Loaded,
        auto: &Database,
        chosen: &[Family],
    ) -> Result<()> {
        let unguided = Search::nearest(K);
        let expected = auto.snapshot().searcher(&unguided)?.batch(&set.queries)?;
        let mut heats = Vec::from_iter(self.queries.iter().map(|_| Heat::default()));
        // The VA-file goes first, so that no tree of long vectors is kept for want of a rival.
        for &family in Family::ALL[1..].iter().rev() {
            let builder = Builder::new(set.schema).index(family);
            if let Err(Error::Shape { .. } | Error::Space { .. }) = builder.in_memory() {
                continue;
            }
            let db = build(set, &[family])?;
            for ((_, way), heat) in self.queries.iter().zip(&mut heats) {
                let seconds = way.probe(&db, family, set, &expected)?;
                heat.enter(family, db.clone(), seconds);
            }
        }

        for ((case, way), heat) in self.queries.iter().zip(heats) {
            let mut sides = vec![way.side(Family::Auto, auto, set)?];
            for (family, db, _) in &heat.finalists {
                sides.push(way.side(*family, db, set)?);
            }
            let times = bench.time_all(case, &mut sides)?;
            let best = Figure::least(&times[1..]).context("no family takes the rows")?;
            let limit = match way {
                Way::Singly => 2.0,
                Way::InBatch => 1.25,
            };
            (bench.report).compare(case, &times[0], best, Target::AtMost(limit));

            let built = Vec::from_iter(chosen.iter().map(|family| family.name()));
            let mut cells = vec![("auto builds", built.join(", ")), times[0].cell()];
            cells.extend(Family::ALL[1..].iter().map(|&family| {
                let timed = (times.iter().map(Figure::cell)).find(|cell| cell.0 == family.name());
                timed.unwrap_or_else(|| (family.name(), heat.probed(family)))
            }));
            let title = "Time a query (in brackets, by a short probe)";
            (bench.report).tabulate(title, &format!("`{case}`"), &cells);
        }
        Ok(())
    }
}

/// A database in memory with these indexes, on one thread.
fn build(set: &Loaded, families: &[Family]) -> Result<Database> {
    let builder = Builder::new(set.schema).threads(1);
    let builder = match families.first() {
        Some(&family) => builder.index(family),
        None => builder.no_index(),
    };
    let db = set.store(builder.in_memory()?)?;
    for &family in families.iter().skip(1) {
        data::add_index(&db, family.into())?;
    }
    Ok(db)
}

impl Way {
    fn side<'a>(self, family: Family, db: &Database, set: &'a Loaded) -> Result<Side<'a>> {
        let search = Search::nearest(K).using(family);
        match self {
            Self::Singly => singly(family.name(), db, &search, set),
            Self::InBatch => batch(family.name(), db, &search, set),
        }
    }

    /// Roughly the seconds that a query takes. It also checks the answers, and warms their pages.
    fn probe(self, db: &Database, family: Family, set: &Loaded, expected: &Batch) -> Result<f64> {
        let mut searcher = db.snapshot().searcher(&Search::nearest(K).using(family))?;
        let mut time = |count: usize| -> Result<Duration> {
            let (started, expected) = (Instant::now(), expected.iter().take(count));
            let mut is_same = true;
            match self {
                Self::Singly => {
                    for (query, expected) in set.queries().zip(expected) {
                        is_same &= searcher.run(query)? == expected;
                    }
                }
                Self::InBatch => {
                    let queries = &set.queries[..count * set.schema.dimensions()];
                    is_same = searcher.batch(queries)?.iter().eq(expected);
                }
            }
            ensure!(is_same, "{family} and auto differ");
            Ok(started.elapsed())
        };
        let mut count = 4;
        loop {
            let least = time(count)?.min(time(count)?);
            if count == QUERIES || least >= PROBE {
                return Ok(least.min(time(count)?).as_secs_f64() / count as f64);
            }
            count = QUERIES.min(4 * count);
        }
    }
}

/// The probes of one case. Only the finalists' databases are kept, since they may be large.
#[derive(Default)]
struct Heat {
    probes: Vec<(Family, f64)>,
    finalists: Vec<(Family, Database, f64)>,
}

impl Heat {
    fn enter(&mut self, family: Family, db: Database, seconds: f64) {
        self.probes.push((family, seconds));
        self.finalists.push((family, db, seconds));
        self.finalists.sort_by(|a, b| a.2.total_cmp(&b.2));
        self.finalists.truncate(FINALISTS);
        let limit = HOPELESS * self.finalists[0].2;
        self.finalists.retain(|finalist| finalist.2 <= limit);
    }

    /// Empty for a family that does not take the rows.
    fn probed(&self, family: Family) -> String {
        let probe = self.probes.iter().find(|probe| probe.0 == family);
        let cell = |&(_, seconds): &(_, f64)| Figure::seconds("", &[seconds]).cell().1;
        probe.map_or_else(String::new, |probe| format!("({})", cell(probe)))
    }
}

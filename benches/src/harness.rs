//! Timing the sides of a comparison in turns.
//!
//! A shared machine's speed drifts by tens of percent within seconds. So a comparison is several
//! rounds, in each of which criterion measures every side briefly, and a ratio is only ever taken
//! between measurements of one round.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};
use std::{env, fs};

use anyhow::{Context, Result};
use criterion::Criterion;
use regex::Regex;
use tempfile::TempDir;

use crate::report::{Figure, Report};

const DEFAULT_ROUNDS: usize = 5;

/// In its quick mode, criterion doubles the iterations until this much time has passed.
const TURN: Duration = Duration::from_millis(150);

/// One run of the benchmarks: its settings, and its results so far.
pub(crate) struct Bench {
    criterion: Criterion,
    filter: Regex,
    data: Option<PathBuf>,
    rounds: usize,
    /// Holds criterion's estimates and the files under test. It is in the target directory,
    /// because the system's temporary one may be in memory, where a sync costs nothing.
    scratch: TempDir,
    pub(crate) report: Report,
}

impl Bench {
    pub(crate) fn from_env() -> Result<Self> {
        let scratch = TempDir::new_in(env!("CARGO_TARGET_TMPDIR"))?;
        let criterion = Criterion::default()
            .output_directory(scratch.path())
            .measurement_time(TURN)
            // Quick mode ends a turn early when two samples agree to within this.
            .significance_level(1e-6)
            .nresamples(1001)
            .configure_from_args();
        let rounds = env::var("NEARFILE_BENCH_ROUNDS")
            .ok()
            .map(|rounds| rounds.parse());
        Ok(Self {
            criterion,
            filter: Regex::new(&env::var("NEARFILE_BENCH_FILTER").unwrap_or_default())?,
            data: env::var_os("NEARFILE_BENCH_DATA").map(PathBuf::from),
            rounds: rounds
                .transpose()
                .context("the rounds")?
                .unwrap_or(DEFAULT_ROUNDS)
                .max(1),
            scratch,
            report: Report::default(),
        })
    }

    pub(crate) fn wants(&self, case: &str) -> bool {
        self.filter.is_match(case)
    }

    pub(crate) fn has_data(&self, name: &str) -> bool {
        self.data_path(name).is_some()
    }

    fn data_path(&self, name: &str) -> Option<PathBuf> {
        Some(self.data.as_ref()?.join(name)).filter(|path| path.exists())
    }

    /// Where a real data set is. If it is missing, the report will say so.
    pub(crate) fn data_file(&mut self, name: &str) -> Option<PathBuf> {
        let path = self.data_path(name);
        if path.is_none() {
            self.report.note(format!(
                "Skipped `{name}`: give the folder that has it with `--data`."
            ));
        }
        path
    }

    /// A folder on disk, which goes when it is dropped.
    pub(crate) fn folder(&self) -> Result<TempDir> {
        Ok(TempDir::new_in(self.scratch.path())?)
    }

    /// Each side's time for one operation.
    pub(crate) fn time<const N: usize>(
        &mut self,
        case: &str,
        mut sides: [Side<'_>; N],
    ) -> Result<[Figure; N]> {
        let figures = self.time_all(case, &mut sides)?;
        figures.try_into().ok().context("a figure for each side")
    }

    /// The same, for sides whose number is known only at run time.
    pub(crate) fn time_all(&mut self, case: &str, sides: &mut [Side<'_>]) -> Result<Vec<Figure>> {
        let (criterion, scratch) = (&mut self.criterion, self.scratch.path());
        take_turns(case, sides, self.rounds, |side, round| {
            let name = format!("{case} {} {round}", side.name).replace(['/', '=', ' '], "_");
            criterion.bench_function(&name, |bencher| {
                bencher.iter_custom(|iterations| {
                    let times = (0..iterations).map(|_| (side.iteration)());
                    times
                        .sum::<Result<Duration>>()
                        .expect("the work under test failed")
                });
            });
            mean_seconds(&scratch.join(name).join("new/estimates.json"))
        })
    }

    /// The same, for work that may take seconds. Criterion would do it at least three times a turn.
    pub(crate) fn time_slow(&self, case: &str, sides: &mut [Side<'_>]) -> Result<Vec<Figure>> {
        take_turns(case, sides, self.rounds, |side, _| {
            let (mut total, mut iterations) = (Duration::ZERO, 0);
            while total < TURN {
                total += (side.iteration)()?;
                iterations += 1;
            }
            Ok((total / iterations).as_secs_f64())
        })
    }

    /// Writes the report to where xtask wants it, or else prints it.
    pub(crate) fn finish(self) -> Result<()> {
        match env::var_os("NEARFILE_BENCH_REPORT") {
            Some(path) => fs::write(path, self.report.to_string())?,
            None => print!("{}", self.report),
        }
        Ok(())
    }
}

/// `measure` gives the seconds of a side's iteration in a round.
fn take_turns(
    case: &str,
    sides: &mut [Side<'_>],
    rounds: usize,
    mut measure: impl FnMut(&mut Side<'_>, usize) -> Result<f64>,
) -> Result<Vec<Figure>> {
    eprintln!("{case}");
    let count = sides.len();
    let mut seconds = vec![Vec::new(); count];
    for round in 0..rounds {
        for turn in 0..count {
            // No side always runs first, or always in another's wake.
            let at = if round % 2 == 0 {
                turn
            } else {
                count - 1 - turn
            };
            seconds[at].push(measure(&mut sides[at], round)? / sides[at].operations as f64);
        }
    }
    let figure = |at: usize| Figure::seconds(sides[at].name, &seconds[at]);
    Ok((0..count).map(figure).collect())
}

fn mean_seconds(estimates: &Path) -> Result<f64> {
    let context = || format!("criterion's estimates in {}", estimates.display());
    let json: serde_json::Value =
        serde_json::from_slice(&fs::read(estimates).with_context(context)?)?;
    Ok(json["mean"]["point_estimate"]
        .as_f64()
        .with_context(context)?
        / 1e9)
}

/// One side of a comparison.
pub(crate) struct Side<'a> {
    name: &'static str,
    /// How many operations an iteration does.
    operations: usize,
    iteration: Box<dyn FnMut() -> Result<Duration> + 'a>,
}

impl<'a> Side<'a> {
    /// A side whose iteration is `work`. What that returns is dropped off the clock.
    pub(crate) fn new<T>(
        name: &'static str,
        operations: usize,
        mut work: impl FnMut() -> Result<T> + 'a,
    ) -> Self {
        Self::prepared(name, operations, || Ok(()), move |()| work())
    }

    /// A side whose iteration is `work` on what `prepare` made off the clock.
    pub(crate) fn prepared<S, T>(
        name: &'static str,
        operations: usize,
        mut prepare: impl FnMut() -> Result<S> + 'a,
        mut work: impl FnMut(S) -> Result<T> + 'a,
    ) -> Self {
        Self::self_timed(name, operations, move || {
            let input = prepare()?;
            let start = Instant::now();
            let _output = std::hint::black_box(work(input)?);
            Ok(start.elapsed())
        })
    }

    /// A side whose iteration says how long it took.
    pub(crate) fn self_timed(
        name: &'static str,
        operations: usize,
        iteration: impl FnMut() -> Result<Duration> + 'a,
    ) -> Self {
        Self {
            name,
            operations,
            iteration: Box::new(iteration),
        }
    }
}

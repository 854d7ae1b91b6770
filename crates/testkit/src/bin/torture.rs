//! Power cuts of a simulated disk, and real kills of a writing process, far more of them than the
//! tests have time for. `cargo xtask torture` runs it.
#![forbid(unsafe_code)]

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;
use std::{env, thread};

use anyhow::{Context, Result, bail, ensure};
use fastrand::Rng;
use nearfile::{Builder, Database, Family, Metric, OpenOptions, Scalar, Schema, Shape};
use nearfile_testkit::{Change, CrashTest, Distribution, Fault, Step, Workload};

/// How often one file is struck before a new one is made from the next seed.
const CUTS_A_FILE: u64 = 200;
const KILLS_A_FILE: u64 = 25;

fn main() -> Result<()> {
    let arguments: Vec<String> = env::args().skip(1).collect();
    let arguments: Vec<&str> = arguments.iter().map(String::as_str).collect();
    if let ["--writer", path, seed, done] = arguments[..] {
        return write_until_killed(path.as_ref(), seed.parse()?, done.parse()?);
    }
    let (mut cuts, mut kills, mut seed) = (100_000, 300, 0);
    for option in arguments.chunks(2) {
        match *option {
            ["--cuts", count] => cuts = count.parse()?,
            ["--kills", count] => kills = count.parse()?,
            ["--seed", first] => seed = first.parse()?,
            _ => bail!("usage: torture [--cuts N] [--kills N] [--seed N]"),
        }
    }

    in_files(cuts, CUTS_A_FILE, seed, cut_power)?;
    println!("{cuts} power cuts, with other faults among them: the file survived each");
    in_files(kills, KILLS_A_FILE, seed, kill_writers)?;
    println!("{kills} kills of a writing process: the file survived each");
    Ok(())
}

/// Shares out `total` faults among files, and the files among the cores.
fn in_files(
    total: u64,
    each: u64,
    first_seed: u64,
    torture: fn(u64, u64) -> Result<()>,
) -> Result<()> {
    let cores = thread::available_parallelism()?.get();
    let work = |core| {
        (0..total.div_ceil(each))
            .skip(core)
            .step_by(cores)
            .try_for_each(|file| {
                let seed = first_seed.wrapping_add(file);
                torture(seed, each.min(total - file * each))
                    .with_context(|| format!("--seed {seed}"))
            })
    };
    thread::scope(|scope| {
        let workers: Vec<_> = (0..cores)
            .map(|core| scope.spawn(move || work(core)))
            .collect();
        workers
            .into_iter()
            .try_for_each(|worker| worker.join().expect("no trial panics"))
    })
}

/// Each family in turn. The seed's lowest bit chooses the memory budget.
fn family(seed: u64) -> Family {
    let families = &Family::ALL[1..];
    families[(seed / 2 % families.len() as u64) as usize]
}

fn cut_power(seed: u64, cuts: u64) -> Result<()> {
    let mut test = CrashTest::new(family(seed), seed)?;
    let mut others = Fault::ALL
        .iter()
        .filter(|&&fault| fault != Fault::PowerCut)
        .cycle();
    for cut in 0..cuts {
        let other = cut.is_multiple_of(5).then(|| others.next()).flatten();
        for &fault in other.into_iter().chain(&[Fault::PowerCut]) {
            test.strike_at_random(fault)
                .with_context(|| format!("cut {cut}"))?;
        }
    }
    Ok(())
}

/// The steps that a seed stands for. The writer takes them, and its killer follows along.
#[derive(Clone)]
struct Script {
    workload: Workload,
    family: Family,
    rng: Rng,
}

impl Script {
    fn after(seed: u64, steps: usize) -> Result<Self> {
        let schema = Schema::new(2, Scalar::F64, Shape::Point, Metric::L2)?;
        let workload = Workload::new(schema, Distribution::Uniform, family(seed), 200, seed);
        let mut script = Self {
            workload,
            family: family(seed),
            rng: Rng::with_seed(seed),
        };
        (0..steps).for_each(|_| drop(script.advance()));
        Ok(script)
    }

    fn advance(&mut self) -> Change {
        let step = Step::random(
            &mut self.rng,
            self.family,
            self.workload.model().rows().len(),
        );
        self.workload.advance(&step)
    }
}

/// Prints a line when the file is open, and one after each step. It ends if nobody reads them.
fn write_until_killed(path: &Path, seed: u64, done: usize) -> Result<()> {
    let mut script = Script::after(seed, done)?;
    let options = OpenOptions::new().writable(true);
    let db = if seed.is_multiple_of(2) {
        options
    } else {
        options.memory(16 << 10)
    }
    .open(path)?;
    loop {
        println!();
        script.advance().apply(&db)?;
    }
}

fn kill_writers(seed: u64, kills: u64) -> Result<()> {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("tortured.near");
    let fresh = Script::after(seed, 0)?.workload;
    let builder = Builder::new(fresh.model().schema())
        .index(family(seed))
        .page_size(1024);
    fresh.model().store(builder.create(&path)?)?;

    let (mut rng, mut done) = (Rng::with_seed(seed), 0);
    for kill in 0..kills {
        done += kill_a_writer(&path, seed, done, Duration::from_micros(rng.u64(..20_000)))?;
        let mut script = Script::after(seed, done)?;
        let mut committed = script.workload.clone();
        script.advance();

        let context = || format!("kill {kill}, after {done} steps");
        let reader = Database::open(&path).with_context(context)?.snapshot();
        reader.check().with_context(context)?;
        done += usize::from(
            committed
                .settle(Some(script.workload), &reader)
                .with_context(context)?,
        );
    }
    Ok(())
}

/// Starts a writer, kills it once it has worked for a while, and counts the steps that it reported.
fn kill_a_writer(path: &Path, seed: u64, done: usize, after: Duration) -> Result<usize> {
    let mut command = Command::new(env::current_exe()?);
    command
        .arg("--writer")
        .arg(path)
        .args([seed.to_string(), done.to_string()]);
    let mut writer = command.stdout(Stdio::piped()).spawn()?;
    let mut lines = BufReader::new(writer.stdout.take().context("no pipe")?).lines();
    let started = lines.next().is_some();
    thread::sleep(after);
    let was_running = writer.try_wait()?.is_none();
    writer.kill()?;
    writer.wait()?;
    ensure!(
        started && was_running,
        "the writer failed before it was killed"
    );
    Ok(lines.count())
}

//! The peak memory of a transaction and of a build that are larger than their budgets, and of a
//! join with a large output. Each runs in a child process, so that the peak is its own, and counts
//! all of that process: code and stack too.

use std::path::Path;
use std::process::{Command, Stdio};
use std::{env, fs};

use anyhow::{Context, Result, ensure};
use nearfile::{Database, Join, OpenOptions};

use crate::building;
use crate::data::{self, MILLION};
use crate::harness::Bench;
use crate::report::{Figure, Target};

/// The variable that makes this program the child, and names the file that it works on.
pub(crate) const CHILD: &str = "NEARFILE_BENCH_CHILD";

const BUDGET: usize = 16_000_000;
/// Their ids and coordinates alone are two and a half times the budget.
const ROWS: usize = MILLION;
const STATUS: &str = "/proc/self/status";

/// The file name that makes the child build that file, instead of inserting into it.
const BUILT: &str = "vectors.near";

/// The variable that makes the child join its file with itself, and gives the number of pairs to
/// aim for.
const PAIRS: &str = "NEARFILE_BENCH_PAIRS";
const JOINED_ROWS: usize = 200_000;

pub(crate) fn run(bench: &mut Bench) -> Result<()> {
    edit(bench)?;
    build(bench)?;
    join(bench)
}

fn edit(bench: &mut Bench) -> Result<()> {
    let case = "edit/memory";
    if !can_run(bench, case) {
        return Ok(());
    }
    let folder = bench.folder()?;
    let path = folder.path().join("boxes.near");
    drop(data::create_boxes(&path, &[])?);
    compare_peak(bench, case, &path, ROWS, BUDGET)
}

fn build(bench: &mut Bench) -> Result<()> {
    let case = "build/beyond-memory/peak";
    if !can_run(bench, case) {
        return Ok(());
    }
    let folder = bench.folder()?;
    let path = folder.path().join(BUILT);
    compare_peak(bench, case, &path, building::VECTORS, building::BUDGET)
}

/// Ten times the pairs, from the same file, should take no more memory.
fn join(bench: &mut Bench) -> Result<()> {
    let case = "join/memory";
    if !can_run(bench, case) {
        return Ok(());
    }
    eprintln!("{case}");
    let folder = bench.folder()?;
    let path = folder.path().join("points.near");
    data::write_points(&path, &data::uniform::<[f64; 2]>(JOINED_ROWS, 1))?;
    let many = peak_of(child_on(&path)?.env(PAIRS, "50000000"))?;
    let few = peak_of(child_on(&path)?.env(PAIRS, "5000000"))?;
    let many = Figure::bytes("peak at 50M pairs", many);
    let few = Figure::bytes("at 5M", few);
    (bench.report).compare(case, &many, &few, Target::AtMost(1.2));
    Ok(())
}

pub(crate) fn can_run(bench: &mut Bench, case: &str) -> bool {
    let is_possible = Path::new(STATUS).exists();
    if bench.wants(case) && !is_possible {
        let note = format!("Skipped `{case}`: it needs Linux's `{STATUS}`.");
        bench.report.note(note);
    }
    bench.wants(case) && is_possible
}

/// Lets the child store `rows` rows at `path`, and compares its peak with its `budget`.
fn compare_peak(
    bench: &mut Bench,
    case: &str,
    path: &Path,
    rows: usize,
    budget: usize,
) -> Result<()> {
    eprintln!("{case}");
    let peak = Figure::bytes("peak", peak_of(&mut child_on(path)?)?);

    let snapshot = Database::open(path)?.snapshot();
    snapshot.check()?;
    let stored = snapshot.len();
    ensure!(stored == rows as u64, "the child stored {stored} rows");
    let budget = Figure::bytes("budget", budget as u64);
    bench
        .report
        .compare(case, &peak, &budget, Target::AtMost(2.0));
    Ok(())
}

fn child_on(path: &Path) -> Result<Command> {
    let mut command = Command::new(env::current_exe()?);
    command.env(CHILD, path).stderr(Stdio::inherit());
    Ok(command)
}

fn peak_of(child: &mut Command) -> Result<u64> {
    let output = child.output()?;
    ensure!(output.status.success(), "the child process failed");
    Ok(String::from_utf8(output.stdout)?.trim().parse()?)
}

/// Does the work, and prints the process's peak resident size in bytes.
pub(crate) fn child(path: &Path) -> Result<()> {
    if let Ok(pairs) = env::var(PAIRS) {
        count_pairs(path, pairs.parse()?)?;
    } else if path.ends_with(BUILT) {
        building::write_vectors(path, Some(building::BUDGET))?;
    } else {
        insert_boxes(path)?;
    }
    println!("{}", peak_in(STATUS)?);
    Ok(())
}

/// The peak resident size in bytes, from a process's status file.
pub(crate) fn peak_in(status: &str) -> Result<u64> {
    let status = fs::read_to_string(status)?;
    let line = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:"))
        .context("no VmHWM")?;
    Ok(line.trim_end_matches("kB").trim().parse::<u64>()? * 1024)
}

/// Streams a radius join of uniform points that has at least `wanted` pairs.
fn count_pairs(path: &Path, wanted: usize) -> Result<()> {
    // A disc's share of the unit square, and a little more for the discs that the edges cut.
    let share = 1.04 * wanted as f64 / (JOINED_ROWS as f64).powi(2) * 2.0;
    let join = Join::within((share / std::f64::consts::PI).sqrt());
    let mut pairs = data::open(path, 1)?.snapshot().self_join(&join)?;
    let mut found = 0;
    while let chunk @ [_, ..] = pairs.next_chunk()? {
        found += chunk.len();
    }
    let expected = wanted..wanted + wanted / 10;
    ensure!(expected.contains(&found), "{found} pairs, not {wanted}");
    Ok(())
}

fn insert_boxes(path: &Path) -> Result<()> {
    let db = OpenOptions::new()
        .writable(true)
        .memory(BUDGET)
        .threads(1)
        .open(path)?;
    let mut transaction = db.begin()?;
    for row in data::uniform_boxes(1).take(ROWS) {
        transaction.insert(&row)?;
    }
    Ok(transaction.commit()?)
}

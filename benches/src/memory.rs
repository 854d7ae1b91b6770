//! The peak memory of a transaction and of a build that are larger than their budgets. Each runs
//! in a child process, so that the peak is its own, and counts all of that process: code and
//! stack too.

use std::path::Path;
use std::process::{Command, Stdio};
use std::{env, fs};

use anyhow::{Context, Result, ensure};
use nearfile::{Database, OpenOptions};

use crate::building;
use crate::data::{self, MILLION};
use crate::harness::Bench;
use crate::report::{Figure, Target};

/// The variable that makes this program the child, and names the file that it writes.
pub(crate) const CHILD: &str = "NEARFILE_BENCH_CHILD";

const BUDGET: usize = 16_000_000;
/// Their ids and coordinates alone are two and a half times the budget.
const ROWS: usize = MILLION;
const STATUS: &str = "/proc/self/status";

/// The file name that makes the child build that file, instead of inserting into it.
const BUILT: &str = "vectors.near";

pub(crate) fn run(bench: &mut Bench) -> Result<()> {
    edit(bench)?;
    build(bench)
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

fn can_run(bench: &mut Bench, case: &str) -> bool {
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
    let child = Command::new(env::current_exe()?)
        .env(CHILD, path)
        .stderr(Stdio::inherit())
        .output()?;
    ensure!(child.status.success(), "the child process failed");

    let snapshot = Database::open(path)?.snapshot();
    snapshot.check()?;
    let stored = snapshot.len();
    ensure!(stored == rows as u64, "the child stored {stored} rows");
    let peak = Figure::bytes("peak", String::from_utf8(child.stdout)?.trim().parse()?);
    let budget = Figure::bytes("budget", budget as u64);
    bench
        .report
        .compare(case, &peak, &budget, Target::AtMost(2.0));
    Ok(())
}

/// Stores the rows, and prints the process's peak resident size in bytes.
pub(crate) fn child(path: &Path) -> Result<()> {
    if path.ends_with(BUILT) {
        building::write_vectors(path, Some(building::BUDGET))?;
    } else {
        insert_boxes(path)?;
    }
    let status = fs::read_to_string(STATUS)?;
    let line = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:"))
        .context("no VmHWM")?;
    println!(
        "{}",
        line.trim_end_matches("kB").trim().parse::<u64>()? * 1024
    );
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

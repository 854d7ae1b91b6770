//! The peak memory of a transaction that is larger than its budget. It runs in a child process,
//! so that the peak is its own, and counts all of that process: code and stack too.

use std::path::Path;
use std::process::{Command, Stdio};
use std::{env, fs};

use anyhow::{Context, Result, ensure};
use nearfile::{Database, OpenOptions};

use crate::data::{self, MILLION};
use crate::harness::Bench;
use crate::report::{Figure, Target};

/// The variable that makes this program the child, and names the file that it writes.
pub(crate) const CHILD: &str = "NEARFILE_BENCH_CHILD";

const BUDGET: usize = 16_000_000;
/// Their ids and coordinates alone are two and a half times the budget.
const ROWS: usize = MILLION;
const STATUS: &str = "/proc/self/status";

pub(crate) fn run(bench: &mut Bench) -> Result<()> {
    let case = "edit/memory";
    if !bench.wants(case) {
        return Ok(());
    }
    if !Path::new(STATUS).exists() {
        bench
            .report
            .note(format!("Skipped `{case}`: it needs Linux's `{STATUS}`."));
        return Ok(());
    }
    eprintln!("{case}");
    let folder = bench.folder()?;
    let path = folder.path().join("boxes.near");
    drop(data::create_boxes(&path, &[])?);
    let child = Command::new(env::current_exe()?)
        .env(CHILD, &path)
        .stderr(Stdio::inherit())
        .output()?;
    ensure!(child.status.success(), "the child process failed");

    let snapshot = Database::open(&path)?.snapshot();
    snapshot.check()?;
    ensure!(
        snapshot.len() == ROWS as u64,
        "the child stored {} rows",
        snapshot.len()
    );
    let peak = Figure::bytes("peak", String::from_utf8(child.stdout)?.trim().parse()?);
    bench.report.compare(
        case,
        &peak,
        &Figure::bytes("budget", BUDGET as u64),
        Target::AtMost(2.0),
    );
    Ok(())
}

/// Inserts the rows, and prints the process's peak resident size in bytes.
pub(crate) fn child(path: &Path) -> Result<()> {
    let db = OpenOptions::new()
        .writable(true)
        .memory(BUDGET)
        .threads(1)
        .open(path)?;
    let mut transaction = db.begin()?;
    for row in data::uniform_boxes(1).take(ROWS) {
        transaction.insert(&row)?;
    }
    transaction.commit()?;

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

//! A peer in a Python process of its own. `python/bridge.py` is the other end of the pipe.

use std::cell::RefCell;
use std::fs::{self, File};
use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdout, Command, Stdio};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use nearfile::formats::NpyWriter;
use nearfile::{Coordinate, Metric, Schema, Shape};
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::harness::{Bench, Side};

const SCRIPTS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/python");

/// One of the scripts in `python/`, running.
pub(crate) struct Python {
    script: &'static str,
    process: RefCell<(Child, BufReader<ChildStdout>)>,
    answer: PathBuf,
    _folder: TempDir,
}

impl Python {
    /// Makes the script's peer from `arrays`, whose rows have `width` numbers. If Python or a
    /// package is missing, it gives `None`, and the report will say so.
    pub(crate) fn start<T: Coordinate + Into<f64>>(
        bench: &mut Bench,
        script: &'static str,
        width: usize,
        arrays: &[&[T]],
    ) -> Result<Option<Self>> {
        Self::start_in(None, bench, script, width, arrays)
    }

    /// The same, with a variable added to its environment.
    pub(crate) fn start_in<T: Coordinate + Into<f64>>(
        variable: Option<(&str, &str)>,
        bench: &mut Bench,
        script: &'static str,
        width: usize,
        arrays: &[&[T]],
    ) -> Result<Option<Self>> {
        if let Some(obstacle) = obstacle(script) {
            let note = format!("Skipped the peer `{script}.py`: {obstacle}.");
            bench.report.note(note);
            return Ok(None);
        }
        let folder = bench.folder()?;
        let answer = folder.path().join("answer");
        let mut command = interpreter();
        command.arg(format!("{script}.py")).arg(&answer);
        command.envs(variable);
        for (at, numbers) in arrays.iter().enumerate() {
            let path = folder.path().join(format!("{at}.npy"));
            write_array(&path, width, numbers)?;
            command.arg(path);
        }
        let command = command.stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut child = command.spawn()?;
        let replies = BufReader::new(child.stdout.take().context("Python's output")?);
        Ok(Some(Self {
            script,
            process: RefCell::new((child, replies)),
            answer,
            _folder: folder,
        }))
    }

    /// The rows of a method's answer, which has `N` columns. `arguments` is a JSON array.
    pub(crate) fn answer<const N: usize>(
        &self,
        method: &str,
        arguments: &Value,
    ) -> Result<Vec<[f64; N]>> {
        self.call(method, arguments, true)?;
        let bytes = fs::read(&self.answer)?;
        ensure!(bytes.len() % (8 * N) == 0, "{method} lacks {N} columns");
        let numbers = bytes.as_chunks().0.iter().copied().map(f64::from_le_bytes);
        Ok(Vec::from_iter(numbers).as_chunks().0.to_vec())
    }

    /// A side whose iteration is one call. The script keeps the time, so the pipe costs nothing.
    pub(crate) fn side<'a>(
        &'a self,
        name: &'static str,
        operations: usize,
        method: &'a str,
        mut arguments: impl FnMut() -> Value + 'a,
    ) -> Side<'a> {
        Side::self_timed(name, operations, move || {
            self.call(method, &arguments(), false)
        })
    }

    fn call(&self, method: &str, arguments: &Value, wants_answer: bool) -> Result<Duration> {
        let (child, replies) = &mut *self.process.borrow_mut();
        let request = json!([method, arguments, wants_answer]);
        writeln!(child.stdin.as_mut().context("Python's input")?, "{request}")?;
        let mut reply = String::new();
        let length = replies.read_line(&mut reply)?;
        ensure!(length > 0, "{}.py has ended", self.script);
        Ok(Duration::from_secs_f64(reply.trim().parse()?))
    }
}

impl Drop for Python {
    fn drop(&mut self) {
        // Waiting closes its input, at which it ends.
        let _ = self.process.get_mut().0.wait();
    }
}

/// Python, among the scripts, with its numerical libraries held to one thread.
pub(crate) fn interpreter() -> Command {
    let mut command = Command::new("python3");
    command.arg("-B").current_dir(SCRIPTS);
    let limits = ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"];
    command.envs(limits.map(|limit| (limit, "1")));
    command
}

/// Why a script cannot run, in Python's own last words.
fn obstacle(script: &str) -> Option<String> {
    let import = format!("import {script}");
    match interpreter().args(["-c", &import]).output() {
        Ok(import) if import.status.success() => None,
        Ok(import) => {
            let complaint = String::from_utf8_lossy(&import.stderr);
            Some(complaint.lines().last().unwrap_or("it fails").to_owned())
        }
        Err(error) => Some(format!("`python3`: {error}")),
    }
}

fn write_array<T: Coordinate + Into<f64>>(path: &Path, width: usize, numbers: &[T]) -> Result<()> {
    let schema = Schema::new(width, T::SCALAR, Shape::Point, Metric::L2)?;
    let rows = (numbers.len() / width) as u64;
    let mut array = NpyWriter::new(File::create(path)?, schema, rows)?;
    for chunk in numbers.chunks(4096 * width) {
        array.rows(&Vec::from_iter(chunk.iter().map(|&number| number.into())))?;
    }
    Ok(array.finish()?)
}

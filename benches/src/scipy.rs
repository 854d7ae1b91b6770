//! SciPy's `cKDTree`, in a Python process of its own.

use std::cell::RefCell;
use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};
use std::time::Duration;

use anyhow::{Context, Result, ensure};

use crate::data::Vectors;
use crate::harness::Side;

const PYTHON: &str = "python3";

/// The script `ckdtree.py`, with a tree of some rows and their queries.
pub(crate) struct Scipy {
    process: RefCell<(Child, BufReader<ChildStdout>)>,
    queries: usize,
}

impl Scipy {
    /// Hands the vectors over through files in `folder`. `None` if Python or SciPy is missing.
    pub(crate) fn start(vectors: &Vectors, folder: &Path) -> Result<Option<Self>> {
        let import = Command::new(PYTHON).args(["-c", "import scipy"]).output();
        if !import.is_ok_and(|import| import.status.success()) {
            return Ok(None);
        }
        let mut command = Command::new(PYTHON);
        command.arg(concat!(env!("CARGO_MANIFEST_DIR"), "/ckdtree.py"));
        command.arg(vectors.dimensions.to_string());
        for (name, numbers) in [("rows", &vectors.rows), ("queries", &vectors.queries)] {
            let bytes = Vec::from_iter(numbers.iter().flat_map(|number| number.to_le_bytes()));
            fs::write(folder.join(name), bytes)?;
            command.arg(folder.join(name));
        }
        let mut child = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()?;
        let replies = BufReader::new(child.stdout.take().context("Python's output")?);
        Ok(Some(Self {
            process: RefCell::new((child, replies)),
            queries: vectors.queries.len() / vectors.dimensions,
        }))
    }

    /// The row numbers of the answers to the first `count` queries, `k` for each.
    pub(crate) fn nearest(&self, count: usize, k: usize) -> Result<Vec<u64>> {
        let reply = self.ask(&format!("ids {k} 0 {count}"))?;
        let ids = reply.split_whitespace().map(str::parse);
        let ids: Vec<u64> = ids.collect::<Result<_, _>>()?;
        ensure!(ids.len() == count * k, "SciPy gave {} rows", ids.len());
        Ok(ids)
    }

    /// Goes round and round the queries. The script keeps the time, so the pipe costs nothing.
    pub(crate) fn side(&self, k: usize) -> Side<'_> {
        const CHUNK: usize = 200;
        let mut firsts = (0..self.queries / CHUNK).map(|chunk| chunk * CHUNK).cycle();
        Side::self_timed("cKDTree", CHUNK, move || {
            let first = firsts.next().context("too few queries")?;
            let reply = self.ask(&format!("seconds {k} {first} {CHUNK}"))?;
            Ok(Duration::from_secs_f64(reply.trim().parse()?))
        })
    }

    fn ask(&self, request: &str) -> Result<String> {
        let (child, replies) = &mut *self.process.borrow_mut();
        writeln!(child.stdin.as_mut().context("Python's input")?, "{request}")?;
        let mut reply = String::new();
        ensure!(replies.read_line(&mut reply)? > 0, "ckdtree.py has ended");
        Ok(reply)
    }
}

impl Drop for Scipy {
    fn drop(&mut self) {
        // Waiting closes its input, at which it ends.
        let _ = self.process.get_mut().0.wait();
    }
}

//! The Python peers of the VA-file, and the comparison of their answers with its own.

use std::collections::HashSet;

use anyhow::{Context, Result, ensure};
use nearfile::Batch;
use serde_json::{Value, json};

use super::K;
use super::blas::Environment;
use super::sets::{Loaded, QUERIES};
use crate::harness::{Bench, Side};
use crate::python::Python;

/// A peer computes a squared distance in `f32`, perhaps from the two squared norms. This share of
/// their sum is more than that rounds by.
const ROUNDING: f64 = 2e-6;

/// A script that holds a set's rows and queries.
pub(super) struct Peer<'a> {
    python: Python,
    set: &'a Loaded,
    /// Our answers to the set's queries.
    expected: &'a Batch,
}

impl<'a> Peer<'a> {
    pub(super) fn start(
        bench: &mut Bench,
        script: &'static str,
        environment: Environment,
        set: &'a Loaded,
        expected: &'a Batch,
    ) -> Result<Option<Self>> {
        let [rows, queries] = [&set.rows, &set.queries]
            .map(|numbers| Vec::from_iter(numbers.iter().map(|&number| number as f32)));
        let (width, arrays) = (set.schema.width(), [&rows[..], &queries]);
        let python = Python::start_in(environment, bench, script, width, &arrays)?;
        Ok(python.map(|python| Self {
            python,
            set,
            expected,
        }))
    }

    /// Goes round the queries, `chunk` of them to a call, after comparing ten calls' answers.
    pub(super) fn singly(
        &self,
        name: &'static str,
        method: &'static str,
        chunk: usize,
    ) -> Result<Side<'_>> {
        self.compare(method, &json!([K, 0, 10 * chunk]), 10 * chunk)?;
        let mut firsts = (0..QUERIES).step_by(chunk).cycle();
        let next = move || json!([K, firsts.next(), chunk]);
        Ok(self.python.side(name, chunk, method, next))
    }

    pub(super) fn batch(&self, name: &'static str) -> Result<Side<'_>> {
        self.compare("batch", &json!([K]), QUERIES)?;
        Ok(self.python.side(name, QUERIES, "batch", || json!([K])))
    }

    /// A batch that has no answer to compare.
    pub(super) fn bare_product(&self, name: &'static str) -> Side<'_> {
        self.python.side(name, QUERIES, "batch", || json!([]))
    }

    /// Checks that the first `count` answers are ours as sets, but for rows that nearly tie with
    /// the last.
    fn compare(&self, method: &str, arguments: &Value, count: usize) -> Result<()> {
        let ids = self.python.answer::<1>(method, arguments)?;
        ensure!(ids.len() == K * count, "{method} gave {} rows", ids.len());
        let answers = ids.chunks(K).zip(self.expected.iter());
        for (at, ((theirs, ours), query)) in answers.zip(self.set.queries()).enumerate() {
            let theirs = HashSet::from_iter(theirs.iter().map(|&[id]| id as usize));
            let own: HashSet<_> = ours.iter().map(|found| found.id as usize).collect();
            ensure!(theirs.len() == K, "{method} repeats a row for query {at}");
            let last = ours[K - 1].distance.powi(2);
            for &id in own.symmetric_difference(&theirs) {
                let row = self.set.row(id).context("no such row")?;
                let pairs = || row.iter().zip(query);
                let square: f64 = pairs().map(|(x, y)| (x - y).powi(2)).sum();
                let norms: f64 = pairs().map(|(x, y)| x * x + y * y).sum();
                let ties = (square - last).abs() <= ROUNDING * norms;
                ensure!(ties, "{method}, query {at}: {theirs:?}, but {ours:?}");
            }
        }
        Ok(())
    }
}

//! Bok, Kim and Yoo: 100,000 uniform rows and 68,040 histograms, inserted, beside the CS-tree.

use anyhow::Result;
use nearfile::{Family, IndexOptions, Loader};

use super::comparison::{BUILD, Comparison, PAGES, TIME, WITHIN, plotted, relative};
use super::sweep::{Plot, Sweep};
use super::trial::Trial;
use crate::harness::Bench;

const UNIFORM_ROWS: usize = 100_000;
const HISTOGRAMS: usize = 68_040;
/// The paper does not give its own.
const K: usize = 10;
const WASTE: [f64; 5] = [10.0, 20.0, 30.0, 40.0, 60.0];

pub(super) fn run(bench: &mut Bench) -> Result<Vec<Sweep>> {
    let inserted = |family| IndexOptions::new(family).loader(Loader::Insert);
    let (cstree, abatree) = (inserted(Family::Cstree), inserted(Family::Abatree));
    let indexes = [cstree.clone().equal_cells(true), cstree, abatree.clone()];
    let rivals = ["cstree, equal cells", "cstree", "abatree"];

    let mut sweeps = Vec::new();
    for (name, rows) in [("uniform", UNIFORM_ROWS), ("histograms", HISTOGRAMS)] {
        let mut comparison =
            Comparison::new(name, "dimensions", rivals, &[PAGES, WITHIN, TIME, BUILD]);
        for dimensions in [16, 24, 32] {
            let trial = match rows {
                UNIFORM_ROWS => Trial::uniform(dimensions, rows, K)?,
                _ => Trial::histograms(dimensions, rows, K)?,
            };
            comparison.record(dimensions, &trial.run(bench, &indexes)?);
        }
        sweeps.extend(comparison.sweeps);
    }

    let measures = [plotted(PAGES, Plot::None), WITHIN, TIME, BUILD];
    let mut real = Comparison::new("real", "rows", rivals, &measures);
    let mut trials = Trial::clustered(bench, (24, HISTOGRAMS), K)?;
    for (name, trial) in &trials[1..] {
        real.record(name, &trial.run(bench, &indexes)?);
    }
    sweeps.extend(real.sweeps);

    trials.push(("uniform-16d", Trial::uniform(16, UNIFORM_ROWS, K)?));
    let mut sets = Vec::new();
    for (name, trial) in trials {
        sets.push((
            name,
            trial.run(bench, &WASTE.map(|it| abatree.clone().max_waste(it)))?,
        ));
    }
    let measures = [PAGES, plotted(BUILD, Plot::Linear), TIME];
    sweeps.extend(measures.map(|measure| relative(measure, "D", (&WASTE, 2), &sets)));
    Ok(sweeps)
}

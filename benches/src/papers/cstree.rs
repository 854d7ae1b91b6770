//! Song and Chang: 100,000 rows inserted one by one, k = 100, beside the X-tree.

use anyhow::Result;
use nearfile::{Family, IndexOptions, Loader};

use super::comparison::{BUILD, Comparison, DIRECTORY, PAGES, SIZE, TIME, plotted, relative};
use super::sweep::{Plot, Sweep};
use super::trial::Trial;
use crate::harness::Bench;

const ROWS: usize = 100_000;
const K: usize = 100;
const BITS: [u32; 5] = [4, 6, 8, 10, 12];

pub(super) fn run(bench: &mut Bench) -> Result<Vec<Sweep>> {
    let inserted = |family| IndexOptions::new(family).loader(Loader::Insert);
    let (xtree, cstree) = (inserted(Family::Xtree), inserted(Family::Cstree));
    let papers = cstree.clone().equal_cells(true);

    let measures = [PAGES, plotted(DIRECTORY, Plot::Linear), TIME, BUILD, SIZE];
    let mut uniform = Comparison::new("uniform", "dimensions", ["xtree", "cstree"], &measures);
    for dimensions in (10..=20).step_by(2) {
        let trial = Trial::uniform(dimensions, ROWS, K)?;
        uniform.record(
            dimensions,
            &trial.run(bench, &[xtree.clone(), papers.clone()])?,
        );
    }

    let rivals = ["xtree", "cstree, equal cells", "cstree"];
    let measures = [plotted(PAGES, Plot::None), TIME, BUILD, SIZE];
    let mut clustered = Comparison::new("clustered", "rows", rivals, &measures);
    let mut trials = Trial::clustered(bench, (20, ROWS), K)?;
    for (name, trial) in &trials {
        let indexes = [&xtree, &papers, &cstree].map(Clone::clone);
        clustered.record(name, &trial.run(bench, &indexes)?);
    }

    trials.push(("uniform-16d", Trial::uniform(16, ROWS, K)?));
    let mut sets = Vec::new();
    for (name, trial) in trials {
        sets.push((
            name,
            trial.run(bench, &BITS.map(|bits| cstree.clone().bits(bits)))?,
        ));
    }
    let by_bits = [
        plotted(PAGES, Plot::Logarithmic),
        plotted(TIME, Plot::Logarithmic),
    ]
    .map(|measure| relative(measure, "bits", (&BITS, 2), &sets));
    Ok((uniform
        .sweeps
        .into_iter()
        .chain(clustered.sweeps)
        .chain(by_bits))
    .collect())
}

//! Pee, Song and Yoo: their loader at k = 10, beside inserts and beside UBBT on an X-tree.

use anyhow::Result;
use nearfile::{Family, IndexOptions, Loader};

use super::comparison::{BUILD, Comparison, PAGES, SIZE, plotted, relative};
use super::sweep::{Plot, Sweep};
use super::trial::Trial;
use crate::harness::Bench;

const K: usize = 10;
const FILL: f64 = 0.8;
const ROWS: [usize; 5] = [100_000, 200_000, 300_000, 400_000, 500_000];
const RATIOS: [f64; 5] = [1.0, 2.0, 3.0, 5.0, 9.0];
/// The paper does not give its own.
const RATIO: f64 = 3.0;

pub(super) fn run(bench: &mut Bench) -> Result<Vec<Sweep>> {
    let cirtree = |active| IndexOptions::new(Family::Cirtree).active_axes(active);
    let papers = |active| cirtree(active).fill(FILL).split_ratio(RATIO);
    let thousands = |rows: usize| format!("{}k", rows / 1000);

    let indexes = [cirtree(5).loader(Loader::Insert), papers(5), cirtree(5)];
    let rivals = ["inserted", "as in the paper", "by default"];
    let measures = [PAGES, plotted(BUILD, Plot::Logarithmic), SIZE];
    let mut loading = Comparison::new("9-d histograms", "rows", rivals, &measures);
    for rows in ROWS {
        loading.record(
            thousands(rows),
            &Trial::histograms(9, rows, K)?.run(bench, &indexes)?,
        );
    }

    let ubbt = IndexOptions::new(Family::Xtree).fill(FILL).ubbt(true);
    let indexes = [
        ubbt.clone().split_ratio(9.0),
        ubbt.split_ratio(RATIO),
        papers(10),
        cirtree(10),
    ];
    let rivals = [
        "UBBT, 9 to 1",
        "UBBT, 3 to 1",
        "as in the paper",
        "by default",
    ];
    let mut cutting = Comparison::new("10-d uniform", "rows", rivals, &[PAGES]);
    for rows in ROWS {
        cutting.record(
            thousands(rows),
            &Trial::uniform(10, rows, K)?.run(bench, &indexes)?,
        );
    }

    let mut trials = Trial::clustered(bench, (9, ROWS[0]), K)?;
    trials.push(("uniform-10d", Trial::uniform(10, ROWS[0], K)?));
    trials.push(("uniform-16d", Trial::uniform(16, ROWS[0], K)?));
    let rtree = IndexOptions::new(Family::Rtree);
    let ratios = RATIOS.map(|ratio| rtree.clone().split_ratio(ratio));
    let loaders = [Loader::Bisect, Loader::Str, Loader::Hilbert];
    let (mut by_ratio, mut by_fill, mut by_loader) = (Vec::new(), Vec::new(), Vec::new());
    for (name, trial) in trials {
        by_ratio.push((name, trial.run(bench, &ratios)?));
        by_fill.push((
            name,
            trial.run(bench, &[1.0, FILL].map(|it| rtree.clone().fill(it)))?,
        ));
        by_loader.push((
            name,
            trial.run(bench, &loaders.map(|it| rtree.clone().loader(it)))?,
        ));
    }
    let table = plotted(PAGES, Plot::None);
    let options = [
        relative(PAGES, "split ratio", (&RATIOS, 0), &by_ratio),
        relative(table, "fill", (&[1.0, FILL], 0), &by_fill),
        relative(table, "loader", (&loaders, 0), &by_loader),
    ];
    Ok((loading
        .sweeps
        .into_iter()
        .chain(cutting.sweeps)
        .chain(options))
    .collect())
}

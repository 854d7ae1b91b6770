//! The outcomes of trials, as sweeps.

use std::fmt::Display;

use super::sweep::{Plot, Sweep};
use super::trial::Outcome;

/// A quantity's name, how it is plotted, and where an outcome has it.
pub(super) type Measure = (&'static str, Plot, fn(&Outcome) -> f64);

/// Several measures of the same rivals, as one setting changes.
pub(super) struct Comparison {
    rivals: Vec<String>,
    measures: Vec<Measure>,
    pub(super) sweeps: Vec<Sweep>,
}

impl Comparison {
    pub(super) fn new(
        rows: &str,
        setting: &'static str,
        rivals: impl IntoIterator<Item: ToString>,
        measures: &[Measure],
    ) -> Self {
        let sweep =
            |&(name, plot, _): &Measure| Sweep::new(format!("{name}, {rows}"), setting, plot);
        Self {
            rivals: rivals.into_iter().map(|name| name.to_string()).collect(),
            measures: measures.to_vec(),
            sweeps: measures.iter().map(sweep).collect(),
        }
    }

    /// The outcomes are in the order of the rivals.
    pub(super) fn record<'a>(
        &mut self,
        step: impl Display,
        outcomes: impl IntoIterator<Item = &'a Outcome, IntoIter: Clone>,
    ) {
        let outcomes = outcomes.into_iter();
        for (sweep, (.., measure)) in self.sweeps.iter_mut().zip(&self.measures) {
            sweep.record(&step, self.rivals.iter().zip(outcomes.clone().map(measure)));
        }
    }
}

/// A sweep of an option. Each set of rows is a rival, and its values are relative to those at the
/// step `base`, so that all fit one scale.
pub(super) fn relative(
    (name, plot, measure): Measure,
    setting: &'static str,
    (steps, base): (&[impl Display], usize),
    sets: &[(&str, Vec<Outcome>)],
) -> Sweep {
    let mut sweep = Sweep::new(
        format!("{name}, % of that at {}", steps[base]),
        setting,
        plot,
    );
    for (at, step) in steps.iter().enumerate() {
        let share =
            |outcomes: &[Outcome]| 100.0 * measure(&outcomes[at]) / measure(&outcomes[base]);
        sweep.record(
            step,
            sets.iter().map(|(set, outcomes)| (set, share(outcomes))),
        );
    }
    sweep
}

pub(super) const PAGES: Measure = ("pages a query", Plot::Linear, |it| it.pages);
pub(super) const DIRECTORY: Measure = ("directory pages", Plot::None, |it| it.directory_pages);
pub(super) const WITHIN: Measure = ("pages within a radius", Plot::None, |it| it.pages_within);
pub(super) const TIME: Measure = ("µs a query", Plot::None, |it| it.microseconds);
pub(super) const BUILD: Measure = ("seconds to build", Plot::None, |it| it.build_seconds);
pub(super) const SIZE: Measure = ("% of the rows' size", Plot::None, |it| it.size);

pub(super) const fn plotted((name, _, measure): Measure, plot: Plot) -> Measure {
    (name, plot, measure)
}

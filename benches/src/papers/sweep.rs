//! One quantity, measured for several rivals at each value of a setting.

use std::fmt::Display;

use crate::report::Report;

/// A step that has no place among the others, and so is joined to none in a plot.
pub(super) const DEFAULT: &str = "default";

/// Whether a sweep is drawn as well as tabulated, and on what scale.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Plot {
    None,
    Linear,
    Logarithmic,
}

pub(super) struct Sweep {
    pub(super) quantity: String,
    pub(super) setting: &'static str,
    pub(super) plot: Plot,
    pub(super) steps: Vec<String>,
    /// Each rival's name, and its value at each step.
    pub(super) rivals: Vec<(String, Vec<f64>)>,
}

impl Sweep {
    pub(super) fn new(quantity: impl Into<String>, setting: &'static str, plot: Plot) -> Self {
        Self {
            quantity: quantity.into(),
            setting,
            plot,
            steps: Vec::new(),
            rivals: Vec::new(),
        }
    }

    /// Every step has the same rivals, in the same order.
    pub(super) fn record<N: Display>(
        &mut self,
        step: impl Display,
        values: impl IntoIterator<Item = (N, f64)>,
    ) {
        for (at, (name, value)) in values.into_iter().enumerate() {
            if self.steps.is_empty() {
                self.rivals.push((name.to_string(), Vec::new()));
            }
            self.rivals[at].1.push(value);
        }
        self.steps.push(step.to_string());
    }

    pub(super) fn tabulate(&self, number: &str, report: &mut Report) {
        let title = format!("{number}. {}, by {}", self.quantity, self.setting);
        for (name, values) in &self.rivals {
            let cells = self.steps.iter().zip(values);
            let cells = Vec::from_iter(cells.map(|(step, &value)| (&**step, rounded(value))));
            report.tabulate(&title, name, &cells);
        }
    }
}

/// To three digits, or to a whole number if it has more.
fn rounded(value: f64) -> String {
    let magnitude = if value > 0.0 { value.log10() } else { 2.0 };
    let decimals = (2.0 - magnitude.floor()).clamp(0.0, 6.0) as usize;
    format!("{value:.decimals$}")
}

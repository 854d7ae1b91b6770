//! The table of figures, ratios and targets.

use std::collections::BTreeSet;
use std::fmt;

/// Each unit's size and name, the smallest first.
type Units = &'static [(f64, &'static str)];

/// What one side measured in each round. Less is better.
pub(crate) struct Figure {
    name: &'static str,
    rounds: Vec<f64>,
    units: Units,
}

impl Figure {
    pub(crate) fn seconds(name: &'static str, rounds: &[f64]) -> Self {
        let units = &[(1e-9, "ns"), (1e-6, "µs"), (1e-3, "ms"), (1.0, "s")];
        Self {
            name,
            rounds: rounds.to_vec(),
            units,
        }
    }

    pub(crate) fn bytes(name: &'static str, bytes: u64) -> Self {
        Self::count(name, bytes as f64, &[(1.0, "B"), (1e3, "kB"), (1e6, "MB")])
    }

    pub(crate) fn pages(name: &'static str, pages: f64) -> Self {
        Self::count(name, pages, &[(1.0, "pages")])
    }

    pub(crate) fn count(name: &'static str, count: f64, units: Units) -> Self {
        Self {
            name,
            rounds: vec![count],
            units,
        }
    }

    pub(crate) fn median(&self) -> f64 {
        median(&sorted(self.rounds.clone()))
    }

    /// The one with the least median.
    pub(crate) fn least(figures: &[Self]) -> Option<&Self> {
        (figures.iter()).min_by(|a, b| a.median().total_cmp(&b.median()))
    }

    /// Its name, and its median with a unit.
    pub(crate) fn cell(&self) -> (&'static str, String) {
        let value = self.median();
        let (size, unit) = self
            .units
            .iter()
            .rfind(|unit| unit.0 <= value)
            .unwrap_or(&self.units[0]);
        let decimals = [10.0, 100.0]
            .iter()
            .filter(|&&limit| value / size < limit)
            .count();
        (self.name, format!("{:.decimals$} {unit}", value / size))
    }

    /// The same, and in brackets the median of its ratios to another.
    pub(crate) fn cell_with_cost(&self, other: &Self) -> (&'static str, String) {
        let ((name, value), ratio) = (self.cell(), median(&self.over(other)));
        (name, format!("{value} ({ratio:.2}×)"))
    }

    /// This figure over the other, round by round, in ascending order.
    fn over(&self, other: &Self) -> Vec<f64> {
        sorted(
            self.rounds
                .iter()
                .zip(&other.rounds)
                .map(|(a, b)| a / b)
                .collect(),
        )
    }
}

impl fmt::Display for Figure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (name, value) = self.cell();
        write!(f, "{name} {value}")
    }
}

/// What a figure should be, beside another.
#[derive(Clone, Copy)]
pub(crate) enum Target {
    /// At least this many times as fast.
    Speedup(f64),
    /// At most this many times the time or the size.
    AtMost(f64),
}

#[derive(Default)]
pub(crate) struct Report {
    rows: Vec<String>,
    /// Tables of figures that have no target, after their titles.
    tables: Vec<(String, String)>,
    notes: BTreeSet<String>,
}

impl Report {
    pub(crate) fn compare(&mut self, case: &str, ours: &Figure, beside: &Figure, target: Target) {
        let (ratios, kind, sign, limit) = match target {
            Target::Speedup(limit) => (beside.over(ours), "speed", '≥', limit),
            Target::AtMost(limit) => (ours.over(beside), "cost", '≤', limit),
        };
        let ratio = median(&ratios);
        let met = match target {
            Target::Speedup(_) => ratio >= limit,
            Target::AtMost(_) => ratio <= limit,
        };
        let range = match ratios.as_slice() {
            [low, .., high] => format!("{low:.2} to {high:.2}"),
            _ => String::new(),
        };
        let met = if met { "yes" } else { "**no**" };
        // Two decimals would not show on which side of a limit such as 2% a share lies.
        let ratio = format!("{ratio:.*}", if limit < 0.1 { 4 } else { 2 });
        let row = format!(
            "| `{case}` | {ours} | {beside} | {ratio}× {kind} | {range} | {sign} {limit} | {met} |"
        );
        eprintln!("    {ours}, {beside}: {ratio}× {kind}");
        self.rows.push(row);
    }

    /// Adds a row to the table with this title. Each cell comes with its column's name.
    pub(crate) fn tabulate(&mut self, title: &str, row: &str, cells: &[(&str, String)]) {
        let (names, values): (Vec<&str>, Vec<&str>) =
            cells.iter().map(|(name, value)| (*name, &**value)).unzip();
        let rule = "|---".repeat(1 + cells.len());
        let at = self.tables.iter().position(|table| table.0 == title);
        let at = at.unwrap_or_else(|| {
            let head = format!("| {title} | {} |\n{rule}|\n", names.join(" | "));
            self.tables.push((title.to_owned(), head));
            self.tables.len() - 1
        });
        self.tables[at].1 += &format!("| {row} | {} |\n", values.join(" | "));
    }

    pub(crate) fn note(&mut self, note: String) {
        self.notes.insert(note);
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.rows.is_empty() && self.tables.is_empty() {
            writeln!(f, "No case ran.")?;
        } else if !self.rows.is_empty() {
            writeln!(
                f,
                "| Case | Measured | Beside | Median ratio | Rounds | Target | Met |"
            )?;
            writeln!(f, "|---|---|---|---|---|---|---|")?;
        }
        self.rows.iter().try_for_each(|row| writeln!(f, "{row}"))?;
        (self.tables.iter()).try_for_each(|(_, table)| write!(f, "\n{table}"))?;
        self.notes
            .iter()
            .try_for_each(|note| writeln!(f, "\n{note}"))
    }
}

fn sorted(mut values: Vec<f64>) -> Vec<f64> {
    values.sort_by(f64::total_cmp);
    values
}

fn median(sorted: &[f64]) -> f64 {
    f64::midpoint(sorted[(sorted.len() - 1) / 2], sorted[sorted.len() / 2])
}

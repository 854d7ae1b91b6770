//! What goes to standard error.

use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;
use std::time::Duration;

use nearfile::{Choice, Family, Plan, Stats, Using};

use crate::open::name;
use crate::progress;
use crate::terminal::escape;

/// Writes one line. If nobody is listening, the work goes on.
pub(crate) fn say(message: impl Display) {
    write_line(escape(&message.to_string()));
}

pub(crate) fn error(message: &str) {
    let label = console::style("error:").red().bold().for_stderr();
    write_line(format_args!("{label} {}", escape(message)));
}

fn write_line(line: impl Display) {
    let line = format!("{line}\n");
    let _ = progress::aside(|| io::stderr().write_all(line.as_bytes()));
}

/// `1 row` or `2 rows`.
pub(crate) fn rows(count: u64) -> String {
    format!("{count} row{}", if count == 1 { "" } else { "s" })
}

/// What `--stats` tells.
pub(crate) struct Work {
    /// `None` if there was no search.
    pub(crate) index: Option<Using>,
    pub(crate) stats: Stats,
    pub(crate) time: Duration,
}

pub(crate) fn plan(plan: &Plan) {
    say(format_args!("plan: {plan}"));
    costs(plan);
}

pub(crate) fn costs(plan: &Plan) {
    let costs = Vec::from_iter(plan.estimates().iter().map(ToString::to_string));
    say(format_args!(
        "estimated for each query: {}",
        costs.join(", ")
    ));
}

/// Says what was built for a data file.
pub(crate) fn choice(file: &Path, choice: &Choice) {
    say(format_args!("{}: built {choice}", name(file)));
}

/// The end of `--explain`: whether an index keeps a query is known only once it is asked.
pub(crate) fn handing_over(Work { index, stats, .. }: &Work) {
    let count = stats.handed_over;
    let noun = if count == 1 { "query" } else { "queries" };
    if *index == Some(Family::Vdgrid.into()) {
        say(format_args!("the grid handed {count} {noun} to its tree"));
    } else if count > 0 {
        say(format_args!(
            "the filter rejected so many rows that a scan took over {count} {noun}"
        ));
    }
}

pub(crate) fn work(Work { index, stats, time }: &Work) {
    say(format_args!(
        r#"{{"index":{},"pages":{},"directory_pages":{},"distances":{},"queue_inserts":{},"handed_over":{},"seconds":{}}}"#,
        index.map_or("null".to_owned(), |using| format!("{:?}", using.name())),
        stats.pages,
        stats.directory_pages,
        stats.distances,
        stats.queue_inserts,
        stats.handed_over,
        time.as_secs_f64(),
    ));
}

/// Warns of a condition such as `people>1,000`, which would pass no number without a word.
pub(crate) fn punctuated_number(condition: &nearfile::Condition) {
    let whole = condition.to_string();
    let value = whole[condition.column().len()..].trim_start_matches(['<', '>', '=', '!']);
    let bare = value.replace([',', '_', '\u{a0}', '\u{202f}', '\u{2212}'], "");
    if bare != value && bare.parse::<f64>().is_ok() {
        say(format_args!(
            "--where {whole}: the value is text; a number is written like -1234.5"
        ));
    }
}

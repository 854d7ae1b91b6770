//! `knn`, `within` and `window`.

use std::path::Path;
use std::time::{Duration, Instant};

use nearfile::formats::{Cell, Columns, TableSink, attribute_headings};
use nearfile::import::to_cell;
use nearfile::{Database, Plan, Search, Searcher, Snapshot, Using};

use crate::args::{Global, Query, Target};
use crate::attributes::Attributes;
use crate::failure::{About, Failure, Result};
use crate::pace::Pace;
use crate::quantity::Distance;
use crate::queries::{Chunk, Queries};
use crate::report::{self, Work};
use crate::{open, output};

/// Both `knn`, which has a `k`, and `within`, which has only a distance.
pub(super) fn nearest(
    target: &Target,
    query: &Query,
    k: Option<usize>,
    max_distance: Option<Distance>,
    global: &Global,
) -> Result<Work> {
    let mut searched = Searched::open(target, global)?;
    let (file, snapshot) = (searched.file, &searched.snapshot);
    let mut search = k.map_or_else(Search::all, Search::nearest);
    if let Some(distance) = max_distance {
        search = search.max_distance(distance.under(snapshot.schema().metric())?);
    }
    let mut queries = Queries::open(query, snapshot)?;
    let expected = |snapshot: &Snapshot| queries.expected(query, snapshot);
    let mut searcher = searched.prepare(search, expected, target, global)?;

    let mut headings = ["query", "id", "distance"].map(String::from).to_vec();
    headings.extend(attribute_headings(&headings, "query_", &queries.columns));
    let mut table = searched.start_table(headings, global)?;

    let mut pace = Pace::new(&searched.snapshot, k, queries.columns.len(), global.memory);
    searched.attributes.remember_more(global.memory);
    let (mut chunk, mut time) = (Chunk::default(), Duration::ZERO);
    // Chunks may grow, and a longer one may go to another index.
    let (mut index, mut longest) = (None, 0);
    while queries.next_chunk(&mut chunk, pace.queries())? {
        if chunk.labels.len() > longest {
            longest = chunk.labels.len();
            index = Some(announce(
                &searcher.explain_batch(chunk.labels.len()),
                index,
                global,
            ));
        }
        let started = Instant::now();
        if query.queries.is_none() {
            // Alone, so that a point of twice the dimension is not taken for two.
            let found = searcher.run(&chunk.points).about(file)?;
            time += started.elapsed();
            searched.write_neighbors(&mut *table, &chunk, [found])?;
        } else {
            let batch = searcher.batch(&chunk.points).about(file)?;
            time += started.elapsed();
            searched.write_neighbors(&mut *table, &chunk, batch.iter())?;
            pace.learn(&batch);
        }
    }
    table.finish()?;
    let index = index.unwrap_or_else(|| announce(&searcher.explain(), None, global));
    Ok(work(index, &searcher, time))
}

pub(super) fn window(target: &Target, min: &[f64], max: &[f64], global: &Global) -> Result<Work> {
    let mut searched = Searched::open(target, global)?;
    let mut searcher = searched.prepare(Search::all(), |_| 1, target, global)?;
    let index = announce(&searcher.explain(), None, global);
    let mut table = searched.start_table(vec!["id".to_owned()], global)?;
    let started = Instant::now();
    let ids = searcher.window(min, max).about(searched.file)?;
    let time = started.elapsed();
    for &id in ids {
        table.id(id);
        searched.end_row(&mut *table, id)?;
    }
    table.finish()?;
    Ok(work(index, &searcher, time))
}

/// The name of the plan's index. If that is not the `last` one, `--explain` tells the plan.
fn announce(plan: &Plan, last: Option<&str>, global: &Global) -> &'static str {
    if global.explain && last != Some(plan.index_name()) {
        report::say(format_args!("plan: {plan}"));
        report::costs(plan);
    }
    plan.index_name()
}

fn work(index: &'static str, searcher: &Searcher, time: Duration) -> Work {
    Work {
        index: Some(index),
        stats: searcher.stats(),
        time,
    }
}

/// The file that is searched, and which of its attributes are shown.
struct Searched<'a> {
    file: &'a Path,
    snapshot: Snapshot,
    data: Option<Database>,
    attributes: Attributes<'a>,
}

impl<'a> Searched<'a> {
    fn open(target: &'a Target, global: &Global) -> Result<Self> {
        let (file, reading) = (&target.source.file, &target.source.reading);
        let opened = open::for_reading(&target.source, target.using, global)?;
        if opened.data.is_none() && reading.id == Some(Columns::NONE) {
            let message = "a built file keeps its ids; --query-id none numbers the queries";
            return Err(Failure::Usage(message.into()));
        }
        // Of a data file, only the kept attributes were read.
        let keep = reading.keep.as_ref().filter(|_| opened.data.is_none());
        Ok(Self {
            file,
            attributes: Attributes::new(file, &opened.snapshot, keep)?,
            snapshot: opened.snapshot,
            data: opened.data,
        })
    }

    /// For a data file, this first builds what pays for the `expected` number of queries.
    fn prepare(
        &mut self,
        search: Search,
        expected: impl FnOnce(&Snapshot) -> u64,
        target: &Target,
        global: &Global,
    ) -> Result<Searcher> {
        let search = target
            .conditions
            .iter()
            .cloned()
            .fold(search, Search::filter);
        if let Some(data) = self.data.as_ref().filter(|_| target.using == Using::Auto) {
            let choice = (data.index_for(&search, expected(&self.snapshot))).about(self.file)?;
            if global.explain {
                report::choice(self.file, &choice);
            }
            self.snapshot = data.snapshot();
        }
        let searcher = self.snapshot.searcher(&search.using(target.using));
        searcher.map_err(|error| Failure::searching(error, self.file))
    }

    fn start_table(
        &self,
        mut headings: Vec<String>,
        global: &Global,
    ) -> Result<Box<dyn TableSink>> {
        self.attributes.extend_headings(&mut headings, "");
        output::print(global.format, &headings)
    }

    fn write_neighbors<'n>(
        &mut self,
        table: &mut dyn TableSink,
        chunk: &Chunk,
        answers: impl IntoIterator<Item = &'n [nearfile::Neighbor]>,
    ) -> Result {
        for (query, neighbors) in answers.into_iter().enumerate() {
            let attributes = chunk.attributes(query);
            for neighbor in neighbors {
                table.id(chunk.labels[query]);
                table.id(neighbor.id);
                table.cell(Cell::Float(neighbor.distance));
                attributes
                    .iter()
                    .for_each(|value| table.cell(to_cell(value)));
                self.end_row(table, neighbor.id)?;
            }
        }
        Ok(())
    }

    /// Ends a row of output with the attributes of the row that was found.
    fn end_row(&mut self, table: &mut dyn TableSink, id: u64) -> Result {
        self.attributes.write(table, id)?;
        Ok(table.end_row()?)
    }
}

//! `knn`, `within` and `window`.

use std::path::Path;
use std::time::{Duration, Instant};

use nearfile::export::to_cell;
use nearfile::formats::{Cell, Columns, TableSink};
use nearfile::{Database, Plan, Search, Searcher, Snapshot, Using};

use crate::args::{Global, Query, Saving, Target};
use crate::attributes::Attributes;
use crate::failure::{About, Failure, Result};
use crate::open;
use crate::output::{Layout, Output};
use crate::pace::Pace;
use crate::progress::{Done, Task};
use crate::quantity::Distance;
use crate::queries::{Chunk, Queries};
use crate::report::{self, Work};

/// Both `knn`, which has a `k`, and `within`, which has only a distance.
pub(super) fn nearest(
    target: &Target,
    query: &Query,
    k: Option<usize>,
    max_distance: Option<Distance>,
    saving: &Saving,
    global: &Global,
) -> Result<Work> {
    let inputs = [Some(&*target.source.file), query.queries.as_deref()];
    let output = Output::for_answers(saving, inputs.into_iter().flatten(), global)?;
    let mut searched = Searched::open(target, global)?;
    let (file, snapshot) = (searched.file, &searched.snapshot);
    let mut search = k.map_or_else(Search::all, Search::nearest);
    if let Some(distance) = max_distance {
        search = search.max_distance(distance.under(snapshot.schema().metric())?);
    }
    let mut queries = Queries::open(query, &target.source.reading, snapshot)?;
    let mut layout = Layout::with_distance(["query", "id"], snapshot.schema().metric());
    layout.attributes("query_", &queries.columns);
    let mut table = searched.start_table(layout, &output)?;
    let expected = || queries.expected(query);
    let mut searcher = searched.prepare(search, expected, target, global)?;

    let (task, mut count) = (Task::counting("searching", "queries"), 0);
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
        count += chunk.labels.len() as u64;
        let fraction = queries.fraction();
        task.set(Done { count, fraction });
    }
    table.finish()?;
    output.finish()?;
    let index = index.unwrap_or_else(|| announce(&searcher.explain(), None, global));
    Ok(work(index, &searcher, time))
}

pub(super) fn window(
    target: &Target,
    min: &[f64],
    max: &[f64],
    saving: &Saving,
    global: &Global,
) -> Result<Work> {
    let output = Output::for_answers(saving, [&*target.source.file], global)?;
    let mut searched = Searched::open(target, global)?;
    let mut table = searched.start_table(Layout::with_ids(["id"]), &output)?;
    let mut searcher = searched.prepare(Search::all(), || 1, target, global)?;
    let index = announce(&searcher.explain(), None, global);
    let task = Task::counting("searching", "rows");
    let started = Instant::now();
    let ids = searcher.window(min, max).about(searched.file)?;
    let time = started.elapsed();
    for (count, &id) in (0..).zip(ids) {
        if count % 1024 == 0 {
            task.set(Done::of(count, Some(ids.len() as u64)));
        }
        table.id(id);
        searched.end_row(&mut *table, id)?;
    }
    table.finish()?;
    output.finish()?;
    Ok(work(index, &searcher, time))
}

/// Who answers. If that is not the `last` one, `--explain` tells the plan.
fn announce(plan: &Plan, last: Option<Using>, global: &Global) -> Using {
    if global.explain && last != Some(plan.using()) {
        report::plan(plan);
    }
    plan.using()
}

fn work(index: Using, searcher: &Searcher, time: Duration) -> Work {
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
    shows_geometry: bool,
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
            shows_geometry: false,
        })
    }

    /// For a data file, this first builds what pays for the `expected` number of queries.
    fn prepare(
        &mut self,
        search: Search,
        expected: impl FnOnce() -> u64,
        target: &Target,
        global: &Global,
    ) -> Result<Searcher> {
        target.conditions.iter().for_each(report::punctuated_number);
        let search = target
            .conditions
            .iter()
            .cloned()
            .fold(search, Search::filter);
        if let Some(data) = self.data.as_ref().filter(|_| target.using == Using::Auto) {
            let _task = Task::spinner("building the index");
            let choice = (data.add_index_for(&search, expected())).about(self.file)?;
            if global.explain {
                report::choice(self.file, &choice);
            }
            self.snapshot = data.snapshot();
        }
        let searcher = self.snapshot.searcher(&search.using(target.using));
        searcher.map_err(|error| Failure::searching(error, self.file))
    }

    fn start_table(&mut self, mut layout: Layout, output: &Output) -> Result<Box<dyn TableSink>> {
        self.attributes.extend_headings(&mut layout, "");
        self.shows_geometry = output.add_geometry(&mut layout, self.snapshot.schema());
        output.table(layout)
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

    /// Ends a row of output with what is shown of the row that was found.
    fn end_row(&mut self, table: &mut dyn TableSink, id: u64) -> Result {
        self.attributes.write(table, id)?;
        if self.shows_geometry {
            for coordinate in self.attributes.coordinates(id)? {
                table.cell(Cell::Float(coordinate));
            }
        }
        Ok(table.end_row()?)
    }
}

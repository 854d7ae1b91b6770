//! Query points, a chunk at a time, in the order of their output.

use std::path::Path;

use nearfile::formats::{self, Input, Record};
use nearfile::import::to_value;
use nearfile::{Metric, Snapshot, Value};

use crate::args::Query;
use crate::failure::{Failure, Result};
use crate::report;

/// Some queries, column by column.
#[derive(Default)]
pub(crate) struct Chunk {
    /// What the `query` column says: row numbers, or ids.
    pub(crate) labels: Vec<u64>,
    pub(crate) points: Vec<f64>,
    attributes: Vec<Value>,
}

impl Chunk {
    pub(crate) fn attributes(&self, query: usize) -> &[Value] {
        self.part(&self.attributes, query)
    }

    fn part<'a, T>(&self, column: &'a [T], query: usize) -> &'a [T] {
        let width = column.len() / self.labels.len();
        &column[query * width..][..width]
    }

    fn push(&mut self, record: Record<'_>, row_number: u64) {
        self.labels.push(record.id().unwrap_or(row_number));
        self.points.extend(record.coords());
        self.attributes.extend(record.cells().map(to_value));
    }

    /// Adds the input's next rows, until it has `limit` or they run out.
    fn read(&mut self, input: &mut Input, limit: usize) -> Result {
        while self.labels.len() < limit {
            let row_number = input.rows_read();
            match input.next_row().map_err(in_queries)? {
                Some(record) => self.push(record, row_number),
                None => break,
            }
        }
        Ok(())
    }
}

pub(crate) struct Queries {
    /// The names of the queries' own attributes.
    pub(crate) columns: Vec<String>,
    source: Source,
}

enum Source {
    Streamed(Box<Input>),
    /// All the queries, and the order in which those that are left are due.
    Held(Chunk, std::vec::IntoIter<usize>),
}

impl Queries {
    pub(crate) fn open(query: &Query, snapshot: &Snapshot) -> Result<Self> {
        let Some(path) = &query.queries else {
            let points = single_point(query, snapshot)?;
            let chunk = Chunk {
                labels: vec![0],
                points,
                attributes: Vec::new(),
            };
            return Ok(Self {
                columns: Vec::new(),
                source: Source::Held(chunk, vec![0].into_iter()),
            });
        };
        let open = || {
            snapshot
                .open_queries(path, query.options())
                .map_err(in_queries)
        };
        let input = open()?;
        report::guesses(&input);
        let columns = input.columns().to_vec();
        let is_in_order = !input.has_ids() || (path.is_file() && ids_ascend(open()?)?);
        let source = if is_in_order {
            Source::Streamed(input.into())
        } else {
            sorted(input, path)?
        };
        Ok(Self { columns, source })
    }

    /// How many there are, as far as that decides what is worth building. A pipe cannot be read
    /// twice, and is taken to hold many.
    pub(crate) fn expected(&self, query: &Query, snapshot: &Snapshot) -> u64 {
        const MANY: u64 = 20_000;
        match (&self.source, &query.queries) {
            (Source::Held(all, _), _) => all.labels.len() as u64,
            (_, Some(path)) if path.is_file() => {
                // A fault is reported when the queries are answered.
                let Ok(mut input) = snapshot.open_queries(path, query.options()) else {
                    return 1;
                };
                while input.rows_read() < MANY && matches!(input.next_row(), Ok(Some(_))) {}
                input.rows_read()
            }
            _ => MANY,
        }
    }

    /// Refills `chunk` with up to `limit` queries, and says whether there were any.
    pub(crate) fn next_chunk(&mut self, chunk: &mut Chunk, limit: usize) -> Result<bool> {
        chunk.labels.clear();
        chunk.points.clear();
        chunk.attributes.clear();
        match &mut self.source {
            Source::Streamed(input) => chunk.read(input, limit)?,
            Source::Held(all, order) => {
                for query in order.take(limit) {
                    chunk.labels.push(all.labels[query]);
                    chunk.points.extend(all.part(&all.points, query));
                    chunk.attributes.extend_from_slice(all.attributes(query));
                }
            }
        }
        Ok(!chunk.labels.is_empty())
    }
}

fn single_point(query: &Query, snapshot: &Snapshot) -> Result<Vec<f64>> {
    let metric = snapshot.schema().metric();
    match (
        &query.at,
        query.lon.zip(query.lat),
        metric == Metric::Haversine,
    ) {
        (Some(point), _, false) => Ok(point.0.clone()),
        (_, Some((lon, lat)), true) => Ok(vec![lon, lat]),
        (_, _, true) => Err(Failure::Usage(
            "people disagree on the order of latitude and longitude, so under haversine give \
             --lat and --lon in place of --at"
                .into(),
        )),
        (_, _, false) => Err(Failure::Usage(format!(
            "--lat and --lon are for haversine; under {metric}, give the point with --at"
        ))),
    }
}

fn ids_ascend(mut input: Input) -> Result<bool> {
    let mut previous = None;
    while let Some(record) = input.next_row().map_err(in_queries)? {
        if record.id() <= previous {
            return Ok(false);
        }
        previous = record.id();
    }
    Ok(true)
}

fn sorted(mut input: Input, path: &Path) -> Result<Source> {
    let mut all = Chunk::default();
    all.read(&mut input, usize::MAX)?;
    let mut order = Vec::from_iter(0..all.labels.len());
    order.sort_by_key(|&query| all.labels[query]);
    if let Some(pair) = order
        .windows(2)
        .find(|pair| all.labels[pair[0]] == all.labels[pair[1]])
    {
        let (first, second, id) = (pair[0], pair[1], all.labels[pair[0]]);
        let message = format!(
            "rows {first} and {second} both have the id {id}; --query-id none numbers the queries"
        );
        return Err(Failure::in_file(path, message));
    }
    Ok(Source::Held(all, order.into_iter()))
}

fn in_queries(error: formats::Error) -> Failure {
    Failure::reading(&error, "--query-")
}

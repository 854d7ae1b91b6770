//! Query points, a chunk at a time, in the order of their output.

use std::path::Path;

use nearfile::formats::{self, Input, ReadOptions, Record};
use nearfile::import::to_value;
use nearfile::{Metric, Snapshot, Value};

use crate::args::{Query, Reading};
use crate::data_file::DataFile;
use crate::failure::{Failure, Result};
use crate::open;
use crate::progress::Task;
use crate::quantity::Point;

const FLAGS: &str = "--query-";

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

    fn push(&mut self, record: Record<'_>) {
        self.labels.push(record.id().unwrap_or(record.number()));
        self.points.extend(record.coordinates());
        self.attributes.extend(record.attributes().map(to_value));
    }

    /// Adds the input's next rows, until it has `limit` or they run out.
    fn read(&mut self, input: &mut Input, limit: usize) -> Result {
        while self.labels.len() < limit {
            match input.next_row().map_err(in_queries)? {
                Some(record) => self.push(record),
                None => break,
            }
        }
        Ok(())
    }
}

pub(crate) struct Queries {
    /// The names of the queries' own attributes.
    pub(crate) columns: Vec<String>,
    options: ReadOptions,
    source: Source,
}

enum Source {
    Streamed(Box<DataFile>),
    /// All the queries, and the order in which those that are left are due.
    Held(Chunk, std::vec::IntoIter<usize>),
}

impl Queries {
    pub(crate) fn open(query: &Query, of_rows: &Reading, snapshot: &Snapshot) -> Result<Self> {
        let options = snapshot.options_for_queries(of_rows.options_beside(&query.own.reading));
        let Some(path) = &query.queries else {
            let points = single_point(query.at.as_ref(), query.lat, query.lon, snapshot)?;
            let chunk = Chunk {
                labels: vec![0],
                points,
                attributes: Vec::new(),
            };
            return Ok(Self {
                columns: Vec::new(),
                options,
                source: Source::Held(chunk, vec![0].into_iter()),
            });
        };
        let data = DataFile::open(path, FLAGS, &options)?;
        let columns = data.input.columns().to_vec();
        let is_in_order =
            !data.input.has_ids() || (open::is_file(path) && ids_ascend(path, &options)?);
        let source = if is_in_order {
            Source::Streamed(data.into())
        } else {
            sorted(data, path)?
        };
        Ok(Self {
            columns,
            options,
            source,
        })
    }

    /// How many there are, as far as that decides what is worth building. A pipe cannot be read
    /// twice, and is taken to hold many.
    pub(crate) fn expected(&self, query: &Query) -> u64 {
        const MANY: u64 = 20_000;
        match (&self.source, &query.queries) {
            (Source::Held(all, _), _) => all.labels.len() as u64,
            (_, Some(path)) if open::is_file(path) => {
                // A fault is reported when the queries are answered.
                let Ok(mut input) = Input::open(path, &self.options) else {
                    return 1;
                };
                while input.rows_read() < MANY && matches!(input.next_row(), Ok(Some(_))) {}
                input.rows_read()
            }
            _ => MANY,
        }
    }

    /// The share of the queries that have been handed out, if their number is known.
    pub(crate) fn fraction(&self) -> Option<f64> {
        match &self.source {
            Source::Streamed(data) => data.input.progress().fraction(),
            Source::Held(all, left) => Some(1.0 - left.len() as f64 / all.labels.len() as f64),
        }
    }

    /// Refills `chunk` with up to `limit` queries, and says whether there were any.
    pub(crate) fn next_chunk(&mut self, chunk: &mut Chunk, limit: usize) -> Result<bool> {
        chunk.labels.clear();
        chunk.points.clear();
        chunk.attributes.clear();
        match &mut self.source {
            Source::Streamed(data) => {
                chunk.read(&mut data.input, limit)?;
                if chunk.labels.is_empty() {
                    data.report_end();
                }
            }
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

/// The point that `--at`, or `--lat` and `--lon`, give.
pub(crate) fn single_point(
    at: Option<&Point>,
    lat: Option<f64>,
    lon: Option<f64>,
    snapshot: &Snapshot,
) -> Result<Vec<f64>> {
    let metric = snapshot.schema().metric();
    match (at, lon.zip(lat), metric == Metric::Haversine) {
        (Some(point), _, false) => Ok(point.0.clone()),
        (_, Some((lon, lat)), true) => on_the_globe(lon, lat),
        (_, _, true) => Err(Failure::Usage(
            "people disagree on the order of latitude and longitude, so under haversine give \
             --lat and --lon in place of --at"
                .into(),
        )),
        (_, _, false) => Err(Failure::Usage(format!(
            "--lat and --lon are for haversine; under {metric}, give the point with --at. If a data \
             file holds degrees, read it with --metric haversine"
        ))),
    }
}

/// Refuses what the library would, but by the name of the flag.
fn on_the_globe(lon: f64, lat: f64) -> Result<Vec<f64>> {
    let fault = match (lon.abs(), lat.abs()) {
        _ if !lat.is_finite() => format!("--lat is {lat}, not a finite number of degrees"),
        _ if !lon.is_finite() => format!("--lon is {lon}, not a finite number of degrees"),
        (_, ..=90.0) => return Ok(vec![lon, lat]),
        (..=90.0, _) => format!("the latitude {lat} is beyond ±90; are --lat and --lon swapped?"),
        _ => format!("the latitude {lat} of --lat is beyond ±90"),
    };
    Err(Failure::Data(fault))
}

fn ids_ascend(path: &Path, options: &ReadOptions) -> Result<bool> {
    let mut input = Input::open(path, options).map_err(in_queries)?;
    let _task = Task::reading(&input);
    let mut previous = None;
    while let Some(record) = input.next_row().map_err(in_queries)? {
        if record.id() <= previous {
            return Ok(false);
        }
        previous = record.id();
    }
    Ok(true)
}

fn sorted(mut data: DataFile, path: &Path) -> Result<Source> {
    let _task = Task::reading(&data.input);
    let mut all = Chunk::default();
    all.read(&mut data.input, usize::MAX)?;
    data.report_end();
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
    Failure::reading(&error, FLAGS)
}

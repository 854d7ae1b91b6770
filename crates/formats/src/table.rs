//! A source whose first rows can be looked at before they are read, even in a pipe.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::fields::Fields;
use crate::options::ReadOptions;
use crate::progress::Progress;
use crate::read::{self, Header, Opened, Source};

const SAMPLE_ROWS: usize = 1000;
const SAMPLE_BYTES: usize = 1 << 20;
/// Wide rows leave few in the sample, and one bad row must not decide.
const LEAST_SAMPLE_ROWS: usize = 3;

pub(crate) struct Table {
    /// As messages show it.
    pub(crate) path: PathBuf,
    pub(crate) header: Header,
    pub(crate) progress: Progress,
    /// Holds faults only if bad rows are skipped.
    sample: VecDeque<Result<Fields>>,
    /// Gone once it has ended or failed.
    source: Option<Box<dyn Source>>,
}

impl Table {
    pub(crate) fn open(path: &Path, options: &ReadOptions) -> Result<Self> {
        let (shown, progress) = (read::shown(path), Progress::new());
        Self::start(
            read::open(path, options, &progress),
            shown,
            progress,
            options,
        )
    }

    /// Samples the first rows of a source that messages call `shown`.
    pub(crate) fn start(
        opened: Result<Opened>,
        shown: &Path,
        progress: Progress,
        options: &ReadOptions,
    ) -> Result<Self> {
        let (header, source) = opened.map_err(|error| error.in_file(shown))?;
        let mut table = Self {
            path: shown.to_owned(),
            header,
            progress,
            sample: VecDeque::new(),
            source: Some(source),
        };
        let mut bytes = 0;
        while table.sample.len() < SAMPLE_ROWS && bytes < SAMPLE_BYTES {
            let mut row = Fields::new();
            match table.read_source(&mut row) {
                Ok(false) => break,
                Ok(true) => {
                    bytes += row.bytes().min(SAMPLE_BYTES.div_ceil(LEAST_SAMPLE_ROWS));
                    table.sample.push_back(Ok(row));
                }
                Err(error) if error.is_confined() && options.skip_bad_rows => {
                    table.sample.push_back(Err(error))
                }
                Err(error) => return Err(table.locate(error)),
            }
        }
        Ok(table)
    }

    /// Adds the file and the sheet to an error.
    pub(crate) fn locate(&self, error: Error) -> Error {
        error
            .in_file(&self.path)
            .in_sheet(self.header.sheet.as_deref())
    }

    /// The first rows, until reading begins.
    pub(crate) fn sample(&self) -> impl Iterator<Item = &Fields> + Clone {
        self.sample.iter().flatten()
    }

    /// Whether a column has neither a name nor, in the sample, a value: a trailing separator.
    pub(crate) fn is_padding(&self, column: usize) -> bool {
        self.header.is_nameless(column) && self.sample().all(|row| row.is_null(column))
    }

    /// Lets the source leave out all columns but these.
    pub(crate) fn project(&mut self, columns: impl IntoIterator<Item = usize>) {
        let mut is_used = vec![false; self.header.names.len()];
        columns
            .into_iter()
            .for_each(|column| is_used[column] = true);
        if let Some(source) = &mut self.source {
            source.project(&is_used);
        }
    }

    pub(crate) fn read(&mut self, row: &mut Fields) -> Result<bool> {
        match self.sample.pop_front() {
            Some(sampled) => {
                *row = sampled?;
                Ok(true)
            }
            None => self.read_source(row),
        }
    }

    fn read_source(&mut self, row: &mut Fields) -> Result<bool> {
        let Some(source) = &mut self.source else {
            return Ok(false);
        };
        let outcome = source.read(&self.header, row);
        if !outcome
            .as_ref()
            .map_or_else(Error::is_confined, |&more| more)
        {
            self.source = None;
        }
        outcome
    }
}

//! A source whose first rows can be looked at before they are read, even in a pipe.

use std::collections::VecDeque;
use std::path::Path;

use crate::error::Result;
use crate::fields::Fields;
use crate::options::ReadOptions;
use crate::progress::Progress;
use crate::read::{self, Header, Source};

const SAMPLE_ROWS: usize = 1000;
const SAMPLE_BYTES: usize = 1 << 20;

pub(crate) struct Table {
    pub(crate) header: Header,
    pub(crate) progress: Progress,
    sample: VecDeque<Fields>,
    /// Gone once it has ended or failed.
    source: Option<Box<dyn Source>>,
}

impl Table {
    pub(crate) fn open(path: &Path, options: &ReadOptions) -> Result<Self> {
        let progress = Progress::new();
        let (header, source) = read::open(path, options, &progress)?;
        let mut table = Self {
            header,
            progress,
            sample: VecDeque::new(),
            source: Some(source),
        };
        let mut bytes = 0;
        while table.sample.len() < SAMPLE_ROWS && bytes < SAMPLE_BYTES {
            let mut row = Fields::new();
            if !table.read_source(&mut row)? {
                break;
            }
            bytes += row.bytes();
            table.sample.push_back(row);
        }
        Ok(table)
    }

    /// The first rows, until reading begins.
    pub(crate) fn sample(&self) -> impl Iterator<Item = &Fields> {
        self.sample.iter()
    }

    /// Whether a column has neither a name nor, in the sample, a value: a trailing separator.
    pub(crate) fn is_padding(&self, column: usize) -> bool {
        self.header.is_nameless(column) && self.sample().all(|row| row.is_null(column))
    }

    pub(crate) fn read(&mut self, row: &mut Fields) -> Result<bool> {
        match self.sample.pop_front() {
            Some(sampled) => {
                *row = sampled;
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
        if !matches!(outcome, Ok(true)) {
            self.source = None;
        }
        outcome
    }
}

//! A data file that is being read, and what the user is told of it.

use std::path::Path;

use nearfile::formats::{self, Input, ReadOptions};
use nearfile::import;

use crate::failure::{About, Failure, Result};
use crate::interrupt;
use crate::progress::{self, Task};
use crate::report::say;

pub(crate) struct DataFile {
    pub(crate) input: Input,
    /// What its reading flags start with, such as `--left-`.
    flags: &'static str,
    guesses_said: usize,
}

impl DataFile {
    /// Opens `path`, and says what was guessed.
    pub(crate) fn open(path: &Path, flags: &'static str, options: &ReadOptions) -> Result<Self> {
        Self::open_with(path, flags, || Input::open(path, options))
    }

    pub(crate) fn open_with(
        path: &Path,
        flags: &'static str,
        open: impl FnOnce() -> formats::Result<Input>,
    ) -> Result<Self> {
        progress::before_reading(path);
        // A workbook, or Parquet from a pipe, takes long to give its first row.
        let _task = Task::spinner("reading");
        let mut data = Self {
            input: open().map_err(|error| Failure::reading(&error, flags))?,
            flags,
            guesses_said: 0,
        };
        data.report_guesses();
        Ok(data)
    }

    /// Lets `import` take all the rows into `file`.
    pub(crate) fn read<T>(
        &mut self,
        file: &Path,
        import: impl FnOnce(&mut Input) -> Result<T, import::Error>,
    ) -> Result<T> {
        let _task = Task::reading(&self.input);
        let filled = match import(&mut self.input) {
            Err(import::Error::Read(error)) => Err(Failure::reading(&error, self.flags)),
            filled => filled.about(file),
        }?;
        self.report_end();
        Ok(filled)
    }

    /// After the last row, says what else was guessed on the way, and which rows were skipped.
    pub(crate) fn report_end(&mut self) {
        interrupt::yield_to_signal();
        self.report_guesses();
        let (name, skipped) = (self.input.path().display(), self.input.skipped());
        let (count, shown) = (skipped.count(), skipped.first().len());
        match count {
            0 => {}
            1 => say(format_args!("{name}: skipped 1 bad row:")),
            _ if count == shown as u64 => say(format_args!("{name}: skipped {count} bad rows:")),
            _ => say(format_args!(
                "{name}: skipped {count} bad rows; the first {shown}:"
            )),
        }
        for fault in skipped.first() {
            say(format_args!("  {fault}"));
        }
    }

    fn report_guesses(&mut self) {
        for guess in self.input.guesses().iter().skip(self.guesses_said) {
            say(format_args!("{}: {guess}", self.input.path().display()));
        }
        self.guesses_said = self.input.guesses().len();
    }
}

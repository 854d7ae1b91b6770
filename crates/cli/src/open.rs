//! Opens FILE, which is ours or a data file by its content, whatever its name.

use std::fmt::Display;
use std::path::Path;

use nearfile::formats::{Columns, ErrorKind, Input};
use nearfile::{
    Builder, Database, Error, Family, OpenOptions, Schema, Snapshot, StorageError, Using,
};

use crate::args::{Global, Readable, Reading};
use crate::data_file::DataFile;
use crate::failure::{About, Failure, Result};
use crate::progress::Task;
use crate::report;

pub(crate) fn is_stdin(path: &Path) -> bool {
    path == Path::new("-")
}

/// Whether an input is a plain file, which unlike a pipe can be read twice.
pub(crate) fn is_file(path: &Path) -> bool {
    !is_stdin(path) && path.is_file()
}

/// An input's name in a message.
pub(crate) fn name(path: &Path) -> impl Display {
    match is_stdin(path) {
        true => Path::new("standard input").display(),
        false => path.display(),
    }
}

/// A FILE that is open for reading.
pub(crate) struct Opened {
    pub(crate) snapshot: Snapshot,
    /// A data file's rows in memory. Unless `--using` named an index, they have none yet.
    pub(crate) data: Option<Database>,
}

pub(crate) fn for_reading(source: &Readable, using: Using, global: &Global) -> Result<Opened> {
    let Readable { file, reading } = source;
    let Some(snapshot) = built(file, global.memory, global)? else {
        let data = data_file(file, reading, "--", using, global)?;
        return Ok(Opened {
            snapshot: data.snapshot(),
            data: Some(data),
        });
    };
    require_agreement(file, snapshot.schema(), reading)?;
    // `--id none` leaves the ids out of an export.
    let mut reading = reading.clone();
    reading.id.take_if(|id| *id == Columns::NONE);
    if let Some(flag) = reading.layout_flag() {
        return Err(Failure::Usage(format!(
            "{} is already built, so --{flag} does not apply to it; a file of queries takes \
             --query-{flag}",
            file.display()
        )));
    }
    Ok(Opened {
        snapshot,
        data: None,
    })
}

/// The file, or for a data file, what `build` would make of it.
pub(crate) fn indexed(source: &Readable, using: Using, global: &Global) -> Result<Snapshot> {
    let opened = for_reading(source, using, global)?;
    let Some(data) = opened.data.filter(|_| using == Using::Auto) else {
        return Ok(opened.snapshot);
    };
    let _task = Task::spinner("building the index");
    let mut transaction = data.begin().about(&source.file)?;
    transaction.add_index(Family::Auto).about(&source.file)?;
    transaction.commit().about(&source.file)?;
    Ok(data.snapshot())
}

/// Opens a file of ours within a budget. Anything else gives `None`, and may be a data file.
pub(crate) fn built(
    file: &Path,
    memory: Option<usize>,
    global: &Global,
) -> Result<Option<Snapshot>> {
    // A pipe or a device cannot be ours, and can be read only once.
    match is_file(file).then(|| options(memory, global).open(file)) {
        None | Some(Err(Error::Storage(StorageError::NotNearfile))) => Ok(None),
        Some(Err(error @ Error::Storage(StorageError::Damaged { .. }))) => {
            Err(Failure::lost(file, &error))
        }
        Some(database) => Ok(Some(database.about(file)?.snapshot())),
    }
}

pub(crate) fn for_writing(file: &Path, global: &Global) -> Result<Database> {
    require_named(file)?;
    match options(global.memory, global).writable(true).open(file) {
        Err(error @ Error::Storage(StorageError::NotNearfile)) => Err(Failure::in_file(
            file,
            format_args!("{error}; `nearfile build` makes one from a data file"),
        )),
        database => database.about(file),
    }
}

/// A file that is made or changed cannot be a stream.
pub(crate) fn require_named(file: &Path) -> Result {
    if is_stdin(file) {
        let message = "FILE is written, so it needs a name; only an input can be -";
        return Err(Failure::Usage(message.into()));
    }
    Ok(())
}

fn options(memory: Option<usize>, global: &Global) -> OpenOptions {
    let options = OpenOptions::new().threads(global.threads());
    memory.into_iter().fold(options, OpenOptions::memory)
}

pub(crate) fn builder(input: &Input, global: &Global) -> Builder {
    let builder = Builder::for_input(input).threads(global.threads());
    global.memory.into_iter().fold(builder, Builder::memory)
}

/// Reads a data file into memory. Its reading flags start with `flags`, such as `--left-`.
pub(crate) fn data_file(
    file: &Path,
    reading: &Reading,
    flags: &'static str,
    using: Using,
    global: &Global,
) -> Result<Database> {
    let open = || {
        Input::open(file, &reading.options()).inspect_err(|error| {
            let may_be_foreign = file.extension().is_none_or(|extension| extension == "near")
                || matches!(error.kind(), ErrorKind::Empty | ErrorKind::Unsupported);
            if may_be_foreign && is_file(file) && !matches!(error.kind(), ErrorKind::Io(_)) {
                report::say(format_args!(
                    "{}: not a nearfile file, so read as data",
                    file.display()
                ));
            }
        })
    };
    let mut data = DataFile::open_with(file, flags, open)?;
    let builder = builder(&data.input, global);
    let builder = match using {
        Using::Index(family) => builder.index(family),
        _ => builder.no_index(),
    };
    let build = builder.in_memory().about(file)?;
    let build = data.read(file, |input| build.import(input))?;
    let _task = Task::spinner("building the index");
    build.finish().about(file)
}

/// A file's schema is fixed, so a flag may repeat it, but not contradict it.
pub(crate) fn require_agreement(file: &Path, schema: Schema, reading: &Reading) -> Result {
    fn agree<T: Display + PartialEq>(
        file: &Path,
        flag: &str,
        asked: Option<T>,
        stored: T,
    ) -> Result {
        match asked {
            Some(asked) if asked != stored => Err(Failure::Usage(format!(
                "{} was built with --{flag} {stored}, not {asked}",
                file.display()
            ))),
            _ => Ok(()),
        }
    }
    agree(file, "metric", reading.metric, schema.metric())?;
    agree(file, "shape", reading.shape, schema.shape())?;
    agree(file, "scalar", reading.scalar, schema.scalar())
}

/// Refuses to let `--force` destroy the very file that is being read.
pub(crate) fn require_distinct(input: &Path, output: &Path) -> Result {
    let are_files = is_file(input) && output.is_file();
    if are_files && same_file::is_same_file(input, output).unwrap_or(false) {
        let output = output.display();
        return Err(Failure::Usage(format!(
            "{output} is both the input and the output"
        )));
    }
    Ok(())
}

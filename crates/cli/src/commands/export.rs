//! `export`: the rows, in a form that builds them again.

use std::fs::File;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::Path;

use nearfile::formats::{Columns, coordinate_names};
use nearfile::import::Export;
use nearfile::{Schema, Using};

use crate::args::{self, Format, Global};
use crate::failure::{About, Failure, Result};
use crate::{interrupt, open, output, report};

pub(super) fn export(arguments: &args::Export, global: &Global) -> Result {
    let args::Export {
        output,
        force,
        source,
    } = arguments;
    let (file, reading) = (&source.file, &source.reading);
    let format = match output {
        Some(path) => global.format.map_or_else(|| format_of(path), Ok)?,
        None => output::chosen(global.format),
    };
    let opened = open::for_reading(source, Using::Scan, global)?;
    let schema = opened.snapshot.schema();
    let mut export = Export::new(opened.snapshot);
    if let Some(columns) = reading.keep.as_ref().filter(|_| opened.data.is_none()) {
        export = export
            .keep(columns)
            .map_err(|problem| Failure::in_file(file, problem))?;
    }
    if reading.id == Some(Columns::NONE) {
        export = export.without_ids();
    }

    let write = |out: &mut dyn Write| match format {
        Format::Npy => export.write_npy(BufWriter::new(out)).about(file),
        _ => export
            .write_table(&mut *output::table(out, format, &export.headings())?)
            .about(file),
    };
    match output {
        Some(path) => {
            open::require_distinct(file, path)?;
            write_whole(path, *force, write)?;
        }
        None if !io::stdout().is_terminal() => write(&mut io::stdout().lock())?,
        None if format == Format::Npy => {
            return Err(Failure::Usage(
                "an array is not for a terminal; give --output".into(),
            ));
        }
        None => {
            let mut table = output::print(Some(format), &export.headings())?;
            export.write_table(&mut *table).about(file)?;
        }
    }
    if format != Format::Table {
        report::say(format_args!(
            "to build these rows again: {}",
            flags(schema, format)
        ));
    }
    Ok(())
}

fn format_of(path: &Path) -> Result<Format> {
    let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
    match extension.to_str() {
        Some("csv") => Ok(Format::Csv),
        Some("jsonl" | "ndjson") => Ok(Format::Jsonl),
        Some("npy") => Ok(Format::Npy),
        _ => Err(Failure::Usage(format!(
            "{} does not end in .csv, .jsonl or .npy, so give --format",
            path.display()
        ))),
    }
}

/// The parts of a schema that a data file does not record.
fn flags(schema: Schema, format: Format) -> String {
    let flags = format!("--metric {} --shape {}", schema.metric(), schema.shape());
    if format == Format::Npy {
        return flags;
    }
    let coords = match &coordinate_names(schema)[..] {
        [first, _, _, _, .., last] => format!("{first}..{last}"),
        few => few.join(","),
    };
    format!("{flags} --scalar {} --coords {coords}", schema.scalar())
}

/// Writes under a temporary name, so that `path` never holds half of an export.
fn write_whole(path: &Path, force: bool, write: impl FnOnce(&mut dyn Write) -> Result) -> Result {
    match path.symlink_metadata() {
        Ok(existing) if !existing.is_file() => {
            return Err(Failure::in_file(
                path,
                "not a plain file; redirect standard output to it",
            ));
        }
        Ok(_) if !force => return Err(Failure::exists(path)),
        _ => {}
    }
    let cannot_create = |error| Failure::Data(format!("cannot create {}: {error}", path.display()));
    let folder = path.parent().unwrap_or(Path::new("."));
    // Made by hand to get the permissions of an ordinary file, not those of a private one.
    let create = || {
        let scratch = tempfile::Builder::new().make_in(folder, |name| File::create_new(name));
        scratch.map_err(cannot_create)
    };
    let mut scratch = interrupt::guarded(create, |scratch| Some(scratch.path()))?;
    write(scratch.as_file_mut())?;
    scratch.as_file().sync_all()?;
    let placed = if force {
        scratch.persist(path)
    } else {
        scratch.persist_noclobber(path)
    };
    placed
        .map(drop)
        .map_err(|failed| cannot_create(failed.error))
}

//! `export`: the rows, in a form that builds them again.

use nearfile::export::Export;
use nearfile::formats::Columns;
use nearfile::{Schema, Using};

use crate::args::{self, Format, Global};
use crate::failure::{About, Failure, Result};
use crate::output::{Layout, Output};
use crate::progress::{Done, Task};
use crate::{open, report};

pub(super) fn export(args::Export { saving, source }: &args::Export, global: &Global) -> Result {
    let (file, reading) = (&*source.file, &source.reading);
    let output = Output::open(saving, [file], global)?;
    let opened = open::for_reading(source, Using::Scan, global)?;
    let (schema, rows) = (opened.snapshot.schema(), opened.snapshot.len());
    let mut export = Export::new(opened.snapshot);
    if let Some(columns) = reading.keep.as_ref().filter(|_| opened.data.is_none()) {
        export = (export.keep(columns)).map_err(|problem| Failure::in_file(file, problem))?;
    }
    if reading.id == Some(Columns::NONE) {
        export = export.without_ids();
    }

    let watched = export.clone();
    let _task = Task::polling("exporting", move || {
        Done::of(watched.rows_written(), Some(rows))
    });
    let format = output.format();
    let written = match format.exported() {
        Some(format) => export.write(format, output.writer()?),
        None => export.write_table(&mut *output.table(Layout::named(export.headings()))?),
    };
    written.about(file)?;
    output.finish()?;
    if let Some(flags) = flags(schema, format, &export.coordinate_headings()) {
        report::say(format_args!("to build these rows again: {flags}"));
    }
    Ok(())
}

/// The parts of a schema that a data file does not record, if there are any.
fn flags(schema: Schema, format: Format, coordinates: &[String]) -> Option<String> {
    let flags = format!("--metric {} --shape {}", schema.metric(), schema.shape());
    let coords = match coordinates {
        [first, _, _, _, .., last] => format!("{first}..{last}"),
        few => few.join(","),
    };
    match format {
        Format::Npy => Some(flags),
        Format::Csv | Format::Jsonl => Some(format!(
            "{flags} --scalar {} --coords {coords}",
            schema.scalar()
        )),
        _ => None,
    }
}

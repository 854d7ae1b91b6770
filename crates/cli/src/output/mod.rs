//! Where results go, and in what form.

mod aligned;
mod layout;
mod spooled;
mod stream;
mod whole;

use std::io::{self, IsTerminal, Write};
use std::path::Path;

use nearfile::formats::{GeoJsonWriter, GeometryColumns, TableSink, TextFormat, TextWriter};
use nearfile::{Schema, export};

use self::aligned::AlignedTable;
pub(crate) use self::layout::Layout;
use self::spooled::SpooledParquet;
use self::stream::Stdout;
pub(crate) use self::stream::stdout;
use self::whole::WholeFile;
pub(crate) use self::whole::write_whole;
use crate::args::{Format, Global, Saving};
use crate::failure::{Failure, Result};
use crate::open;

/// Standard output, or a file that appears when this is [finished](Self::finish).
pub(crate) struct Output {
    format: Format,
    file: Option<WholeFile>,
}

impl Output {
    /// Refuses now what would be refused after the work, and a path that is one of the `inputs`.
    pub(crate) fn open<'a>(
        saving: &Saving,
        inputs: impl IntoIterator<Item = &'a Path>,
        global: &Global,
    ) -> Result<Self> {
        if let Some(Format::Svg | Format::Png) = global.format {
            return Err(Failure::Usage("only plot draws --format svg or png".into()));
        }
        let Some(path) = saving
            .output
            .as_deref()
            .filter(|&path| path != Path::new("-"))
        else {
            let usual = match io::stdout().is_terminal() {
                true => Format::Table,
                false => Format::Csv,
            };
            let format = global.format.unwrap_or(usual);
            let output = Self { format, file: None };
            return output.writer().map(|_| output);
        };
        let format = global.format.map_or_else(|| Format::of(path), Ok)?;
        for input in inputs {
            open::require_distinct(input, path)?;
        }
        let file = Some(WholeFile::create(path, saving.force)?);
        Ok(Self { format, file })
    }

    /// As [`open`](Self::open), for a search or a join.
    pub(crate) fn for_answers<'a>(
        saving: &Saving,
        inputs: impl IntoIterator<Item = &'a Path>,
        global: &Global,
    ) -> Result<Self> {
        match Self::open(saving, inputs, global)? {
            output if output.format == Format::Npy => Err(only_exported()),
            output => Ok(output),
        }
    }

    pub(crate) fn format(&self) -> Format {
        self.format
    }

    /// Ends `layout` with a row's geometry if the format shows that, and says whether it does.
    pub(crate) fn add_geometry(&self, layout: &mut Layout, schema: Schema) -> bool {
        let geometry = GeometryColumns::new(schema, layout.headings.len());
        (self
            .is_map(schema)
            .then(|| layout.end_with(geometry, schema.width())))
        .is_some()
    }

    /// As [`add_geometry`](Self::add_geometry), for a line between two points.
    pub(crate) fn add_line(&self, layout: &mut Layout, schema: Schema) -> bool {
        let line = GeometryColumns::line(schema, layout.headings.len());
        (self
            .is_map(schema)
            .then(|| layout.end_with(line, 2 * schema.dimensions())))
        .is_some()
    }

    /// Beyond the plane, a copy of each vector would only swell a Parquet file of answers.
    fn is_map(&self, schema: Schema) -> bool {
        self.format == Format::Geojson || self.format == Format::Parquet && schema.dimensions() == 2
    }

    pub(crate) fn writer(&self) -> Result<Box<dyn Write + Send>> {
        match &self.file {
            Some(file) => Ok(Box::new(file.writer()?)),
            None => stdout(!matches!(self.format, Format::Parquet | Format::Npy)),
        }
    }

    /// Starts a table. Nothing is written until it has rows, or is finished.
    pub(crate) fn table(&self, layout: Layout) -> Result<Box<dyn TableSink>> {
        let Layout {
            headings,
            types,
            metres,
            geometry,
        } = layout;
        let out = self.writer()?;
        Ok(match (self.format, geometry) {
            // It spells out control codes itself, so that its own get through.
            (Format::Table, _) if self.file.is_none() => {
                let table = AlignedTable::new(Stdout::new(), &headings);
                Box::new(table.with_metres(metres).styled())
            }
            (Format::Table, _) => Box::new(AlignedTable::new(out, &headings).with_metres(metres)),
            (Format::Csv, _) => Box::new(TextWriter::new(out, TextFormat::Csv, &headings)),
            (Format::Jsonl, _) => Box::new(TextWriter::new(out, TextFormat::JsonLines, &headings)),
            (Format::Geojson, Some(geometry)) => {
                let table = GeoJsonWriter::new(out, &headings, geometry);
                Box::new(table.map_err(|why| Failure::Usage(why.to_string()))?)
            }
            (Format::Parquet, _) => {
                let columns = headings.into_iter().zip(types).collect();
                Box::new(SpooledParquet::new(out, columns, geometry))
            }
            _ => return Err(only_exported()),
        })
    }

    /// Puts a file in its place. What was written to it must have been flushed.
    pub(crate) fn finish(self) -> Result {
        self.file.map_or(Ok(()), WholeFile::publish)
    }
}

fn only_exported() -> Failure {
    Failure::Usage("only export writes --format npy".into())
}

impl Format {
    /// The library's name for it. A table for people has none, nor has a picture.
    pub(crate) fn exported(self) -> Option<export::Format> {
        match self {
            Self::Table | Self::Svg | Self::Png => None,
            Self::Csv => Some(export::Format::Csv),
            Self::Jsonl => Some(export::Format::JsonLines),
            Self::Geojson => Some(export::Format::GeoJson),
            Self::Parquet => Some(export::Format::Parquet),
            Self::Npy => Some(export::Format::Npy),
        }
    }

    fn of(path: &Path) -> Result<Self> {
        let wanted = export::Format::from_extension(path);
        let mut all = <Self as clap::ValueEnum>::value_variants().iter().copied();
        let found = all.find(|format| wanted.is_some() && format.exported() == wanted);
        found.ok_or_else(|| {
            Failure::Usage(format!(
                "{} does not end in .csv, .jsonl, .geojson, .parquet or .npy, so give --format",
                path.display()
            ))
        })
    }
}

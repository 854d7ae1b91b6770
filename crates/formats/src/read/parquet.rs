//! Parquet and GeoParquet. Each column is read a batch at a time, so memory holds about one page
//! of each, however large a row group is.

mod column;
mod geoarrow;
mod leaf;
mod metadata;
mod pages;
mod schema;
mod screen;
mod value;

use std::fs::File;
use std::sync::Arc;

use parquet::errors::ParquetError;
use parquet::file::metadata::{ParquetMetaData, ParquetMetaDataReader};

use self::column::{Column, Form};
use self::metadata::Notes;
use super::contain::contain;
use super::limits::{MAX_ROW_BYTES, limit_columns, row_too_long, too_deep};
use super::{GeometryColumn, Header, Opened, Source};
use crate::error::{Error, Place, Result, Setting};
use crate::fields::{Field, Fields};
use crate::options::ReadOptions;
use crate::progress::Progress;

/// A batch ends at about whichever of these comes first.
const BATCH_ROWS: u64 = 1024;
const BATCH_VALUES: u64 = 1 << 16;
const BATCH_BYTES: u64 = 1 << 20;

struct Parquet {
    file: Arc<File>,
    footer: ParquetMetaData,
    columns: Vec<Column>,
    next_group: usize,
    batch_rows: u64,
    left_in_group: u64,
    left_in_batch: u64,
    next_row: u64,
    progress: Progress,
    scratch: String,
}

pub(super) fn open(file: File, options: &ReadOptions, progress: Progress) -> Result<Opened> {
    if let Ok(true) = screen::is_too_deep(&file) {
        return Err(too_deep());
    }
    let footer =
        contain(|| (ParquetMetaDataReader::new().parse_and_finish(&file)).map_err(damaged))?;
    let notes = Notes::new(footer.file_metadata());
    let columns = schema::columns(footer.file_metadata().schema_descr(), &notes)?;
    limit_columns(columns.len() as u64)?;
    let header = header(&columns, &notes);
    refuse_unreadable(&columns, &header, options)?;
    let source = Parquet {
        file: Arc::new(file),
        footer,
        columns,
        next_group: 0,
        batch_rows: 0,
        left_in_group: 0,
        left_in_batch: 0,
        next_row: 0,
        progress,
        scratch: String::new(),
    };
    Ok((header, Box::new(source)))
}

fn header(columns: &[Column], notes: &Notes<'_>) -> Header {
    let mut header = Header::named(columns.iter().map(|column| column.name.clone()).collect());
    header.scalars = columns.iter().map(Column::scalar).collect();
    for (position, column) in columns.iter().enumerate() {
        header
            .geometries
            .extend(column.crs.clone().map(|crs| GeometryColumn {
                column: position,
                crs,
                is_primary: notes.is_primary(&column.name),
            }));
        if let Some(schema) = notes.recorded(&column.name) {
            header.recorded = Some((schema, vec![position]));
        }
    }
    header
}

/// A column that cannot be read must be left out in so many words.
fn refuse_unreadable(columns: &[Column], header: &Header, options: &ReadOptions) -> Result<()> {
    let mut wanted = vec![options.keep.is_none(); columns.len()];
    for choice in [&options.keep, &options.coords, &options.id]
        .into_iter()
        .flatten()
    {
        for position in choice.positions(&header.names)? {
            wanted[position] = true;
        }
    }
    for (column, is_wanted) in columns.iter().zip(wanted) {
        if let (Form::Unreadable(kind), true) = (&column.form, is_wanted) {
            let what = format!("{kind} cannot be read; keep only the other columns");
            let error = Error::malformed(what).in_column(&column.name);
            return Err(error.settled_by(Setting::Keep));
        }
    }
    Ok(())
}

impl Parquet {
    /// Returns `false` if there are no more.
    fn start_group(&mut self) -> Result<bool> {
        let groups = self.footer.row_groups();
        let rest = groups.iter().enumerate().skip(self.next_group);
        let Some((position, group)) = { rest }.find(|(_, group)| group.num_rows() != 0) else {
            return Ok(false);
        };
        let rows = u64::try_from(group.num_rows()).map_err(|error| damaged(error.into()))?;
        let (mut values, mut bytes) = (1u64, 1u64);
        for column in &mut self.columns {
            for leaf in &mut column.leaves {
                let chunk = group.column(leaf.position);
                (leaf.start(&self.file, chunk, rows))
                    .map_err(|error| damaged(error).in_column(&column.name))?;
                values = values.saturating_add(chunk.num_values().unsigned_abs() / rows);
                bytes = bytes.saturating_add(chunk.uncompressed_size().unsigned_abs() / rows);
            }
        }
        self.batch_rows = (BATCH_VALUES / values)
            .min(BATCH_BYTES / bytes)
            .clamp(1, BATCH_ROWS);
        (self.next_group, self.left_in_group) = (position + 1, rows);
        Ok(true)
    }

    /// Returns `false` if there are no more.
    fn read_batch(&mut self) -> Result<bool> {
        let total = self.footer.file_metadata().num_rows().unsigned_abs();
        self.progress.set(self.next_row, total);
        if self.left_in_group == 0 && !self.start_group()? {
            return Ok(false);
        }
        self.left_in_batch = self.batch_rows.min(self.left_in_group);
        self.left_in_group -= self.left_in_batch;
        for column in &mut self.columns {
            for leaf in &mut column.leaves {
                (leaf.read_batch(self.left_in_batch as usize, self.left_in_group == 0))
                    .map_err(|error| damaged(error).in_column(&column.name))?;
            }
        }
        Ok(true)
    }
}

impl Source for Parquet {
    fn read(&mut self, _: &Header, row: &mut Fields) -> Result<bool> {
        let place = Place::Row(self.next_row);
        if self.left_in_batch == 0
            && !contain(|| self.read_batch()).map_err(|error| error.at(place))?
        {
            return Ok(false);
        }
        self.left_in_batch -= 1;
        self.next_row += 1;
        row.start(place);
        for column in &mut self.columns {
            let field = (column.next(row, &mut self.scratch))
                .unwrap_or_else(|what| Field::Unreadable(row.store(what)));
            row.values.push(field);
            if row.bytes() > MAX_ROW_BYTES {
                return Err(row_too_long().at(place));
            }
        }
        Ok(true)
    }

    fn project(&mut self, is_used: &[bool]) {
        for (column, _) in (self.columns.iter_mut().zip(is_used)).filter(|(_, is_used)| !**is_used)
        {
            column.leaves.clear();
        }
    }
}

fn damaged(error: ParquetError) -> Error {
    Error::malformed(match error {
        ParquetError::NYI(what) => format!("this kind of Parquet cannot be read: {what}"),
        ParquetError::General(what) | ParquetError::EOF(what) => {
            format!("the Parquet file is damaged or cut short: {what}")
        }
        other => format!("the Parquet file is damaged or cut short: {other}"),
    })
}

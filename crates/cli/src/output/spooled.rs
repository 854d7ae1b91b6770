//! Results as Parquet, which needs each column's type before its first row.
//!
//! Answers show their types only as they come, so they wait in a nameless temporary file. There,
//! each cell is a byte for its kind and eight for its value, or for the length of its text.

use std::io::{self, BufReader, Read, Seek, Write};

use nearfile::formats::{Cell, ColumnType, GeometryColumns, ParquetWriter, TableSink};
use tempfile::SpooledTempFile;

/// A smaller table never reaches the disk.
const HELD_BYTES: usize = 1 << 20;
const BUFFER_BYTES: usize = 1 << 16;

const NULL: u8 = 0;
const BOOL: u8 = 1;
const INTEGER: u8 = 2;
const FLOAT: u8 = 3;
const TEXT: u8 = 4;
const ID: u8 = 5;

pub(super) struct SpooledParquet<W> {
    out: W,
    columns: Vec<(String, ColumnType)>,
    geometry: Option<GeometryColumns>,
    column: usize,
    rows: u64,
    buffer: Vec<u8>,
    spool: SpooledTempFile,
}

impl<W: Write + Send> SpooledParquet<W> {
    /// `columns` have the types that are known even if no row comes.
    pub(super) fn new(
        out: W,
        columns: Vec<(String, ColumnType)>,
        geometry: Option<GeometryColumns>,
    ) -> Self {
        Self {
            out,
            columns,
            geometry,
            column: 0,
            rows: 0,
            buffer: Vec::new(),
            spool: SpooledTempFile::new(HELD_BYTES),
        }
    }

    fn put(&mut self, kind: u8, word: u64) {
        self.buffer.push(kind);
        self.buffer.extend(word.to_le_bytes());
        self.column += 1;
    }

    fn spill(&mut self) -> io::Result<()> {
        self.spool.write_all(&self.buffer).map_err(|error| {
            let folder = std::env::temp_dir();
            let message = format!("its rows cannot wait in {}: {error}", folder.display());
            io::Error::new(error.kind(), message)
        })?;
        self.buffer.clear();
        Ok(())
    }
}

impl<W: Write + Send> TableSink for SpooledParquet<W> {
    fn id(&mut self, id: u64) {
        self.put(ID, id);
    }

    fn cell(&mut self, cell: Cell<'_>) {
        let (_, kind) = &mut self.columns[self.column];
        *kind = kind.with(cell);
        match cell {
            Cell::Bool(value) => self.put(BOOL, value.into()),
            Cell::Integer(value) => self.put(INTEGER, value.cast_unsigned()),
            Cell::Float(value) => self.put(FLOAT, value.to_bits()),
            Cell::Text(text) => {
                self.put(TEXT, text.len() as u64);
                self.buffer.extend_from_slice(text.as_bytes());
            }
            _ => self.put(NULL, 0),
        }
    }

    fn end_row(&mut self) -> io::Result<()> {
        (self.column, self.rows) = (0, self.rows + 1);
        if self.buffer.len() >= BUFFER_BYTES {
            self.spill()?;
        }
        Ok(())
    }

    fn finish(&mut self) -> io::Result<()> {
        self.spill()?;
        self.spool.rewind()?;
        let mut spool = BufReader::with_capacity(BUFFER_BYTES, &mut self.spool);
        let mut table = ParquetWriter::new(&mut self.out, &self.columns, self.geometry)?;
        let mut text = String::new();
        for _ in 0..self.rows {
            for _ in 0..self.columns.len() {
                copy_cell(&mut spool, &mut table, &mut text)?;
            }
            table.end_row()?;
        }
        table.finish()
    }
}

fn copy_cell(from: &mut impl Read, to: &mut impl TableSink, text: &mut String) -> io::Result<()> {
    let mut bytes = [0; 9];
    from.read_exact(&mut bytes)?;
    let [kind, word @ ..] = bytes;
    let word = u64::from_le_bytes(word);
    match kind {
        ID => to.id(word),
        BOOL => to.cell(Cell::Bool(word != 0)),
        INTEGER => to.cell(Cell::Integer(word.cast_signed())),
        FLOAT => to.cell(Cell::Float(f64::from_bits(word))),
        TEXT => {
            text.clear();
            from.take(word).read_to_string(text)?;
            to.cell(Cell::Text(text));
        }
        _ => to.cell(Cell::Null),
    }
    Ok(())
}

//! NumPy's `.npy`: one or two axes of real numbers in any order, or one axis of records.

mod header;
mod record;

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;

use npyz::{DType, Order};

use self::record::Record;
use super::number_type::NumberType;
use super::origin::Origin;
use super::stream::Stream;
use super::{Header, Opened, Source};
use crate::error::{Error, Place, Result};
use crate::fields::Fields;
use crate::options::ReadOptions;
use crate::progress::Progress;

pub(super) const MAGIC: &[u8] = b"\x93NUMPY";
/// How much of a column-major array is turned into rows at a time.
const BLOCK_BYTES: usize = 4 << 20;

struct Npy {
    data: Data,
    element: Element,
    row_bytes: usize,
    rows: u64,
    next_row: u64,
}

enum Element {
    Number(NumberType),
    Record(Record),
}

enum Data {
    RowMajor(Stream),
    ColumnMajor(Block),
}

pub(super) fn open(origin: &Origin, mut stream: Stream, options: &ReadOptions) -> Result<Opened> {
    let (array, data_start) = header::peek(&mut stream)?;
    let width = options.schema.map(|schema| schema.width() as u64);
    let (rows, header, element) = match (array.dtype(), array.shape()) {
        (DType::Record(fields), &[rows]) => {
            let (header, record) = Record::new(&fields)?;
            (rows, header, Element::Record(record))
        }
        (dtype, shape) => {
            let number_type = header::number_type(&dtype)?;
            let (rows, columns) = rows_and_columns(shape, width)?;
            let header = Header::array(columns, number_type.scalar())?;
            (rows, header, Element::Number(number_type))
        }
    };
    let row_bytes = match &element {
        Element::Number(number_type) => header.names.len() * number_type.size(),
        Element::Record(record) => record.size(),
    };
    let promised = data_start as u128 + u128::from(rows) * row_bytes as u128;
    let expect_length = |length: u64| match u128::from(length) == promised {
        true => Ok(()),
        false => Err(Error::malformed(format!(
            "its header promises {rows} rows, or {promised} bytes in all, but the file has {length}"
        ))),
    };
    let data = match element {
        Element::Number(number_type) if array.order() == Order::Fortran && rows > 1 => {
            let file = origin.seekable(stream)?;
            expect_length(file.metadata()?.len())?;
            Data::ColumnMajor(Block {
                file,
                progress: origin.progress(),
                data_start: data_start as u64,
                number_bytes: number_type.size(),
                rows: 0..0,
                bytes: Vec::new(),
                row: vec![0; row_bytes],
            })
        }
        _ => {
            origin.length()?.map(expect_length).transpose()?;
            stream.consume(data_start);
            Data::RowMajor(stream)
        }
    };
    let source = Npy {
        data,
        element,
        row_bytes,
        rows,
        next_row: 0,
    };
    Ok((header, Box::new(source)))
}

fn rows_and_columns(shape: &[u64], width: Option<u64>) -> Result<(u64, u64)> {
    match *shape {
        // A vector as long as a row of the stored data can only be one such row.
        [length] if Some(length) == width => Ok((1, length)),
        [length] => Ok((length, 1)),
        [rows, columns] => Ok((rows, columns)),
        _ => Err(Error::malformed(format!(
            "the array has the shape {shape:?}; expected one or two axes"
        ))),
    }
}

impl Source for Npy {
    fn read(&mut self, _: &Header, row: &mut Fields) -> Result<bool> {
        if self.next_row == self.rows {
            // A pipe's length could not be checked beforehand.
            if let Data::RowMajor(stream) = &mut self.data
                && !stream.peek(1)?.is_empty()
            {
                return Err(Error::malformed("more data follows the array's last row"));
            }
            return Ok(false);
        }
        row.start(Place::Row(self.next_row));
        let bytes = match &mut self.data {
            Data::RowMajor(stream) => stream.next_bytes(self.row_bytes),
            Data::ColumnMajor(block) => block.row(self.next_row, self.rows),
        };
        let bytes = bytes.map_err(|error| error.at(row.place))?;
        match &self.element {
            Element::Number(number_type) => number_type.decode(bytes, row),
            Element::Record(record) => record.decode(bytes, row),
        }
        self.next_row += 1;
        Ok(true)
    }
}

/// Consecutive rows of a column-major array, column after column.
struct Block {
    file: File,
    progress: Progress,
    data_start: u64,
    number_bytes: usize,
    rows: Range<u64>,
    bytes: Vec<u8>,
    row: Vec<u8>,
}

impl Block {
    fn row(&mut self, wanted: u64, all_rows: u64) -> Result<&[u8]> {
        let size = self.number_bytes;
        if !self.rows.contains(&wanted) {
            let count = (all_rows - wanted).min((BLOCK_BYTES / self.row.len()) as u64);
            self.rows = wanted..wanted + count;
            self.bytes.resize(count as usize * self.row.len(), 0);
            for (column, bytes) in (0..).zip(self.bytes.chunks_mut(count as usize * size)) {
                let offset = (column * all_rows + wanted) * size as u64;
                self.file.seek(SeekFrom::Start(self.data_start + offset))?;
                self.file.read_exact(bytes)?;
            }
            self.progress.set(self.rows.end, all_rows);
        }
        let columns = (self.bytes).chunks((self.rows.end - self.rows.start) as usize * size);
        let start = (wanted - self.rows.start) as usize * size;
        for (number, column) in self.row.chunks_mut(size).zip(columns) {
            number.copy_from_slice(&column[start..start + size]);
        }
        Ok(&self.row)
    }
}

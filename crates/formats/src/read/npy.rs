//! NumPy's `.npy`: one or two axes of real numbers, in either order and either byte order.

use std::io::{BufRead, Seek, SeekFrom};

use npyz::{DType, Endianness, NpyHeader, Order, TypeChar};

use super::number_type::{Kind, NumberType};
use super::{Header, Opened, Source, Stream, read_exact};
use crate::error::{Error, Place, Result};
use crate::fields::Fields;
use crate::options::ReadOptions;

pub(super) const MAGIC: &[u8] = b"\x93NUMPY";
/// NumPy's own limit. The header of a plain array takes 118 bytes.
const MAX_HEADER_BYTES: usize = 10_000;
/// How much of a column-major array is turned into rows at a time.
const BLOCK_BYTES: usize = 4 << 20;

struct Npy {
    stream: Stream,
    number_type: NumberType,
    rows: u64,
    next_row: u64,
    row_bytes: Vec<u8>,
    column_major: Option<Block>,
}

/// Consecutive rows of a column-major array, column after column.
#[derive(Default)]
struct Block {
    data_start: u64,
    rows: std::ops::Range<u64>,
    bytes: Vec<u8>,
}

pub(super) fn open(mut stream: Stream, options: &ReadOptions) -> Result<Opened> {
    let (array, data_start) = read_header(&mut stream)?;
    let number_type = number_type(&array.dtype())?;
    let width = options.schema.map(|schema| schema.width() as u64);
    let (rows, columns) = match *array.shape() {
        // A vector as long as a row of the stored data can only be one such row.
        [length] if Some(length) == width => (1, length),
        [length] => (length, 1),
        [rows, columns] => (rows, columns),
        ref shape => {
            let what = format!("the array has the shape {shape:?}; expected one or two axes");
            return Err(Error::malformed(what));
        }
    };
    let header = Header::array(columns, number_type.scalar())?;
    let row_bytes = vec![0; header.names.len() * number_type.size()];

    let file = stream.get_ref().metadata()?;
    let promised = u128::from(data_start) + u128::from(rows) * row_bytes.len() as u128;
    if file.is_file() && u128::from(file.len()) != promised {
        return Err(Error::malformed(format!(
            "its header promises {rows} rows, or {promised} bytes in all, but the file has {}",
            file.len()
        )));
    }
    let is_column_major = array.order() == Order::Fortran && rows > 1 && columns > 1;
    if is_column_major && !file.is_file() {
        return Err(Error::malformed(
            "an array in Fortran order cannot be read from a pipe",
        ));
    }
    let source = Npy {
        stream,
        number_type,
        rows,
        next_row: 0,
        row_bytes,
        column_major: is_column_major.then(|| Block {
            data_start,
            ..Block::default()
        }),
    };
    Ok((header, Box::new(source)))
}

/// Returns the header and its length.
fn read_header(stream: &mut Stream) -> Result<(NpyHeader, u64)> {
    let mut bytes = vec![0; MAGIC.len() + 2];
    read_exact(stream, &mut bytes)?;
    let is_version_1 = bytes[MAGIC.len()] == 1;
    let mut length = [0; 4];
    let length_field = &mut length[..if is_version_1 { 2 } else { 4 }];
    read_exact(stream, length_field)?;
    bytes.extend_from_slice(length_field);

    let (start, length) = (bytes.len(), u32::from_le_bytes(length) as usize);
    if length > MAX_HEADER_BYTES {
        let what = format!("the .npy header claims to be {length} bytes long");
        return Err(Error::malformed(what));
    }
    bytes.resize(start + length, 0);
    read_exact(stream, &mut bytes[start..])?;
    screen(&bytes[start..])?;
    let header = NpyHeader::from_reader(&bytes[..]).map_err(|_| damaged_header())?;
    Ok((header, bytes.len() as u64))
}

/// Lets through only what a plain array's header looks like. The parser behind `npyz` backtracks
/// over nested brackets, and multiplies the axes without a check for overflow.
fn screen(text: &[u8]) -> Result<()> {
    let count = |wanted: u8| text.iter().filter(|&&byte| byte == wanted).count();
    if count(b'[') > 0 {
        return Err(Error::malformed(
            "the array holds records, dates or durations; expected plain numbers",
        ));
    }
    let shape = text.iter().skip_while(|&&byte| byte != b'(').skip(1);
    let shape = shape.take_while(|&&byte| byte != b')');
    let mut digits = shape.filter(|byte| !b", ".contains(byte));
    let is_small = digits.clone().count() <= u64::MAX.ilog10() as usize;
    let is_flat = count(b'{') == 1 && count(b'(') == 1 && count(b')') == 1;
    match is_flat && is_small && digits.all(u8::is_ascii_digit) {
        true => Ok(()),
        false => Err(damaged_header()),
    }
}

fn damaged_header() -> Error {
    Error::malformed("the .npy header is damaged")
}

fn number_type(dtype: &DType) -> Result<NumberType> {
    let known = |plain: &npyz::TypeStr| {
        let kind = match plain.type_char() {
            TypeChar::Int => Kind::Signed,
            TypeChar::Uint | TypeChar::Bool => Kind::Unsigned,
            TypeChar::Float => Kind::Float,
            _ => return None,
        };
        NumberType::new(
            kind,
            plain.num_bytes()?,
            plain.endianness() == Endianness::Big,
        )
    };
    let found = match dtype {
        DType::Plain(plain) => known(plain),
        _ => None,
    };
    found.ok_or_else(|| {
        Error::malformed(format!(
            "the array's type is {}; expected integers or floats of up to 64 bits",
            dtype.descr()
        ))
    })
}

impl Npy {
    fn read_row_bytes(&mut self) -> Result<()> {
        let Some(block) = &mut self.column_major else {
            return read_exact(&mut self.stream, &mut self.row_bytes);
        };
        let size = self.number_type.size();
        if !block.rows.contains(&self.next_row) {
            let count =
                (self.rows - self.next_row).min((BLOCK_BYTES / self.row_bytes.len()) as u64);
            block.rows = self.next_row..self.next_row + count;
            block.bytes.resize(count as usize * self.row_bytes.len(), 0);
            for (column, bytes) in (0..).zip(block.bytes.chunks_mut(count as usize * size)) {
                let offset = (column * self.rows + self.next_row) * size as u64;
                self.stream
                    .seek(SeekFrom::Start(block.data_start + offset))?;
                read_exact(&mut self.stream, bytes)?;
            }
        }
        let columns = block
            .bytes
            .chunks((block.rows.end - block.rows.start) as usize * size);
        let start = (self.next_row - block.rows.start) as usize * size;
        for (number, column) in self.row_bytes.chunks_mut(size).zip(columns) {
            number.copy_from_slice(&column[start..start + size]);
        }
        Ok(())
    }
}

impl Source for Npy {
    fn read(&mut self, _: &Header, row: &mut Fields) -> Result<bool> {
        if self.next_row == self.rows {
            // A pipe's length could not be checked beforehand.
            return match self.stream.fill_buf()? {
                [] => Ok(false),
                _ => Err(Error::malformed("more data follows the array's last row")),
            };
        }
        row.start(Place::Row(self.next_row));
        self.read_row_bytes().map_err(|error| error.at(row.place))?;
        self.number_type.decode(&self.row_bytes, row);
        self.next_row += 1;
        Ok(true)
    }
}

//! `.fvecs`: each row is its length as a little-endian `i32`, then that many `f32`.

use std::io::BufRead;

use super::number_type::NumberType;
use super::{Header, Opened, Source, Stream, read_exact};
use crate::error::{Error, Place, Result};
use crate::fields::Fields;

struct Fvecs {
    stream: Stream,
    values: Vec<u8>,
    next_row: u64,
}

pub(super) fn open(mut stream: Stream) -> Result<Opened> {
    let number_type = NumberType::LITTLE_F32;
    let header = read_length(&mut stream)
        .and_then(|length| Header::array(length.into(), number_type.scalar()))
        .map_err(|error| error.at(Place::Row(0)))?;
    let source = Fvecs {
        stream,
        values: vec![0; header.names.len() * number_type.size()],
        next_row: 0,
    };
    Ok((header, Box::new(source)))
}

fn read_length(stream: &mut Stream) -> Result<u32> {
    let mut length = [0; 4];
    read_exact(stream, &mut length)?;
    Ok(u32::from_le_bytes(length))
}

impl Fvecs {
    fn read_values(&mut self, columns: usize) -> Result<bool> {
        // The first length was read for the header.
        if self.next_row > 0 {
            if self.stream.fill_buf()?.is_empty() {
                return Ok(false);
            }
            let length = read_length(&mut self.stream)?;
            if length as usize != columns {
                return Err(Error::malformed(format!(
                    "wrong dimension: this row has {length} values, and the first has {columns}"
                )));
            }
        }
        read_exact(&mut self.stream, &mut self.values)?;
        Ok(true)
    }
}

impl Source for Fvecs {
    fn read(&mut self, header: &Header, row: &mut Fields) -> Result<bool> {
        row.start(Place::Row(self.next_row));
        let found = self.read_values(header.names.len());
        if !found.map_err(|error| error.at(row.place))? {
            return Ok(false);
        }
        NumberType::LITTLE_F32.decode(&self.values, row);
        self.next_row += 1;
        Ok(true)
    }
}

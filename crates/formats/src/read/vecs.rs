//! `.fvecs` and `.bvecs`: each row is its length as a little-endian `i32`, then that many numbers.

use super::number_type::NumberType;
use super::stream::{Stream, cut_short};
use super::{Header, Opened, Source};
use crate::error::{Error, Place, Result};
use crate::fields::Fields;

const LENGTH_BYTES: usize = 4;

struct Vecs {
    stream: Stream,
    number_type: NumberType,
    next_row: u64,
}

pub(super) fn open(mut stream: Stream, number_type: NumberType) -> Result<Opened> {
    let header = length(stream.peek(LENGTH_BYTES)?)
        .and_then(|length| Header::array(length.into(), number_type.scalar()))
        .map_err(|error| error.at(Place::Row(0)))?;
    let source = Vecs {
        stream,
        number_type,
        next_row: 0,
    };
    Ok((header, Box::new(source)))
}

fn length(bytes: &[u8]) -> Result<u32> {
    Ok(u32::from_le_bytes(
        *bytes.first_chunk().ok_or_else(cut_short)?,
    ))
}

impl Vecs {
    fn read_values(&mut self, columns: usize, row: &mut Fields) -> Result<()> {
        let length = length(self.stream.next_bytes(LENGTH_BYTES)?)?;
        if length as usize != columns {
            return Err(Error::malformed(format!(
                "wrong dimension: this row has {length} values, and the first has {columns}"
            )));
        }
        let bytes = self.stream.next_bytes(columns * self.number_type.size())?;
        self.number_type.decode(bytes, row);
        Ok(())
    }
}

impl Source for Vecs {
    fn read(&mut self, header: &Header, row: &mut Fields) -> Result<bool> {
        if self.stream.peek(1)?.is_empty() {
            return Ok(false);
        }
        row.start(Place::Row(self.next_row));
        self.next_row += 1;
        let outcome = self.read_values(header.names.len(), row);
        outcome.map(|()| true).map_err(|error| error.at(row.place))
    }
}

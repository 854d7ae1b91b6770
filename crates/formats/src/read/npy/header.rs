//! The header of a `.npy` file, which is a Python literal.

use npyz::{DType, Endianness, NpyHeader, TypeChar};

use super::MAGIC;
use crate::error::{Error, Result};
use crate::read::number_type::{Kind, NumberType};
use crate::read::stream::{Stream, cut_short};

/// NumPy's own limit. The header of a plain array takes 118 bytes.
const MAX_HEADER_BYTES: usize = 10_000;

/// The header and its length. Nothing is consumed.
pub(super) fn peek(stream: &mut Stream) -> Result<(NpyHeader, usize)> {
    let bytes = stream.peek(MAX_HEADER_BYTES + 12)?;
    let (start, length) = match *bytes.strip_prefix(MAGIC).ok_or_else(damaged)? {
        [1, _, a, b, ..] => (10, u16::from_le_bytes([a, b]).into()),
        [_, _, a, b, c, d, ..] => (12, u32::from_le_bytes([a, b, c, d]) as usize),
        _ => return Err(cut_short()),
    };
    if length > MAX_HEADER_BYTES {
        let what = format!("the .npy header claims to be {length} bytes long");
        return Err(Error::malformed(what));
    }
    let bytes = bytes.get(..start + length).ok_or_else(cut_short)?;
    screen(&bytes[start..])?;
    let header = NpyHeader::from_reader(bytes).map_err(|_| damaged())?;
    Ok((header, bytes.len()))
}

/// Lets through only what the header of a plain or a flat array looks like. The parser behind
/// `npyz` backtracks over nested brackets, and multiplies the axes without a check for overflow.
fn screen(text: &[u8]) -> Result<()> {
    let (mut open, mut quote, mut digits) = (Vec::new(), None, 0);
    for &byte in text {
        match (quote, byte) {
            (_, b'\\') => return Err(damaged()),
            (Some(_), _) => quote = quote.filter(|&quote| quote != byte),
            (None, b'\'' | b'"') => quote = Some(byte),
            (None, b'{' | b'[' | b'(') => open.push(byte),
            (None, b'}' | b']' | b')') => _ = open.pop(),
            (None, b'0'..=b'9') => digits += 1,
            (None, b'x' | b'X' | b'+' | b'-') => return Err(damaged()),
            _ => {}
        }
        match &open[..] {
            b"" | b"{" | b"{(" | b"{[" | b"{[(" if digits <= u64::MAX.ilog10() => {}
            b"{[((" | b"{[([" => {
                return Err(Error::malformed(
                    "the array's records hold arrays or records; expected plain fields",
                ));
            }
            _ => return Err(damaged()),
        }
    }
    Ok(())
}

fn damaged() -> Error {
    Error::malformed("the .npy header is damaged")
}

pub(super) fn number_type(dtype: &DType) -> Result<NumberType> {
    let known = |plain: &npyz::TypeStr| {
        let kind = match plain.type_char() {
            TypeChar::Int => Kind::Signed,
            TypeChar::Uint | TypeChar::Bool => Kind::Unsigned,
            TypeChar::Float => Kind::Float,
            _ => return None,
        };
        let is_big_endian = plain.endianness() == Endianness::Big;
        NumberType::new(kind, plain.num_bytes()?, is_big_endian)
    };
    let found = match dtype {
        DType::Plain(plain) => known(plain),
        _ => None,
    };
    found.ok_or_else(|| {
        Error::malformed(format!(
            "the array's type is {}; expected integers or floats, not complex numbers, objects, \
             dates or text",
            dtype.descr()
        ))
    })
}

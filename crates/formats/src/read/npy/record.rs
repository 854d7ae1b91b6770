//! The element of a structured array, as a row of a table.

use npyz::{DType, Endianness, TypeChar};

use super::header::number_type;
use crate::error::Result;
use crate::fields::{Field, Fields};
use crate::read::Header;
use crate::read::limits::{MAX_ROW_BYTES, limit_columns, row_too_long};
use crate::read::number_type::NumberType;

/// Each field, with its length in bytes.
pub(super) struct Record(Vec<(Part, usize)>);

enum Part {
    Number(NumberType),
    Bool,
    Bytes,
    Utf32 { is_big_endian: bool },
    Padding,
    Other(String),
}

impl Record {
    pub(super) fn new(fields: &[npyz::Field]) -> Result<(Header, Self)> {
        let (mut parts, mut names, mut scalars) = (Vec::new(), Vec::new(), Vec::new());
        let mut total = 0;
        for field in fields {
            let plain = match &field.dtype {
                DType::Plain(plain) if plain.type_char() != TypeChar::Object => plain,
                other => return Err(number_type(other).err().unwrap_or_else(row_too_long)),
            };
            let size = plain
                .num_bytes()
                .filter(|&size| size <= MAX_ROW_BYTES - total);
            let size = size.ok_or_else(row_too_long)?;
            total += size;
            let part = match (plain.type_char(), number_type(&field.dtype)) {
                (TypeChar::Bool, _) => Part::Bool,
                (_, Ok(number_type)) => Part::Number(number_type),
                (TypeChar::ByteStr, _) => Part::Bytes,
                (TypeChar::UnicodeStr, _) => Part::Utf32 {
                    is_big_endian: plain.endianness() == Endianness::Big,
                },
                (TypeChar::RawData, _) if field.name.is_empty() => Part::Padding,
                _ => Part::Other(format!("a value of the type {}", field.dtype.descr())),
            };
            if let Part::Number(number_type) = part {
                scalars.push((names.len(), number_type.scalar()));
            }
            if !matches!(part, Part::Padding) {
                names.push(field.name.clone());
            }
            parts.push((part, size));
        }
        // Records without bytes could be promised without end.
        limit_columns(names.len().min(total) as u64)?;
        let mut header = Header::named(names);
        for (column, scalar) in scalars {
            header.scalars[column] = scalar;
        }
        Ok((header, Self(parts)))
    }

    pub(super) fn size(&self) -> usize {
        self.0.iter().map(|(_, size)| size).sum()
    }

    pub(super) fn decode(&self, mut record: &[u8], row: &mut Fields) {
        for (part, size) in &self.0 {
            let bytes;
            (bytes, record) = record.split_at(*size);
            let mut text = |text: Option<&str>| match text {
                Some(text) => Field::Text(row.store(text.trim_end_matches('\0'))),
                None => Field::Unreadable(row.store("text that is not Unicode")),
            };
            let field = match *part {
                Part::Number(number_type) => {
                    number_type.decode(bytes, row);
                    continue;
                }
                Part::Padding => continue,
                Part::Bool => Field::Bool(bytes != [0]),
                Part::Bytes => text(str::from_utf8(bytes).ok()),
                Part::Utf32 { is_big_endian } => {
                    let letters = bytes.as_chunks().0.iter().map(|&unit| match is_big_endian {
                        true => char::from_u32(u32::from_be_bytes(unit)),
                        false => char::from_u32(u32::from_le_bytes(unit)),
                    });
                    text(letters.collect::<Option<String>>().as_deref())
                }
                Part::Other(ref what) => Field::Unreadable(row.store(what)),
            };
            row.values.push(field);
        }
    }
}

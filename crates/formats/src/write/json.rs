//! JSON values, with every control code escaped and numbers that round-trip.

use crate::cell::Cell;

/// JSON has no infinity and no NaN, so they are null.
pub(crate) fn cell(cell: Cell<'_>, out: &mut Vec<u8>) {
    match cell {
        Cell::Bool(true) => out.extend(b"true"),
        Cell::Bool(false) => out.extend(b"false"),
        Cell::Integer(value) => out.extend(itoa::Buffer::new().format(value).as_bytes()),
        Cell::Float(value) if value.is_finite() => {
            out.extend(zmij::Buffer::new().format_finite(value).as_bytes());
        }
        Cell::Text(value) => text(value, out),
        Cell::Null | Cell::Float(_) => out.extend(b"null"),
    }
}

pub(super) fn text(text: &str, out: &mut Vec<u8>) {
    out.push(b'"');
    for letter in text.chars() {
        match letter {
            '"' | '\\' => out.extend([b'\\', letter as u8]),
            '\n' => out.extend(b"\\n"),
            '\t' => out.extend(b"\\t"),
            _ if letter.is_control() => out.extend(format!("\\u{:04x}", letter as u32).bytes()),
            _ => out.extend(letter.encode_utf8(&mut [0; 4]).bytes()),
        }
    }
    out.push(b'"');
}

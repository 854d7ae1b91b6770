//! Keeps users' text from commanding a terminal.

use std::borrow::Cow;
use std::io::{self, Write};

/// Control codes, and the marks that reverse the direction of what follows.
fn is_unsafe(letter: char) -> bool {
    letter.is_control() || matches!(letter, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// Spells out unsafe characters as JSON does, so that a line of JSON stays valid.
pub(crate) fn escape(text: &str) -> Cow<'_, str> {
    if !text.contains(is_unsafe) {
        return text.into();
    }
    let spell = |letter| match letter {
        '\n' => "\\n".to_owned(),
        '\r' => "\\r".to_owned(),
        '\t' => "\\t".to_owned(),
        _ if is_unsafe(letter) => format!("\\u{:04x}", u32::from(letter)),
        _ => letter.to_string(),
    };
    text.chars().map(spell).collect()
}

/// Escapes all but line ends, and passes on only whole lines until it is flushed.
pub(crate) struct Escaped<W> {
    out: W,
    held: Vec<u8>,
}

impl<W: Write> Escaped<W> {
    pub(crate) fn new(out: W) -> Self {
        let held = Vec::new();
        Self { out, held }
    }

    fn write_held(&mut self) -> io::Result<()> {
        let held = std::mem::take(&mut self.held);
        let text = String::from_utf8_lossy(&held);
        let lines: Vec<_> = text.split('\n').map(escape).collect();
        self.out.write_all(lines.join("\n").as_bytes())
    }
}

impl<W: Write> Write for Escaped<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let last_end = bytes.iter().rposition(|&byte| byte == b'\n');
        let (lines, rest) = bytes.split_at(last_end.map_or(0, |at| at + 1));
        if !lines.is_empty() {
            self.held.extend_from_slice(lines);
            self.write_held()?;
        }
        self.held.extend_from_slice(rest);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.write_held()?;
        self.out.flush()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_line_ends_get_through() {
        let mut out = Escaped::new(Vec::new());
        for byte in "é\x1b[2J\r\n\u{9b}\u{202e}\n".bytes() {
            out.write_all(&[byte]).unwrap();
        }
        assert_eq!(out.out, "é\\u001b[2J\\r\n\\u009b\\u202e\n".as_bytes());
    }
}

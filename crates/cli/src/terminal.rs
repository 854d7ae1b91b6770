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

/// Escapes all but line ends. Each write must hold whole characters.
pub(crate) struct Escaped<W>(pub(crate) W);

impl<W: Write> Write for Escaped<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let text = String::from_utf8_lossy(bytes);
        let lines: Vec<_> = text.split('\n').map(escape).collect();
        self.0.write_all(lines.join("\n").as_bytes())?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_line_ends_get_through() {
        let mut out = Escaped(Vec::new());
        out.write_all("é\x1b[2J\r\n\u{9b}\u{202e}\n".as_bytes())
            .unwrap();
        assert_eq!(out.0, "é\\u001b[2J\\r\n\\u009b\\u202e\n".as_bytes());
    }
}

//! Text in any encoding, as UTF-8.
//!
//! Nothing is guessed while the text is ASCII, on which the encodings agree. So a first accent on
//! the millionth line is read as well as one on the first, and in a pipe too.

use std::io::{self, Read};
use std::sync::{Arc, OnceLock};

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::stream::{CHUNK_BYTES, Stream};
use crate::error::{Error, Result, Setting, quote};

/// Stands for bytes that the encoding forbids. It is never UTF-8, so its row is refused.
const INVALID: u8 = 0xff;
/// How much ASCII before an accent is shown to the detector, which judges by whole words.
const CONTEXT_BYTES: usize = 64;

/// A byte-order mark outranks `label`. A guess is put into words in `note`.
pub(super) fn decode(
    mut bytes: Stream,
    label: Option<&str>,
    note: &Arc<OnceLock<String>>,
) -> Result<Stream> {
    let told = label.map(by_label).transpose()?;
    let start = bytes.peek(CHUNK_BYTES)?;
    let (marked, mark) = Encoding::for_bom(start).unzip();
    let encoding = marked
        .or(told)
        .or_else(|| unmarked_utf16(start).inspect(|encoding| _ = note.set(guessed(encoding))));
    bytes.consume(mark.unwrap_or(0));
    Ok(Stream::new(Text {
        bytes,
        state: encoding.map_or(State::Ascii, State::new),
        note: note.clone(),
    }))
}

fn by_label(label: &str) -> Result<&'static Encoding> {
    // Python's and Windows' spellings too.
    let standard = label.to_ascii_lowercase().replace('_', "-");
    let standard = standard.trim_end_matches("-sig").replace("latin-", "latin");
    let find = |label: &str| Encoding::for_label_no_replacement(label.as_bytes());
    find(label).or_else(|| find(&standard)).ok_or_else(|| {
        let what = format!(
            "no encoding is called {}; labels are like utf-8, utf-16le and windows-1252",
            quote(label)
        );
        Error::malformed(what).settled_by(Setting::Encoding)
    })
}

fn guessed(encoding: &'static Encoding) -> String {
    format!("encoding: {}, for the text is not UTF-8", encoding.name())
}

/// A table is rich in digits and separators, which in UTF-16 have a zero on the same side.
fn unmarked_utf16(start: &[u8]) -> Option<&'static Encoding> {
    let units = start.as_chunks::<2>().0;
    let is_text = |byte: u8| byte.is_ascii_graphic() || byte.is_ascii_whitespace();
    let count = |low: usize| {
        let ascii = units
            .iter()
            .filter(|unit| is_text(unit[low]) && unit[1 - low] == 0);
        ascii.count()
    };
    let (little, big) = (count(0), count(1));
    let is_utf16 = 4 * little.max(big) > units.len() && !units.contains(&[0, 0]);
    is_utf16.then_some(if little > big { UTF_16LE } else { UTF_16BE })
}

/// Text with more whole characters beyond ASCII than faults is damaged UTF-8, not a code page.
fn detect(bytes: &[u8]) -> &'static Encoding {
    let is_cut = |error: std::str::Utf8Error| error.error_len().is_none();
    if str::from_utf8(bytes).map_or_else(
        |error| is_cut(error) && bytes.len() == CHUNK_BYTES,
        |_| true,
    ) {
        return UTF_8;
    }
    let (mut whole, mut faults) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        whole += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        faults += usize::from(!chunk.invalid().is_empty());
    }
    if whole >= faults {
        return UTF_8;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(bytes, bytes.len() < CHUNK_BYTES);
    detector.guess(None, Utf8Detection::Deny)
}

struct Text {
    bytes: Stream,
    state: State,
    note: Arc<OnceLock<String>>,
}

enum State {
    Ascii,
    Utf8,
    Other {
        decoder: Decoder,
        decoded: io::Cursor<Vec<u8>>,
        has_ended: bool,
    },
}

impl State {
    fn new(encoding: &'static Encoding) -> Self {
        match encoding == UTF_8 {
            true => Self::Utf8,
            false => Self::Other {
                decoder: encoding.new_decoder_without_bom_handling(),
                decoded: io::Cursor::default(),
                has_ended: false,
            },
        }
    }
}

impl Read for Text {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        loop {
            match &mut self.state {
                State::Utf8 => return self.bytes.read(out),
                State::Ascii => {
                    let mut ahead = self.bytes.peek(CHUNK_BYTES)?;
                    let ascii = Encoding::ascii_valid_up_to(ahead);
                    if ascii == ahead.len() || ascii > CONTEXT_BYTES {
                        if ascii < ahead.len() {
                            ahead = &ahead[..ascii - CONTEXT_BYTES];
                        }
                        let count = ahead.read(out)?;
                        self.bytes.consume(count);
                        return Ok(count);
                    }
                    let encoding = detect(ahead);
                    if encoding != UTF_8 {
                        self.note.get_or_init(|| guessed(encoding));
                    }
                    self.state = State::new(encoding);
                }
                State::Other {
                    decoder,
                    decoded,
                    has_ended,
                } => {
                    let count = decoded.read(out)?;
                    if count > 0 || *has_ended {
                        return Ok(count);
                    }
                    *has_ended = transcode(&mut self.bytes, decoder, decoded.get_mut())?;
                    decoded.set_position(0);
                }
            }
        }
    }
}

/// Replaces `out` with the next piece of text, and returns whether that is the last.
fn transcode(bytes: &mut Stream, decoder: &mut Decoder, out: &mut Vec<u8>) -> io::Result<bool> {
    const PIECE_BYTES: usize = 1 << 10;
    let piece = bytes.peek(PIECE_BYTES)?;
    let is_last = piece.is_empty();
    out.resize(4 * PIECE_BYTES, 0);
    let (result, read, written) = decoder.decode_to_utf8_without_replacement(piece, out, is_last);
    bytes.consume(read);
    out.truncate(written);
    if let DecoderResult::Malformed(..) = result {
        out.push(INVALID);
    }
    Ok(is_last && result == DecoderResult::InputEmpty)
}

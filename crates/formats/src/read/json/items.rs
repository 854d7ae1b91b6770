//! Finds the values that are a JSON file's rows, and holds only one of them at a time.

use memchr::memmem;
use serde_json::{Map, Value};

use super::frame;
use crate::error::{Error, Place, Problem, Result};
use crate::json::Nesting;
use crate::read::limits::{MAX_DEPTH, too_deep};
use crate::read::stream::{CHUNK_BYTES, Stream, cut_short};

/// Comes before each text of a GeoJSON sequence.
pub(super) const RECORD_SEPARATOR: u8 = 0x1e;
/// The members of an outer object that bear on its rows.
const TELLING: [&str; 5] = ["type", "crs", "nearfile", "columns", "schema"];
const MAX_TELLING_BYTES: usize = 1 << 20;

pub(super) struct Items {
    text: Stream,
    state: State,
    held: State,
    /// The [`TELLING`] members so far of the object around the rows.
    pub(super) envelope: Map<String, Value>,
    pub(super) is_collection: bool,
}

#[derive(Clone, Copy)]
struct State {
    framing: Framing,
    count: u64,
    /// The length of the item that was last handed out.
    lent: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Framing {
    /// One value a line, so that a bad one spoils no other.
    Lines,
    /// Values of several lines, one after another.
    Sequence,
    /// A sequence that was made from a data frame, and so has no lines to point to.
    Frame,
    Array,
    /// An array in an object, such as a feature collection.
    Member,
    Ended,
}

/// How far the members of an object go.
enum Members {
    /// To the array of rows, whose first byte is at this offset.
    Rows(usize),
    End(usize),
    Malformed,
}

pub(super) fn is_space(byte: u8) -> bool {
    byte.is_ascii_whitespace() || byte == RECORD_SEPARATOR
}

impl Items {
    pub(super) fn open(text: Stream) -> Result<Self> {
        let state = State {
            framing: Framing::Ended,
            count: 0,
            lent: 0,
        };
        let mut items = Self {
            text,
            state,
            held: state,
            envelope: Map::new(),
            is_collection: false,
        };
        let first = items.text.skip(is_space)?.ok_or(Problem::Empty)?;
        let place = Place::Line(items.text.line());
        items.state.framing = items.enter(first).map_err(|error| error.at(place))?;
        Ok(items)
    }

    /// Goes to the first row.
    fn enter(&mut self, first: u8) -> Result<Framing> {
        if first == b'[' && matches!(self.token(1)?.1, Some(b'{' | b'[' | b']')) {
            self.text.consume(1);
            return Ok(Framing::Array);
        }
        if first == b'{' {
            match self.members(1)? {
                Members::Rows(at) => {
                    self.text.consume_lines(at + 1);
                    return Ok(Framing::Member);
                }
                Members::End(end) if self.token(end)?.1.is_none() => {
                    if let Some((columns, rows)) = frame::rows(&self.text.buffered()[..end])? {
                        self.envelope = columns
                            .into_iter()
                            .map(|names| ("columns".into(), names.into()))
                            .collect();
                        self.text = Stream::new(std::io::Cursor::new(rows));
                        return Ok(Framing::Frame);
                    }
                }
                _ => {}
            }
            // These were a row's own members. Only a feature's say anything about the file.
            if self
                .envelope
                .get("type")
                .is_none_or(|kind| kind != "Feature")
            {
                self.envelope.clear();
            }
        }
        let end = self.text.find_line_end(0)?;
        let is_whole = matches!(
            self.text.buffered()[..end].trim_ascii_end(),
            [.., b'}' | b']']
        );
        let (next, second) = self.token(end)?;
        let is_next_row = second == Some(first) && self.text.buffered()[next - 1] != b' ';
        Ok(if is_whole || is_next_row {
            Framing::Lines
        } else {
            Framing::Sequence
        })
    }

    /// The offset of the first byte from `from` that is no space, and that byte.
    fn token(&mut self, from: usize) -> Result<(usize, Option<u8>)> {
        let at = self
            .text
            .find(from, |bytes| bytes.iter().position(|&byte| !is_space(byte)))?;
        Ok((at, self.text.buffered().get(at).copied()))
    }

    /// The offset after the value that starts at `from`. Whether it is valid is for its parser.
    fn value_end(&mut self, from: usize) -> Result<usize> {
        let mut nesting = Nesting::default();
        let mut is_closed = false;
        let end = self.text.find(from, |bytes| {
            bytes.iter().position(|&byte| {
                let is_outside = nesting.depth == 0 && !nesting.is_in_string;
                if is_outside && (is_closed || is_space(byte) || b",:]}".contains(&byte)) {
                    return true;
                }
                nesting.step(byte);
                is_closed |= !is_outside;
                nesting.depth > MAX_DEPTH
            })
        })?;
        match nesting.depth {
            0..=MAX_DEPTH => Ok(end),
            _ => Err(too_deep()),
        }
    }

    /// Looks through an object's members from the offset `at`, and notes the telling ones.
    fn members(&mut self, mut at: usize) -> Result<Members> {
        loop {
            let (key_start, Some(b'"')) = self.token(at)? else {
                return Ok(Members::Malformed);
            };
            let key_end = self.value_end(key_start)?;
            let (colon, Some(b':')) = self.token(key_end)? else {
                return Ok(Members::Malformed);
            };
            let (start, first) = self.token(colon + 1)?;
            let key = self
                .text
                .buffered()
                .get(key_start + 1..key_end - 1)
                .unwrap_or_default();
            let telling = TELLING.into_iter().find(|name| name.as_bytes() == key);
            let is_framed =
                self.envelope.contains_key("columns") || self.envelope.contains_key("schema");
            let (is_features, is_data) = (key == b"features", key == b"data" && is_framed);
            if first == Some(b'[') && (is_data || is_features && self.are_features(start)?) {
                self.is_collection = is_features;
                return Ok(Members::Rows(start));
            }
            let end = self.value_end(start)?;
            if let Some(key) = telling.filter(|_| end - start <= MAX_TELLING_BYTES)
                && let Ok(value) = serde_json::from_slice(&self.text.buffered()[start..end])
            {
                self.envelope.insert(key.to_owned(), value);
            }
            match self.token(end)? {
                (comma, Some(b',')) => at = comma + 1,
                (brace, Some(b'}')) => return Ok(Members::End(brace + 1)),
                _ => return Ok(Members::Malformed),
            }
        }
    }

    /// Whether the array at `at` is GeoJSON's, and not a row's vector that is called `features`.
    fn are_features(&mut self, at: usize) -> Result<bool> {
        if let Some(kind) = self.envelope.get("type") {
            return Ok(kind == "FeatureCollection");
        }
        let (start, first) = self.token(at + 1)?;
        let (text, word) = match first {
            Some(b'{') => {
                let end = self.value_end(start)?;
                (&self.text.buffered()[start..end], "\"geometry\"")
            }
            Some(b']') => (
                &self.text.peek(start + CHUNK_BYTES)?[start..],
                "\"FeatureCollection\"",
            ),
            _ => return Ok(false),
        };
        Ok(memmem::find(text, word.as_bytes()).is_some())
    }

    /// The next row's place and text.
    pub(super) fn next(&mut self) -> Result<Option<(Place, &str)>> {
        let found = self.advance();
        let (line, item) = (self.text.line(), self.state.count);
        let place = match self.state.framing {
            Framing::Array | Framing::Member if item > 0 => Place::Item { line, item },
            Framing::Frame => Place::Row(item.saturating_sub(1)),
            _ => Place::Line(line),
        };
        if !found.map_err(|error| error.at(place))? {
            return Ok(None);
        }
        match str::from_utf8(&self.text.buffered()[..self.state.lent]) {
            Ok(text) => Ok(Some((place, text))),
            Err(_) => Err(Error::from(Problem::Encoding).confined().at(place)),
        }
    }

    fn advance(&mut self) -> Result<bool> {
        let lent = std::mem::take(&mut self.state.lent);
        match self.state.framing {
            Framing::Ended => return Ok(false),
            Framing::Lines => self.text.consume(lent),
            _ => self.text.consume_lines(lent),
        }
        let mut next = self.text.skip(is_space)?;
        if matches!(self.state.framing, Framing::Array | Framing::Member) {
            if next == Some(b',') && self.state.count > 0 {
                self.text.consume(1);
                next = self.text.skip(is_space)?;
            } else if self.state.count > 0 && next.is_some_and(|byte| byte != b']') {
                return Err(Error::malformed(
                    "bad JSON: expected a comma or ] after this item",
                ));
            }
            if next.ok_or_else(cut_short)? == b']' {
                return self.leave().map(|()| false);
            }
        }
        if next.is_none() {
            return Ok(false);
        }
        self.state.count += 1;
        self.state.lent = match self.state.framing {
            Framing::Lines => self.text.find_line_end(0)?,
            _ => self.value_end(0)?,
        };
        match self.state.lent {
            0 => Err(Error::malformed("bad JSON: expected a value")),
            _ => Ok(true),
        }
    }

    /// Reads from the bracket after the last row to the end of the file.
    fn leave(&mut self) -> Result<()> {
        let mut end = 1;
        if std::mem::replace(&mut self.state.framing, Framing::Ended) == Framing::Member {
            let rest = match self.token(end)? {
                (brace, Some(b'}')) => Members::End(brace + 1),
                (comma, Some(b',')) => self.members(comma + 1)?,
                (_, None) => return Err(cut_short()),
                _ => Members::Malformed,
            };
            let Members::End(object_end) = rest else {
                return Err(Error::malformed("bad JSON after the last row"));
            };
            end = object_end;
        }
        self.text.consume_lines(end);
        match self.text.skip(is_space)? {
            None => Ok(()),
            Some(_) => Err(Error::malformed(
                "more follows the end of the JSON document",
            )),
        }
    }

    /// Keeps the rows from here on, until [`rewind`](Self::rewind) goes back to them.
    pub(super) fn hold(&mut self) {
        self.held = self.state;
        self.text.hold();
    }

    pub(super) fn held_bytes(&self) -> usize {
        self.text.held_bytes() + self.state.lent
    }

    pub(super) fn rewind(&mut self) {
        self.state = self.held;
        self.text.rewind();
    }
}

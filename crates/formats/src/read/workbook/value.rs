//! What a cell of a workbook holds.

use calamine::{DataRef, ExcelDateTime};

use crate::cell::Cell;
use crate::fields::{Field, Fields};
use crate::number::FIRST_INEXACT;

pub(super) enum Value {
    Bool(bool),
    Integer(i64),
    Float(f64),
    Text(String),
    /// Such as `#N/A`.
    Error(String),
}

impl Value {
    /// `None` for a cell that shows nothing.
    pub(super) fn new(data: DataRef<'_>) -> Option<Self> {
        let text = |text: &str| {
            Some(text.trim())
                .filter(|text| !text.is_empty())
                .map(String::from)
        };
        Some(match data {
            DataRef::Empty => return None,
            DataRef::Bool(value) => Self::Bool(value),
            DataRef::Int(value) => Self::Integer(value),
            // A spreadsheet has only one kind of number.
            DataRef::Float(value) if value.fract() == 0.0 && value.abs() < FIRST_INEXACT => {
                Self::Integer(value as i64)
            }
            DataRef::Float(value) => Self::Float(value),
            DataRef::SharedString(shared) => Self::Text(text(shared)?),
            DataRef::String(own) => Self::Text(text(&own)?),
            DataRef::DateTimeIso(iso) => Self::Text(text(iso.trim_end_matches("T00:00:00"))?),
            DataRef::DurationIso(iso) => Self::Text(seconds(&iso).map_or(iso, clock)),
            DataRef::DateTime(time) => date(time).map_or(Self::Float(time.as_f64()), Self::Text),
            DataRef::Error(error) => Self::Error(error.to_string()),
        })
    }

    pub(super) fn bytes(&self) -> usize {
        match self {
            Self::Text(text) | Self::Error(text) => size_of::<Self>() + text.len(),
            _ => size_of::<Self>(),
        }
    }

    /// Whether this is text that could be a title or a heading.
    pub(super) fn is_word(&self) -> bool {
        matches!(self, Self::Text(text) if text.contains(char::is_alphabetic))
    }

    pub(super) fn text(&self) -> Option<&str> {
        match self {
            Self::Text(text) => Some(text),
            _ => None,
        }
    }

    /// Among decimal commas, the text `1.234` is in doubt.
    pub(super) fn may_be_number(&self, among_commas: bool) -> bool {
        self.text()
            .is_none_or(|text| number(text).is_some() && !(among_commas && text.contains('.')))
    }

    pub(super) fn field(self, row: &mut Fields, has_numbers: bool) -> Field {
        match self {
            Self::Bool(value) => Field::Bool(value),
            Self::Integer(value) => Field::Integer(value),
            Self::Float(value) => Field::Float(value),
            Self::Text(text) | Self::Error(text) => {
                let number = has_numbers.then(|| number(&text)).flatten();
                number.unwrap_or_else(|| Field::Text(row.store(&text)))
            }
        }
    }
}

fn number(text: &str) -> Option<Field> {
    match Cell::parse(text) {
        Cell::Integer(value) => Some(Field::Integer(value)),
        Cell::Float(value) => Some(Field::Float(value)),
        _ => None,
    }
}

const SECONDS_A_DAY: f64 = 86_400.0;

/// In ISO 8601, without a date or a time of day that the cell lacks. `None` beyond the calendar.
fn date(time: ExcelDateTime) -> Option<String> {
    const DAYS_TO_YEAR_10000: f64 = 2_958_466.0;
    let days = time.as_f64();
    if time.is_duration() || (0.0..1.0).contains(&days) {
        return Some(clock(days * SECONDS_A_DAY));
    }
    (0.0..DAYS_TO_YEAR_10000).contains(&days).then(|| {
        let (year, month, day, hours, minutes, seconds, millis) = time.to_ymd_hms_milli();
        let [hours, minutes, seconds] = [hours, minutes, seconds].map(f64::from);
        let seconds = 3600.0 * hours + 60.0 * minutes + seconds + f64::from(millis) / 1e3;
        let time = if seconds > 0.0 {
            format!("T{}", clock(seconds))
        } else {
            String::new()
        };
        format!("{year:04}-{month:02}-{day:02}{time}")
    })
}

/// `HH:MM:SS`, with milliseconds if there are any.
fn clock(seconds: f64) -> String {
    let sign = if seconds < 0.0 { "-" } else { "" };
    let millis = (seconds.abs() * 1e3).round() as u64;
    let (hours, minutes, seconds) = (millis / 3_600_000, millis / 60_000 % 60, millis / 1000 % 60);
    match millis % 1000 {
        0 => format!("{sign}{hours:02}:{minutes:02}:{seconds:02}"),
        millis => format!("{sign}{hours:02}:{minutes:02}:{seconds:02}.{millis:03}"),
    }
}

/// Of a time as OpenDocument writes it: `PT12H30M00S`.
fn seconds(duration: &str) -> Option<f64> {
    let (hours, rest) = duration.strip_prefix("PT")?.split_once('H')?;
    let (minutes, seconds) = rest.strip_suffix('S')?.split_once('M')?;
    let number = |text: &str| text.parse::<f64>().ok();
    Some(3600.0 * number(hours)? + 60.0 * number(minutes)? + number(seconds)?)
}

//! Numbers as people write them: with a decimal comma, grouped thousands or a true minus sign.

use crate::cell::{Cell, is_zero_padded};

/// The minus sign, and the en dash that word processors put for it.
pub(crate) const MINUS: [char; 3] = ['-', '\u{2212}', '\u{2013}'];
/// What groups thousands whatever the decimal mark is.
const GAPS: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '\u{2019}'];
const LONGEST: usize = 100;
/// From here on a float may stand for several whole numbers.
pub(crate) const FIRST_INEXACT: f64 = (1u64 << f64::MANTISSA_DIGITS) as f64;

/// A number, and what its spelling says about the decimal mark.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Spelt {
    pub(crate) value: f64,
    /// The decimal mark that `value` rests on, if any does.
    pub(crate) mark: Option<char>,
    /// The value under the other mark, as for `1,234`.
    pub(crate) otherwise: Option<f64>,
    pub(crate) is_grouped: bool,
    /// Whether it has neither a fraction nor an exponent.
    pub(crate) is_whole: bool,
}

impl Spelt {
    pub(crate) fn parse(text: &str) -> Option<Self> {
        let unsigned = text.strip_prefix(MINUS);
        let sign = unsigned.map(|_| '-');
        let unsigned = unsigned.or(text.strip_prefix('+')).unwrap_or(text);
        if text.len() > LONGEST
            || !unsigned.starts_with(|c: char| c.is_ascii_digit() || c == '.' || c == ',')
        {
            return None;
        }
        let (body, exponent) =
            unsigned.split_at(unsigned.find(['e', 'E']).unwrap_or(unsigned.len()));
        let (whole, fraction, mark) = match body.matches(['.', ',']).next_back() {
            None => (body, "", None),
            Some(last) => match body.split_once(last)? {
                (_, rest) if rest.contains(last) => {
                    (body, "", Some(if last == "." { ',' } else { '.' }))
                }
                (whole, fraction) => (whole, fraction, last.chars().next()),
            },
        };
        let is_digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
        let leads = |group: &str| (1..=3).contains(&group.len()) && !group.starts_with('0');
        let is_grouped = !is_digits(whole);
        let mut groups =
            whole.split(|c| GAPS.contains(&c) || matches!(c, '.' | ',') && Some(c) != mark);
        let is_well_grouped = groups.clone().all(is_digits)
            && groups.next().is_some_and(leads)
            && groups.all(|group| group.len() == 3);
        if !is_digits(fraction) || (is_grouped && !is_well_grouped) {
            return None;
        }
        let value = |point: Option<char>| {
            let digits = whole.chars().filter(char::is_ascii_digit);
            let exponent = exponent
                .chars()
                .map(|c| if MINUS.contains(&c) { '-' } else { c });
            plain(
                sign.into_iter()
                    .chain(digits)
                    .chain(point)
                    .chain(fraction.chars())
                    .chain(exponent),
            )
        };
        let is_either = !is_grouped && leads(whole) && fraction.len() == 3 && exponent.is_empty();
        Some(Self {
            value: value(Some('.'))?,
            mark,
            otherwise: is_either.then(|| value(None)).flatten(),
            is_grouped,
            is_whole: fraction.is_empty() && exponent.is_empty(),
        })
    }

    /// As an attribute.
    pub(crate) fn cell(self) -> Option<Cell<'static>> {
        match self.is_whole {
            true => (self.value.abs() < FIRST_INEXACT).then_some(Cell::Integer(self.value as i64)),
            false => self.value.is_finite().then_some(Cell::Float(self.value)),
        }
    }
}

/// Parses at most [`LONGEST`] letters and a point, without allocating.
fn plain(letters: impl Iterator<Item = char>) -> Option<f64> {
    let (mut buffer, mut length) = ([0; LONGEST + 1], 0);
    for letter in letters {
        *buffer.get_mut(length)? = u8::try_from(letter).ok()?;
        length += 1;
    }
    str::from_utf8(&buffer[..length]).ok()?.parse().ok()
}

/// A file's decimal mark, and how surely it is known.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Decimal {
    /// Points, until a number shows otherwise.
    Point,
    /// Nothing has shown which, in a file whose delimiter leaves the comma free.
    Either,
    /// The first rows showed commas.
    Comma,
    Told(char),
}

/// Why a number was not read.
pub(crate) enum Doubt {
    /// It is this under one mark, and that under the other.
    Ambiguous(f64, f64),
    OtherMark(char),
}

impl Decimal {
    /// The mark that most of these cells can only be read with.
    pub(crate) fn shown_by<'a>(cells: impl Iterator<Item = &'a str>) -> Option<Self> {
        let numbers = cells
            .filter_map(Spelt::parse)
            .filter(|number| number.otherwise.is_none());
        let (mut points, mut commas) = (0, 0);
        for mark in numbers.filter_map(|number| number.mark) {
            *(if mark == '.' {
                &mut points
            } else {
                &mut commas
            }) += 1;
        }
        (points + commas > 0).then_some(if commas > points {
            Self::Comma
        } else {
            Self::Point
        })
    }

    /// Whether `1.234` is what it is to Rust.
    #[inline]
    pub(crate) fn takes_points(self) -> bool {
        matches!(self, Self::Point | Self::Either | Self::Told('.'))
    }

    /// The one way to read a number.
    pub(crate) fn settle(self, number: Spelt) -> Result<Spelt, Doubt> {
        let is_ours = |mark| match self {
            Self::Point | Self::Either => mark == '.',
            Self::Comma => mark == ',',
            Self::Told(told) => mark == told,
        };
        match (self, number.otherwise) {
            _ if number.mark.is_none_or(is_ours) => Ok(number),
            (Self::Told(_), Some(value)) => Ok(Spelt {
                value,
                is_grouped: true,
                is_whole: true,
                ..number
            }),
            (Self::Told(told), None) => Err(Doubt::OtherMark(told)),
            (_, Some(otherwise)) => Err(Doubt::Ambiguous(number.value, otherwise)),
            (_, None) => Ok(number),
        }
    }

    /// Types an attribute. What is in doubt stays text, and so does `1.234.567` unless the mark was
    /// told, for it may be a code.
    #[inline]
    pub(crate) fn cell(self, text: &str) -> Cell<'_> {
        match self {
            Self::Point => Cell::parse(text),
            _ => self.marked_cell(text).unwrap_or_else(|| Cell::parse(text)),
        }
    }

    fn marked_cell(self, text: &str) -> Option<Cell<'_>> {
        let is_code = text.starts_with('+') || is_zero_padded(text.trim_start_matches(MINUS));
        let number = Spelt::parse(text).filter(|number| number.mark.is_some() && !is_code)?;
        if number.is_whole && !(number.is_grouped && matches!(self, Self::Told(_))) {
            return None;
        }
        Some(
            self.settle(number)
                .ok()
                .and_then(Spelt::cell)
                .unwrap_or(Cell::Text(text)),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_number_is_read_back_from_any_spelling() {
        let mut random = fastrand::Rng::with_seed(8);
        for _ in 0..5000 {
            let whole = (random.u64(..1 << 40) >> random.u8(..40)).to_string();
            let fraction: String = (0..random.usize(..6)).map(|_| random.digit(10)).collect();
            let (mark, other) = if random.bool() {
                ('.', ',')
            } else {
                (',', '.')
            };
            let gap = random
                .choice([None, Some(other), Some('\u{a0}'), Some('\'')])
                .flatten();
            let mut text = String::from_iter(random.choice(MINUS));
            for (at, digit) in whole.char_indices() {
                text.extend(gap.filter(|_| at > 0 && (whole.len() - at).is_multiple_of(3)));
                text.push(digit);
            }
            if !fraction.is_empty() {
                text.extend([mark].into_iter().chain(fraction.chars()));
            }
            let expected = format!("-{whole}.{fraction}").parse().ok();
            let read = |decimal: Decimal| Some(decimal.settle(Spelt::parse(&text)?).ok()?.value);
            assert_eq!(read(Decimal::Told(mark)), expected, "{text}");
            let shown = Decimal::shown_by([&*text].into_iter());
            assert!(shown.is_none_or(|shown| read(shown) == expected), "{text}");
        }
    }

    #[test]
    fn what_is_badly_grouped_is_no_number() {
        for text in [
            "1,23,4",
            "1.2.3",
            "12 34",
            "1,2.5",
            "1.234,5,6",
            ",",
            "1e",
            "0,123,456",
            "1,5 m",
        ] {
            assert_eq!(Spelt::parse(text), None, "{text}");
        }
    }
}

//! Numbers as they are typed: points, distances and sizes.

use std::str::FromStr;

use nearfile::Metric;

use crate::failure::{Failure, Result};

/// Coordinates with commas between them.
#[derive(Clone)]
pub(crate) struct Point(pub(crate) Vec<f64>);

impl FromStr for Point {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        text.split(',')
            .map(number)
            .collect::<Result<_, _>>()
            .map(Self)
    }
}

/// A coordinate, which may have been pasted with a true minus sign.
pub(crate) fn number(text: &str) -> Result<f64, String> {
    let plain = text.trim().replace('\u{2212}', "-");
    (plain.parse()).map_err(|_| format!("{text:?} is not a number, such as -3.7"))
}

/// A distance, which is in metres if it came with a unit.
#[derive(Clone, Copy)]
pub(crate) struct Distance {
    value: f64,
    has_unit: bool,
}

impl Distance {
    /// The number, whether or not its unit suits a file.
    pub(crate) fn value(self) -> f64 {
        self.value
    }

    pub(crate) fn under(self, metric: Metric) -> Result<f64> {
        if self.has_unit && metric != Metric::Haversine {
            return Err(Failure::Usage(format!(
                "only haversine distances have a unit; under {metric}, give a plain number in the \
                 coordinates' own"
            )));
        }
        Ok(self.value)
    }
}

impl FromStr for Distance {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (number, unit) = match text.parse::<f64>() {
            Ok(_) => (text, ""),
            Err(_) => split_unit(text),
        };
        let unit = unit.to_ascii_lowercase();
        let metres = match unit.as_str() {
            "" | "m" => 1.0,
            "km" => 1000.0,
            "mi" => 1609.344,
            "nmi" => 1852.0,
            "ft" => 0.3048,
            _ => return Err("expected a number, perhaps with one of m, km, mi, nmi and ft"),
        };
        // Moving the point keeps a reported distance exact, where 1.001 * 1000 falls short of 1001.
        let shifted = format!("{number}e3").parse().ok().filter(|_| unit == "km");
        match shifted.or_else(|| Some(number.parse::<f64>().ok()? * metres)) {
            Some(value) if value >= 0.0 => Ok(Self {
                value,
                has_unit: !unit.is_empty(),
            }),
            _ => Err("expected a distance of zero or more"),
        }
    }
}

/// A size such as `4096`, `64MB` or `1.5GiB`.
pub(crate) fn bytes(text: &str) -> Result<usize, &'static str> {
    const EXPECTED: &str = "expected a size above zero, such as 4096, 64MB or 2GiB";
    let (number, unit) = split_unit(text);
    let unit = unit.to_ascii_lowercase();
    let (prefix, base) = match unit.strip_suffix("ib") {
        Some(prefix) => (prefix, 1024_u64),
        None if unit.ends_with('b') => (&unit[..unit.len() - 1], 1000),
        None => (&*unit, 1024),
    };
    let power = ["", "k", "m", "g", "t"]
        .iter()
        .position(|&known| known == prefix);
    let factor = base.pow(power.ok_or(EXPECTED)? as u32);
    match number.parse::<f64>().map(|number| number * factor as f64) {
        Ok(bytes) if bytes >= 1.0 => Ok(bytes as usize),
        _ => Err(EXPECTED),
    }
}

fn split_unit(text: &str) -> (&str, &str) {
    let number = text.trim_end_matches(char::is_alphabetic);
    (number.trim(), &text[number.len()..])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn distances_become_metres() {
        for (text, metres) in [
            ("1e3", 1e3),
            ("1.001km", 1001.0),
            ("1e1 km", 1e4),
            ("2nmi", 3704.0),
            ("5KM", 5000.0),
        ] {
            assert_eq!(text.parse::<Distance>().unwrap().value, metres, "{text}");
        }
        for text in ["-1", "NaN", "km", "5 parsecs", ""] {
            assert!(text.parse::<Distance>().is_err(), "{text}");
        }
    }

    #[test]
    fn sizes_become_bytes() {
        for (text, size) in [
            ("512", 512),
            ("64MB", 64_000_000),
            ("1.5KiB", 1536),
            ("8k", 8192),
        ] {
            assert_eq!(bytes(text), Ok(size), "{text}");
        }
        for text in ["0", "-1MB", "MB", "3 pages"] {
            assert!(bytes(text).is_err(), "{text}");
        }
    }
}

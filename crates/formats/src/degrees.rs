//! Angles with minutes, seconds or a hemisphere: `48°51'24"N`, `W 2 21.1`, `48.85° S`.

use crate::names::Angle;
use crate::number::MINUS;

/// What may follow the degrees, the minutes and the seconds.
const UNITS: [&[&str]; 3] = [
    &["°", "º", "˚", "deg", "d", ":"],
    &["'", "′", "’", "´", "m", ":"],
    &["\"", "″", "”", "''", "′′", "’’", "s"],
];
const LONGEST: usize = 60;

/// Decimal degrees, and the angle that the hemisphere letter belongs to, if there is one.
pub(crate) fn parse(text: &str) -> Option<(f64, Option<Angle>)> {
    if text.len() > LONGEST {
        return None;
    }
    let (mut rest, hemisphere) = split_hemisphere(text);
    let unsigned = rest.strip_prefix(MINUS);
    let is_negative = match (unsigned, hemisphere) {
        // `-33 S` could be meant either way.
        (Some(_), Some(_)) => return None,
        (_, Some((_, is_negative))) => is_negative,
        (unsigned, None) => unsigned.is_some(),
    };
    rest = unsigned.or(rest.strip_prefix('+')).unwrap_or(rest);

    let (mut seconds, mut degrees) = (0.0, None);
    let mut is_marked = hemisphere.is_some();
    for (units, worth) in UNITS.into_iter().zip([3600.0, 60.0, 1.0]) {
        let end = rest.find(|c: char| !c.is_ascii_digit() && c != '.' && c != ',');
        let (digits, after) = rest.split_at(end.unwrap_or(rest.len()));
        let part = number(digits).filter(|&part| worth == 3600.0 || part < 60.0)?;
        seconds += part * worth;
        // Degrees alone are kept to the last bit.
        degrees = Some(degrees.map_or(part, |_| seconds / 3600.0));
        let after = after.trim_start();
        let unit = units.iter().find_map(|unit| after.strip_prefix(unit));
        is_marked |= unit.is_some() && worth == 3600.0;
        rest = unit.unwrap_or(after).trim_start();
        if rest.is_empty() || part.fract() != 0.0 {
            break;
        }
    }
    let degrees = degrees.filter(|_| is_marked && rest.is_empty())?;
    Some((
        if is_negative { -degrees } else { degrees },
        hemisphere.map(|(angle, _)| angle),
    ))
}

fn number(digits: &str) -> Option<f64> {
    let mut buffer = [0; LONGEST];
    for (to, from) in buffer.iter_mut().zip(digits.bytes()) {
        *to = if from == b',' { b'.' } else { from };
    }
    str::from_utf8(&buffer[..digits.len()]).ok()?.parse().ok()
}

/// Takes the letter off either end. With it comes whether it makes the angle negative.
fn split_hemisphere(text: &str) -> (&str, Option<(Angle, bool)>) {
    let hemisphere = |letter: char| match letter.to_ascii_uppercase() {
        'N' => Some((Angle::Latitude, false)),
        'S' => Some((Angle::Latitude, true)),
        'E' => Some((Angle::Longitude, false)),
        'W' => Some((Angle::Longitude, true)),
        _ => None,
    };
    // The last letter of `48d51m24s` is a unit.
    let ends_in_seconds = text.contains('m')
        && text
            .strip_suffix('s')
            .is_some_and(|rest| rest.ends_with(|c: char| c.is_ascii_digit()));
    let (first, last) = (text.chars().next(), text.chars().next_back());
    match (first.and_then(hemisphere), last.and_then(hemisphere)) {
        (Some(found), _) => (text[1..].trim_start(), Some(found)),
        (_, Some(found)) if !ends_in_seconds => (text[..text.len() - 1].trim_end(), Some(found)),
        _ => (text, None),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_usual_spelling_has_the_same_value() {
        let south = "33°52'30\"S|33° 52′ 30″ S|S33 52 30|33:52:30s|33d52m30s S|33°52.5'S|33,875 S|\
                     s 33º52'30''|33 deg 52' 30\" S";
        for text in south.split('|') {
            assert_eq!(
                parse(text),
                Some((-33.875, Some(Angle::Latitude))),
                "{text}"
            );
        }
        assert_eq!(parse("−0°30'"), Some((-0.5, None)));
        assert_eq!(parse("2d30m0s"), Some((2.5, None)));
        assert_eq!(parse("2.1E"), Some((2.1, Some(Angle::Longitude))));
    }

    #[test]
    fn what_is_not_surely_an_angle_is_refused() {
        for text in "33 52|-33 S|33°60'|33.5°10'|N33S|33°30\"|5 m|S|°|33°1'2\"3".split('|') {
            assert_eq!(parse(text), None, "{text}");
        }
    }
}

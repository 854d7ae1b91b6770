//! Column names: the ones that mean something to the reader, and the ones that writers give.

use std::collections::HashSet;
use std::fmt;

use nearfile_geom::{Metric, Schema, Shape};

/// Put before an attribute's name where that name is taken.
pub(crate) const CLASH_PREFIX: &str = "attr_";

/// The column of this name, or else the only one that differs from it just in case.
pub(crate) fn find(name: &str, names: &[String]) -> Option<usize> {
    names.iter().position(|other| other == name).or_else(|| {
        only((0..names.len()).filter(|&column| names[column].eq_ignore_ascii_case(name)))
    })
}

pub(crate) fn pick(names: &[String], columns: &[usize]) -> Vec<String> {
    columns
        .iter()
        .map(|&column| names[column].clone())
        .collect()
}

pub(crate) fn only<T>(items: impl IntoIterator<Item = T>) -> Option<T> {
    let mut items = items.into_iter();
    items.next().filter(|_| items.next().is_none())
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Angle {
    Longitude,
    Latitude,
}

impl Angle {
    fn of(word: &str) -> Option<Self> {
        match word {
            "lon" | "lng" | "long" | "longitude" => Some(Self::Longitude),
            "lat" | "latitude" => Some(Self::Latitude),
            _ => None,
        }
    }
}

impl fmt::Display for Angle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Longitude => "longitude",
            Self::Latitude => "latitude",
        })
    }
}

/// The angle that a name stands for, and the name's other words: `stop_lat` is the latitude of
/// `stop`, and `decimalLongitude` the longitude of `decimal`.
pub(crate) fn angle(name: &str) -> Option<(Angle, String)> {
    let words = words(name);
    let angle = only(words.iter().filter_map(|word| Angle::of(word)))?;
    // `Latitude (°N)` has a unit, where `lat_north` is one side of a box.
    let usual: &[&str] = match angle {
        _ if !name.contains(['(', '[', '°']) => &[],
        Angle::Longitude => &["e", "east"],
        Angle::Latitude => &["n", "north"],
    };
    let is_rest = |word: &&str| Angle::of(word).is_none() && !usual.contains(word);
    Some((
        angle,
        words.iter().map(String::as_str).filter(is_rest).collect(),
    ))
}

/// Whether a name says that its angles count to the south or the west, as `Longitude (°W)` does.
pub(crate) fn counts_backwards(name: &str) -> bool {
    let is_backwards = |word: &String| matches!(&**word, "s" | "south" | "w" | "west");
    words(name).iter().skip(1).any(is_backwards)
}

/// The first of the two angles that a name such as `latlng` or `lon_lat` stands for.
pub(crate) fn first_of_pair(name: &str) -> Option<Angle> {
    const LONGEST: usize = "longitudelatitude".len();
    let joined = Some(words(name).concat()).filter(|joined| joined.len() <= LONGEST)?;
    joined.char_indices().find_map(|(at, _)| {
        let (first, second) = (Angle::of(&joined[..at])?, Angle::of(&joined[at..])?);
        (first != second).then_some(first)
    })
}

/// In lower case, cut at punctuation and before capitals.
fn words(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    let mut after_lowercase = false;
    for letter in name.chars() {
        if after_lowercase && letter.is_uppercase() {
            spaced.push(' ');
        }
        after_lowercase = letter.is_lowercase();
        spaced.push(letter.to_ascii_lowercase());
    }
    let words = spaced.split(|letter: char| !letter.is_alphanumeric());
    words
        .filter(|word| !word.is_empty())
        .map(String::from)
        .collect()
}

/// The axis that this is a usual name for, with `x` as the longitude and `y` as the latitude.
pub(crate) fn axis(name: &str) -> Option<Angle> {
    const LONGEST: usize = 40;
    match name {
        "x" | "X" => Some(Angle::Longitude),
        "y" | "Y" => Some(Angle::Latitude),
        _ if name.len() > LONGEST => None,
        _ => angle(name).map(|(angle, _)| angle),
    }
}

/// Names for the coordinates of a schema, by which [`Input`](crate::Input) finds them again in
/// up to three dimensions. Beyond that, the axes are `x1`, `x2` and so on.
pub fn coordinate_names(schema: Schema) -> Vec<String> {
    let axes: Vec<String> = match schema.dimensions() {
        _ if schema.metric() == Metric::Haversine => vec!["lon".into(), "lat".into()],
        count @ ..=3 => ["x", "y", "z"].map(String::from)[..count].to_vec(),
        count => (1..=count).map(|axis| format!("x{axis}")).collect(),
    };
    let ends = match schema.shape() {
        Shape::Point => return axes,
        Shape::Segment => ["1", "2"],
        _ => ["_min", "_max"],
    };
    let corner = |end| axes.iter().map(move |axis| format!("{axis}{end}"));
    ends.into_iter().flat_map(corner).collect()
}

/// Headings for attributes that follow the headings `taken`: each name after `prefix`, and after
/// `attr_` too where it would clash. [`Input`](crate::Input) takes that mark off again.
pub fn attribute_headings(taken: &[String], prefix: &str, attributes: &[String]) -> Vec<String> {
    let fixed: HashSet<String> = taken.iter().map(|name| name.to_lowercase()).collect();
    let wanted = attributes.iter().map(|name| format!("{prefix}{name}"));
    let mut used: HashSet<String> = wanted.clone().chain(taken.iter().cloned()).collect();
    wanted
        .map(|mut heading| {
            if fixed.contains(&heading.to_lowercase()) {
                heading.insert_str(0, CLASH_PREFIX);
                while !used.insert(heading.clone()) {
                    heading.insert_str(0, CLASH_PREFIX);
                }
            }
            heading
        })
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_whole_words_are_angles() {
        assert_eq!(angle("LAT"), Some((Angle::Latitude, String::new())));
        assert_eq!(angle("stopLng"), Some((Angle::Longitude, "stop".into())));
        for name in ["population", "colon", "lat_lon", ""] {
            assert_eq!(angle(name), None, "{name}");
        }
    }

    #[test]
    fn headings_never_clash() {
        let taken = ["id", "distance"].map(String::from);
        let attributes = ["id", "attr_id", "Distance", "name"].map(String::from);
        assert_eq!(
            attribute_headings(&taken, "", &attributes),
            ["attr_attr_id", "attr_id", "attr_Distance", "name"]
        );
    }
}

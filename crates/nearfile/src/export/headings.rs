//! What the coordinates are called in an exported table.
//!
//! People like their own names back. But a table does not say which of its columns are the
//! coordinates, so the usual names are better wherever a reader would find only those.

use std::collections::HashSet;

use crate::formats::coordinate_names;
use crate::{Metric, Schema, Shape};

const LONGITUDES: [&str; 4] = ["longitude", "long", "lon", "lng"];
const LATITUDES: [&str; 2] = ["latitude", "lat"];
const AXES: [&str; 3] = ["x", "y", "z"];

pub(super) fn of_coordinates(
    schema: Schema,
    stored: &[String],
    attributes: &[String],
) -> Vec<String> {
    let usual = coordinate_names(schema);
    let (own, attributes) = (lowercase(stored), lowercase(attributes));
    let distinct: HashSet<&String> = own.iter().collect();
    let can_be_chosen = distinct.len() == usual.len() && own.iter().all(|name| is_plain(name));
    // If `y,x` were written as `x,y`, this very file would take the rows back swapped.
    let is_usual_in_some_order = usual.iter().all(|name| distinct.contains(name));
    match can_be_chosen && (is_usual_in_some_order || do_as_well(schema, &own, &attributes)) {
        true => stored.to_vec(),
        false => usual,
    }
}

/// Whether a reader finds the coordinates by these names, or would not by the usual ones either.
fn do_as_well(schema: Schema, names: &[String], attributes: &[String]) -> bool {
    if let (Metric::Haversine, [lon, lat]) = (schema.metric(), names) {
        let owner = angle_of(lon, &LONGITUDES);
        return owner.is_some()
            && owner == angle_of(lat, &LATITUDES)
            && !attributes.iter().any(|name| is_angle(name));
    }
    let misleads = |name: &String| is_angle(name) || AXES.contains(&name.as_str());
    let is_table_of_numbers = attributes.is_empty() && schema.shape() == Shape::Point;
    (is_table_of_numbers || schema.dimensions() > AXES.len()) && !names.iter().any(misleads)
}

/// Whose angle a name stands for: `stop_` for `stop_lat`, and nobody's for `lat`.
fn angle_of<'a>(name: &'a str, words: &[&str]) -> Option<&'a str> {
    let mut owners = words.iter().filter_map(|word| name.strip_suffix(word));
    owners.find(|owner| owner.is_empty() || owner.ends_with('_'))
}

fn is_angle(name: &str) -> bool {
    let mut words = name.split(|letter: char| !letter.is_alphanumeric());
    words.any(|word| LONGITUDES.contains(&word) || LATITUDES.contains(&word))
}

/// Whether a list of columns can hold this name as it is, and mean nothing else by it.
fn is_plain(name: &str) -> bool {
    name.starts_with(char::is_alphabetic)
        && name.chars().all(|c| c.is_alphanumeric() || c == '_')
        && !["id", "none"].contains(&name)
}

fn lowercase(names: &[String]) -> Vec<String> {
    names.iter().map(|name| name.to_lowercase()).collect()
}

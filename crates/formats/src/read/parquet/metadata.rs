//! What a file's metadata adds to its types: GeoParquet's, and our own.

use nearfile_geom::Schema;
use parquet::basic::{LogicalType, Type as Physical};
use parquet::file::metadata::{FileMetaData, KeyValue};
use serde_json::Value;

use super::leaf::Leaf;
use super::value::Meaning;
use crate::crs::Crs;
use crate::write::mark;

pub(super) struct Notes<'a> {
    all: &'a [KeyValue],
    geo: Value,
    ours: Value,
}

impl<'a> Notes<'a> {
    pub(super) fn new(file: &'a FileMetaData) -> Self {
        let all = file.key_value_metadata().map_or(&[][..], |all| all);
        Self {
            all,
            geo: json(all, "geo"),
            ours: json(all, mark::KEY),
        }
    }

    pub(super) fn is_primary(&self, column: &str) -> bool {
        self.geo["primary_column"] == column
    }

    /// How GeoParquet says that a geometry is stored.
    pub(super) fn encoding(&self, column: &str) -> Option<&str> {
        self.geo["columns"][column]["encoding"].as_str()
    }

    /// Whether a column only repeats the bounds of a geometry, for other programs to search by.
    pub(super) fn is_covering(&self, column: &str) -> bool {
        let geometries = self.geo["columns"].as_object().into_iter().flatten();
        { geometries }.any(|(_, geometry)| geometry["covering"]["bbox"]["xmin"][0] == column)
    }

    /// The reference system of a column, if it is declared to be a geometry.
    pub(super) fn crs(&self, column: &str, logical: Option<&LogicalType>) -> Option<Crs> {
        if let Some(geometry) = self.geo["columns"].get(column) {
            return Some(geometry.get("crs").map_or(Crs::Geographic, described));
        }
        match logical? {
            LogicalType::Geography(_) => Some(Crs::Geographic),
            LogicalType::Geometry(geometry) => Some(match geometry.crs.as_deref() {
                None | Some("") => Crs::Geographic,
                Some(crs) => match crs.split_once(':') {
                    Some(("srid", code)) => code.parse().map_or(Crs::Unknown, Crs::numbered),
                    Some(("projjson", key)) => described(&json(self.all, key)),
                    _ => described(&serde_json::from_str(crs).unwrap_or_else(|_| crs.into())),
                },
            }),
            _ => None,
        }
    }

    /// The schema of one of our exports, if this column holds its coordinates.
    pub(super) fn recorded(&self, column: &str) -> Option<Schema> {
        (self.ours["column"] == column).then(|| mark::schema(&self.ours))?
    }

    /// The meaning of a column to which our writer gave values of several types.
    pub(super) fn meaning(&self, column: &str, leaf: &Leaf) -> Meaning {
        let is_among = |key: &str| {
            (self.ours[key].as_array()).is_some_and(|all| all.iter().any(|name| name == column))
        };
        let is_double = leaf.descriptor.physical_type() == Physical::DOUBLE;
        match leaf.meaning {
            Meaning::Plain if is_double && is_among("numbers") => Meaning::Number,
            Meaning::Text if is_among("mixed") => Meaning::Mixed,
            declared => declared,
        }
    }
}

/// Null if there is no such entry, or if it is not JSON.
fn json(all: &[KeyValue], key: &str) -> Value {
    let entry = all.iter().find(|entry| entry.key == key);
    let text = entry.and_then(|entry| entry.value.as_deref());
    text.and_then(|text| serde_json::from_str(text).ok())
        .unwrap_or_default()
}

/// A reference system in PROJJSON, or by its name.
fn described(crs: &Value) -> Crs {
    match crs["type"].as_str() {
        Some("GeographicCRS") => {
            let unit = &crs["coordinate_system"]["axis"][0]["unit"];
            match unit["name"].as_str().or(unit.as_str()) {
                // Old French systems count in grads.
                Some(unit) if !unit.to_lowercase().contains("degree") => Crs::Unknown,
                _ => Crs::Geographic,
            }
        }
        Some("BoundCRS") => described(&crs["source_crs"]),
        Some("CompoundCRS") => described(&crs["components"][0]),
        Some("ProjectedCRS" | "DerivedProjectedCRS") => Crs::Projected(
            match (crs["id"]["authority"].as_str(), crs["id"]["code"].as_u64()) {
                (Some(authority), Some(code)) => {
                    format!("{authority}:{code}").escape_debug().collect()
                }
                _ => crs["name"]
                    .as_str()
                    .unwrap_or("unnamed")
                    .escape_debug()
                    .collect(),
            },
        ),
        _ => crs.as_str().map_or(Crs::Unknown, Crs::named),
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn only_degrees_are_geographic() {
        for (unit, crs) in [
            (json!("degree"), Crs::Geographic),
            (json!({"name": "grad"}), Crs::Unknown),
        ] {
            let axes = json!({"axis": [{"unit": unit}]});
            assert_eq!(
                described(&json!({"type": "GeographicCRS", "coordinate_system": axes})),
                crs
            );
        }
    }
}

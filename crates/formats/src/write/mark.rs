//! The note in a GeoJSON or Parquet file that states its schema, which neither format can say.

use nearfile_geom::Schema;
use serde_json::{Value, json};

/// The note's name among a file's members or metadata.
pub(crate) const KEY: &str = "nearfile";

pub(crate) fn of(schema: Schema) -> Value {
    json!({
        "dimensions": schema.dimensions(),
        "scalar": schema.scalar().name(),
        "shape": schema.shape().name(),
        "metric": schema.metric().name(),
    })
}

/// The schema that a note states, if it is a valid one.
pub(crate) fn schema(mark: &Value) -> Option<Schema> {
    let schema = Schema::new(
        mark["dimensions"].as_u64()?.try_into().ok()?,
        mark["scalar"].as_str()?.parse().ok()?,
        mark["shape"].as_str()?.parse().ok()?,
        mark["metric"].as_str()?.parse().ok()?,
    );
    schema.ok()
}

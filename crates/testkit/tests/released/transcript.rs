//! What a file holds and answers, as text that no release may change.

use std::fmt::Write;

use anyhow::Result;
use nearfile::{Search, Snapshot, Using, Value};

/// The schema, a checksum of every row, and the answers to queries beside a few of them.
pub(crate) fn transcript(snapshot: &Snapshot, using: Using) -> Result<String> {
    let (schema, mut text) = (snapshot.schema(), String::new());
    let (dimensions, scalar) = (schema.dimensions(), schema.scalar());
    let (shape, metric) = (schema.shape(), schema.metric());
    writeln!(text, "schema: {dimensions} {scalar} {shape} {metric}")?;
    writeln!(text, "coordinates: {:?}", snapshot.coordinate_names())?;
    writeln!(text, "columns: {:?}", snapshot.columns())?;
    let families = Vec::from_iter(snapshot.families().map(|family| family.name()));
    writeln!(text, "indexes: {families:?}")?;
    writeln!(text, "next id: {:?}", snapshot.next_id())?;

    let (mut checksum, mut queries) = (crc32fast::Hasher::new(), Vec::new());
    for (number, row) in (0..).zip(snapshot.rows()) {
        let row = row?;
        let (id, coordinates, cells) = (row.id(), row.coordinates(), cells(row.attributes()));
        checksum.update(format!("{id} {coordinates:?} {cells}\n").as_bytes());
        if number % (snapshot.len() / 4) == 0 {
            let beside = coordinates[..dimensions].iter().map(|at| 0.99 * at);
            queries.push((id, Vec::from_iter(beside)));
        }
    }
    let (rows, checksum) = (snapshot.len(), checksum.finalize());
    writeln!(text, "rows: {rows}, CRC-32 {checksum:08x}")?;

    for (id, query) in queries {
        writeln!(text, "beside {id}:")?;
        // A grid answers only the smaller k itself.
        for k in [1, 4] {
            let mut searcher = snapshot.searcher(&Search::nearest(k).using(using))?;
            for found in searcher.run(&query)? {
                let cells = cells(&snapshot.attributes(found.id)?);
                let (id, distance) = (found.id, found.distance);
                writeln!(text, "  k = {k}: {id} at {distance:?}, {cells:.72}")?;
            }
        }
    }
    Ok(text)
}

fn cells(values: &[Value]) -> String {
    let cell = |value: &Value| match value {
        Value::Null => "null".to_owned(),
        Value::Text(text) => format!("\"{text}\""),
        other => other.to_string(),
    };
    Vec::from_iter(values.iter().map(cell)).join(" ")
}

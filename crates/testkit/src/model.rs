//! The rows that a file should hold, and brute-force answers from them.

use std::collections::BTreeMap;

use anyhow::{Result, ensure};
use nearfile::{Build, Database, Neighbor, Row, Schema, Snapshot, StoredRow, Value};
use nearfile_geom::{Probe, Window};

/// A row without its id.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Record {
    /// Its geometry.
    pub coordinates: Vec<f64>,
    /// Its attributes that are not null.
    pub attributes: BTreeMap<String, Value>,
}

impl Record {
    /// A geometry with no attributes.
    pub fn new(coordinates: impl Into<Vec<f64>>) -> Self {
        Self {
            coordinates: coordinates.into(),
            attributes: BTreeMap::new(),
        }
    }

    /// The same, as a transaction takes it.
    pub fn row(&self) -> Row<'_> {
        let attributes = self.attributes.iter();
        attributes.fold(Row::new(&self.coordinates), |row, (name, value)| {
            row.attribute(name, value.clone())
        })
    }

    fn stored(row: &StoredRow, columns: &[String]) -> Self {
        let cells = columns
            .iter()
            .cloned()
            .zip(row.attributes().iter().cloned());
        let attributes = cells.filter(|(_, value)| *value != Value::Null).collect();
        Self {
            attributes,
            ..Self::new(row.coordinates())
        }
    }
}

/// A map from ids to rows that answers every query by looking at all of them.
///
/// It panics on a geometry that its schema does not admit, which would be a mistake in the test.
#[derive(Clone, Debug)]
pub struct Model {
    schema: Schema,
    rows: BTreeMap<u64, Record>,
    next_id: u64,
}

impl Model {
    /// A model with no rows.
    pub fn new(schema: Schema) -> Self {
        Self {
            schema,
            rows: BTreeMap::new(),
            next_id: 0,
        }
    }

    /// A model of these geometries, with ids from 0.
    pub fn of(schema: Schema, rows: impl IntoIterator<Item = impl Into<Vec<f64>>>) -> Self {
        let mut model = Self::new(schema);
        for row in rows {
            model.push(Record::new(row));
        }
        model
    }

    /// A model of what a file holds.
    pub fn read(snapshot: &Snapshot) -> Result<Self> {
        let mut model = Self::new(snapshot.schema());
        for row in snapshot.rows() {
            let row = row?;
            let mut record = Record::stored(&row, snapshot.columns());
            model.schema.admit(&mut record.coordinates)?;
            model.put(row.id(), record);
        }
        Ok(model)
    }

    /// The schema of the rows.
    pub fn schema(&self) -> Schema {
        self.schema
    }

    /// The rows by id.
    pub fn rows(&self) -> &BTreeMap<u64, Record> {
        &self.rows
    }

    /// Adds a row after the highest id ever stored, and returns its id.
    pub fn push(&mut self, record: Record) -> u64 {
        let id = self.next_id;
        self.put(id, record);
        id
    }

    /// Adds or replaces a row.
    pub fn put(&mut self, id: u64, mut record: Record) {
        self.schema
            .admit(&mut record.coordinates)
            .expect("a valid row");
        self.next_id = self.next_id.max(id.saturating_add(1));
        self.rows.insert(id, record);
    }

    /// Removes a row.
    pub fn remove(&mut self, id: u64) {
        self.rows.remove(&id).expect("a stored id");
    }

    /// Every row, by distance from `point` and then by id.
    pub fn ranking(&self, point: &[f64]) -> Vec<Neighbor> {
        let mut probe = Probe::new(self.schema);
        probe.set(point).expect("a valid query");
        let measure =
            |(&id, row): (_, &Record)| Neighbor::new(id, probe.distance(&row.coordinates));
        let mut ranking: Vec<_> = self.rows.iter().map(measure).collect();
        ranking.sort_by(|a, b| a.distance.total_cmp(&b.distance).then(a.id.cmp(&b.id)));
        ranking
    }

    /// The ids, in order, of the rows that touch a window.
    pub fn window(&self, min: &[f64], max: &[f64]) -> Vec<u64> {
        let window = Window::new(self.schema, min, max).expect("a valid window");
        let touching = self
            .rows
            .iter()
            .filter(|(_, row)| window.touches(&row.coordinates));
        touching.map(|(&id, _)| id).collect()
    }

    /// Finishes a build with these rows.
    pub fn store(&self, mut build: Build) -> Result<Database> {
        for (&id, record) in &self.rows {
            build.insert(record.row().id(id))?;
        }
        Ok(build.finish()?)
    }

    /// Checks that a snapshot holds these rows, attributes and all, and no others.
    pub fn verify_rows(&self, snapshot: &Snapshot) -> Result<()> {
        let count = self.rows.len() as u64;
        ensure!(
            snapshot.len() == count,
            "{} rows, not {count}",
            snapshot.len()
        );
        let mut expected = self.rows.iter();
        for row in snapshot.rows() {
            let row = row?;
            let (found, expected) = (Record::stored(&row, snapshot.columns()), expected.next());
            let id = row.id();
            ensure!(
                expected == Some((&id, &found)),
                "row {id} is {found:?}, not {expected:?}"
            );
        }
        ensure!(expected.next().is_none(), "the rows end early");
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use nearfile::{Metric, Scalar, Shape};

    use super::*;

    #[test]
    fn ranks_by_distance_then_id_and_includes_a_windows_boundary() -> Result<()> {
        let schema = Schema::new(2, Scalar::F64, Shape::Point, Metric::L2)?;
        let model = Model::of(schema, [[6.0, 8.0], [4.0, 3.0], [3.0, 4.0], [0.0, 1.0]]);
        let ranking: Vec<_> = model
            .ranking(&[0.0; 2])
            .iter()
            .map(|n| (n.id, n.distance))
            .collect();
        assert_eq!(ranking, [(3, 1.0), (1, 5.0), (2, 5.0), (0, 10.0)]);
        assert_eq!(model.window(&[3.0, 4.0], &[6.0, 8.0]), [0, 2]);
        Ok(())
    }
}

//! Random edits, against a map in memory.

use crate::table::*;
use fastrand::Rng;
use nearfile_geom::Scalar;
use nearfile_pager::{Options, Pages, Transaction};
use nearfile_rows::{InsertError, RowWriter, Rows, Value};
use std::collections::BTreeMap;

const COLUMNS: usize = 20;

#[derive(Clone, Default)]
struct Model {
    rows: BTreeMap<u64, (Vec<f64>, Vec<Value>)>,
    highest: Option<u64>,
    /// The most attributes that a new row gets.
    most_cells: usize,
}

impl Model {
    fn insert(
        &mut self,
        writer: &mut RowWriter,
        txn: &mut Transaction,
        id: Option<u64>,
        width: usize,
        rng: &mut Rng,
    ) {
        let coordinates: Vec<f64> = (0..width).map(|_| rng.f32().into()).collect();
        // In any order, and with repeats.
        let cells: Vec<_> = (0..rng.usize(..=self.most_cells))
            .map(|_| (rng.usize(..COLUMNS), any_value(rng)))
            .collect();
        let expected = id.unwrap_or(self.highest.map_or(0, |highest| highest + 1));
        let outcome = writer.insert(txn, id, &coordinates, &cells);
        if self.rows.contains_key(&expected) {
            return assert!(matches!(outcome, Err(InsertError::RepeatedId(id)) if id == expected));
        }
        assert_eq!(outcome.unwrap(), expected);
        let mut values = vec![Value::Null; COLUMNS];
        cells
            .into_iter()
            .for_each(|(column, value)| values[column] = value);
        self.rows.insert(expected, (coordinates, values));
        self.highest = self.highest.max(Some(expected));
    }

    fn remove(&mut self, writer: &mut RowWriter, txn: &mut Transaction, id: u64) {
        let mut old = vec![f64::NAN];
        let found = writer.remove(txn, id, &mut old).unwrap();
        assert_eq!(found.then_some(old), self.rows.remove(&id).map(|row| row.0));
    }

    fn assert_is(&self, rows: &Rows, pages: &dyn Pages) {
        assert_eq!(rows.len(), self.rows.len() as u64);
        assert_eq!(
            rows.next_id(),
            Some(self.highest.map_or(0, |highest| highest + 1))
        );
        let expected = self.rows.iter().map(|(id, row)| (*id, row.0.clone()));
        assert!(scan_all(rows, pages).unwrap().into_iter().eq(expected));
        let mut found = Vec::new();
        for (id, (coordinates, values)) in &self.rows {
            assert!(rows.geometry(pages, *id, &mut found).unwrap() && found == *coordinates);
            assert_eq!(rows.attributes(pages, *id).unwrap(), *values);
            let below = id.wrapping_sub(1);
            assert_eq!(
                rows.contains(pages, below).unwrap(),
                self.rows.contains_key(&below)
            );
        }
    }
}

fn any_value(rng: &mut Rng) -> Value {
    match rng.u8(..50) {
        0 => "long é ".repeat(rng.usize(..400)).into(),
        1..10 => Value::Null,
        10..20 => rng.bool().into(),
        20..30 => (rng.i64(..) >> rng.u8(..64)).into(),
        30..40 => [rng.f64(), f64::INFINITY, f64::MIN_POSITIVE][rng.usize(..3)].into(),
        _ => "x".repeat(rng.usize(..12)).into(),
    }
}

#[test]
fn mixed_edits_match_the_model_and_leave_snapshots_alone() {
    for seed in 0..12 {
        let rng = &mut Rng::with_seed(seed);
        let (width, scalar) =
            [(2, Scalar::F64), (1, Scalar::F32), (70, Scalar::F64)][seed as usize % 3];
        // Gaps that call for each width of stored id, the last reaching above 2^63.
        let stride = [1, 50, 1 << 20, u64::MAX / 4001][seed as usize % 4];
        let options = Options::new().memory((seed % 5 == 0).then_some(64 << 10));
        let table = Table::new(points(width, scalar), 512, options);
        let mut model = Model::default();
        for _ in 0..25 {
            let (earlier, (snapshot, rows)) = (model.clone(), table.read());
            table.edit([0, 4 << 10, usize::MAX][rng.usize(..3)], |writer, txn| {
                (0..COLUMNS)
                    .for_each(|column| assert_eq!(writer.column(&column.to_string()), column));
                for _ in 0..rng.u8(1..4) {
                    let (start, count) = (rng.u64(..3000), rng.u64(..1000) >> rng.u8(..6));
                    let (kind, is_scattered) = (rng.u8(..6), rng.bool());
                    model.most_cells = [0, 3, 3][rng.usize(..3)];
                    for step in 0..count {
                        let id = stride
                            * if is_scattered {
                                rng.u64(..4000)
                            } else {
                                start + step
                            };
                        match kind {
                            0 => model.insert(writer, txn, None, width, rng),
                            1 | 2 => model.insert(writer, txn, Some(id), width, rng),
                            3 | 4 => model.remove(writer, txn, id),
                            _ => {
                                model.remove(writer, txn, id);
                                model.insert(writer, txn, Some(id), width, rng);
                            }
                        }
                    }
                }
                if rng.u8(..4) == 0 {
                    model.assert_is(&writer.flush(txn).unwrap(), txn);
                }
            });
            if rng.u8(..8) == 0 {
                table.repack();
            }
            earlier.assert_is(&rows, &snapshot);
        }
        let (snapshot, rows) = table.read();
        model.assert_is(&rows, &snapshot);

        let mut ids: Vec<u64> = model.rows.keys().copied().collect();
        rng.shuffle(&mut ids);
        let left = table.edit(2000, |writer, txn| {
            ids.iter().for_each(|id| model.remove(writer, txn, *id))
        });
        assert_eq!(left, 0);
        let (snapshot, rows) = table.read();
        model.assert_is(&rows, &snapshot);
    }
}

#[test]
fn every_count_around_a_node_and_a_level_is_stored() {
    // Leaves of 29 rows, and branches of 47.
    for count in (0..100).chain(1330..1400) {
        let table = Table::plain(512);
        table.edit(usize::MAX, |writer, txn| {
            (0..count).for_each(|id| _ = writer.insert(txn, None, &[id as f64, 0.0], &[]).unwrap());
        });
        let (snapshot, rows) = table.read();
        let expected = (0..count).map(|id| (id, vec![id as f64, 0.0]));
        assert!(scan_all(&rows, &snapshot).unwrap().into_iter().eq(expected));
        assert!((0..count + 2).all(|id| rows.contains(&snapshot, id).unwrap() == (id < count)));
    }
}

#[test]
fn the_highest_id_is_stored_and_then_leaves_no_default() {
    let table = Table::plain(4096);
    table.edit(0, |writer, txn| {
        for id in [u64::MAX, 0] {
            writer.insert(txn, Some(id), &[1.0, 2.0], &[]).unwrap();
        }
    });
    let (snapshot, rows) = table.read();
    assert!(
        scan_all(&rows, &snapshot)
            .unwrap()
            .iter()
            .map(|row| row.0)
            .eq([0, u64::MAX])
    );
    table.edit(0, |writer, txn| {
        assert!(writer.remove(txn, u64::MAX, &mut Vec::new()).unwrap());
        assert!(matches!(
            writer.insert(txn, None, &[1.0, 2.0], &[]),
            Err(InsertError::NoIdLeft)
        ));
    });
    assert_eq!(table.read().1.next_id(), None);

    let table = Table::plain(512);
    table.edit(0, |writer, txn| {
        _ = writer
            .insert(txn, Some(u64::MAX - 99), &[0.0; 2], &[])
            .unwrap()
    });
    table.edit(usize::MAX, |writer, txn| {
        while writer.insert(txn, None, &[0.0; 2], &[]).is_ok() {}
    });
    assert_eq!(table.read().1.len(), 100);
}

#[test]
fn a_new_column_is_null_in_older_rows() {
    let table = Table::plain(4096);
    table.edit(0, |writer, txn| {
        _ = writer.insert(txn, None, &[0.0; 2], &[]).unwrap()
    });
    table.edit(0, |writer, txn| {
        let cells = [
            (writer.column("name"), "".into()),
            (writer.column(""), f64::NAN.into()),
        ];
        writer.insert(txn, None, &[0.0; 2], &cells).unwrap();
    });
    let (snapshot, rows) = table.read();
    assert_eq!(rows.columns(), ["name", ""]);
    assert_eq!(
        rows.attributes(&snapshot, 0).unwrap(),
        [Value::Null, Value::Null]
    );
    assert_eq!(
        format!("{:?}", rows.attributes(&snapshot, 1).unwrap()),
        r#"[Text(""), Float(NaN)]"#
    );
}

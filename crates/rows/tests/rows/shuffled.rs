//! More rows than the budget holds, with ids in no order.

use crate::table::*;
use fastrand::Rng;
use nearfile_geom::Scalar;
use nearfile_pager::{FileStorage, Options, PageSize, Pager, Storage};
use nearfile_rows::{InsertError, RowWriter, Rows, Value};
use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

fn shuffled(count: u64) -> Vec<u64> {
    let mut ids: Vec<u64> = (0..count).map(|id| 3 * id).collect();
    Rng::with_seed(count).shuffle(&mut ids);
    ids
}

#[test]
fn rows_that_left_memory_can_be_repeated_removed_and_followed() {
    let (table, ids) = (Table::plain(512), shuffled(6000));
    let is_removed = |id: u64| id == ids[100] || id == ids[3000];
    table.edit(16 << 10, |writer, txn| {
        let column = writer.column("id");
        for (turn, &id) in ids.iter().enumerate() {
            let cell = [(column, Value::Integer(id as i64))];
            writer
                .insert(txn, Some(id), &[id as f64; 2], &cell)
                .unwrap();
            if turn == 4000 || turn == 4500 {
                let (id, mut old) = (ids[if turn == 4000 { 100 } else { 3000 }], Vec::new());
                assert!(writer.remove(txn, id, &mut old).unwrap() && old == [id as f64; 2]);
                assert!(!writer.remove(txn, id + 1, &mut old).unwrap());
            }
            let earlier = ids[turn / 2];
            if turn < 4000 || !is_removed(earlier) {
                let repeat = writer.insert(txn, Some(earlier), &[0.0; 2], &[]);
                assert!(matches!(repeat, Err(InsertError::RepeatedId(_))));
            }
        }
        assert_eq!(writer.insert(txn, None, &[0.0; 2], &[]).unwrap(), 17_998);
    });
    let (snapshot, rows) = table.read();
    let kept = || (0..18_000).step_by(3).filter(|&id| !is_removed(id));
    let expected = kept().map(|id| (id, vec![id as f64; 2]));
    let expected = expected.chain([(17_998, vec![0.0; 2])]);
    assert!(scan_all(&rows, &snapshot).unwrap().into_iter().eq(expected));
    for id in kept() {
        assert_eq!(
            rows.attributes(&snapshot, id).unwrap(),
            [Value::Integer(id as i64)]
        );
    }
}

/// A file that counts the bytes written to it.
struct Metered {
    file: FileStorage,
    written: AtomicUsize,
}

impl Storage for Metered {
    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        self.file.read_at(offset, buffer)
    }

    fn write_at(&self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        self.written.fetch_add(bytes.len(), Ordering::Relaxed);
        self.file.write_at(offset, bytes)
    }

    fn sync(&self) -> io::Result<()> {
        Ok(())
    }

    fn len(&self) -> io::Result<u64> {
        self.file.len()
    }

    fn set_len(&self, len: u64) -> io::Result<()> {
        self.file.set_len(len)
    }
}

#[test]
fn ten_times_the_rows_keep_the_budget_and_are_each_written_few_times_more() {
    const BUDGET: usize = 128 << 10;
    let bytes_a_row = |count| {
        let storage = Arc::new(Metered {
            file: FileStorage::new(tempfile::tempfile().unwrap()).unwrap(),
            written: AtomicUsize::new(0),
        });
        let options = Options::new().memory(BUDGET / 4);
        let pager = Pager::create(storage.clone(), PageSize::default(), options).unwrap();
        let (mut txn, ids) = (pager.begin().unwrap(), shuffled(count));
        let used = allocation_counter::measure(|| {
            let mut writer = RowWriter::new(Rows::new(points(2, Scalar::F64)), BUDGET);
            for &id in &ids {
                writer.insert(&mut txn, Some(id), &[0.0; 2], &[]).unwrap();
            }
            assert_eq!(writer.finish(&mut txn).unwrap().len(), count);
        });
        assert!(used.bytes_max < 3 * BUDGET as u64 / 2, "{used:?}");
        storage.written.load(Ordering::Relaxed) as u64 / count
    };
    let (few, many) = (bytes_a_row(6000), bytes_a_row(60_000));
    assert!(many < 2 * few, "{few} and {many} bytes a row");
}

//! How much room rows take.

use crate::table::*;
use fastrand::Rng;
use nearfile_geom::Scalar;
use nearfile_pager::{Options, Storage};

fn fill(table: &Table, budget: usize, ids: impl IntoIterator<Item = u64>) -> u64 {
    let row = vec![1.0; table.read().1.schema().width()];
    table.edit(budget, |writer, txn| {
        ids.into_iter()
            .for_each(|id| _ = writer.insert(txn, Some(id), &row, &[]).unwrap());
    })
}

fn remove(table: &Table, ids: impl IntoIterator<Item = u64>) -> u64 {
    table.edit(0, |writer, txn| {
        ids.into_iter()
            .for_each(|id| assert!(writer.remove(txn, id, &mut Vec::new()).unwrap()));
    })
}

#[test]
fn consecutive_ids_take_no_room_in_whatever_batches_they_come() {
    for budget in [1000, usize::MAX] {
        let bytes = fill(&Table::plain(4096), budget, 0..100_000);
        // Full leaves of 253 rows, under two branches and a root.
        assert_eq!(bytes / 4096, 100_000_u64.div_ceil(253) + 3);
    }
}

#[test]
fn long_vectors_waste_little() {
    for dimensions in [100, 257, 384, 513, 784, 1024, 4096] {
        let table = Table::new(points(dimensions, Scalar::F32), 4096, Options::new());
        let bytes = fill(&table, usize::MAX, 0..1000) as f64;
        let ratio = bytes / (4000 * dimensions) as f64;
        assert!(ratio < 1.08, "{dimensions}: {ratio}");
    }
}

#[test]
fn long_texts_waste_little() {
    let rng = &mut Rng::with_seed(1);
    let lengths: Vec<usize> = (0..1000)
        .map(|_| rng.usize(..20_000) >> rng.u8(..6))
        .collect();
    let bytes = Table::plain(4096).edit(usize::MAX, |writer, txn| {
        let column = writer.column("text");
        for len in &lengths {
            writer
                .insert(txn, None, &[0.0; 2], &[(column, "x".repeat(*len).into())])
                .unwrap();
        }
    });
    assert!(
        (bytes as f64) < 1.07 * lengths.iter().sum::<usize>() as f64,
        "{bytes}"
    );
}

#[test]
fn single_edits_keep_nodes_a_third_full() {
    let mut ids: Vec<u64> = (0..10_000).collect();
    for order in 0..2 {
        match order {
            0 => ids.reverse(),
            _ => Rng::with_seed(2).shuffle(&mut ids),
        }
        let table = Table::plain(512);
        let grown = fill(&table, 0, ids.iter().copied());
        assert!(grown < 2 * 18 * 10_000 * 6 / 5, "{grown}");
        let thinned = remove(&table, ids.iter().copied().filter(|id| id % 20 != 0));
        assert!(thinned <= 3 * table.repack(), "{thinned}");
    }
}

#[test]
fn deleting_and_adding_the_same_rows_stops_growing_the_file() {
    let table = Table::plain(512);
    fill(&table, usize::MAX, 0..2000);
    let round = |_| {
        remove(&table, (0..2000).step_by(70).chain(710..760));
        fill(&table, 1000, (0..2000).step_by(70).chain(710..760));
        table.storage.len().unwrap()
    };
    let settled = (0..20).map(round).max();
    assert!((0..100).map(round).max() <= settled);
}

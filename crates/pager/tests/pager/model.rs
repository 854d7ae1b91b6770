//! Transactions and snapshots, against lists in memory.

use crate::store::*;
use fastrand::Rng;
use nearfile_pager::{Error, MemoryStorage, Options, PageSize, Pager, Pages, Storage};
use std::sync::Arc;
use std::time::Duration;

#[test]
fn snapshots_keep_their_commit_through_edits_rollbacks_and_reopening() {
    for (seed, options) in (0..6).zip(both_ways().into_iter().cycle()) {
        let rng = &mut Rng::with_seed(seed);
        let (mut pager, storage) = in_memory(options);
        let (mut committed, mut held) = (Blobs::new(), Vec::new());
        for _ in 0..300 {
            let (mut txn, mut blobs) = (pager.begin().unwrap(), committed.clone());
            let steps = rng.usize(..30);
            edit(&mut txn, &mut blobs, rng, steps).unwrap();
            for (extent, blob) in blobs.iter().chain(&committed) {
                assert!(txn.read(*extent).unwrap().starts_with(blob));
            }
            if rng.u8(..4) == 0 {
                drop(txn);
            } else {
                commit(txn, &blobs).unwrap();
                committed = blobs;
            }
            match rng.u8(..40) {
                0 => {
                    held.clear();
                    drop(pager);
                    pager = Pager::open(storage.clone(), options).unwrap();
                }
                1..4 => pager.shrink().unwrap(),
                4..14 => held.push((pager.snapshot(), committed.clone())),
                14..26 if !held.is_empty() => drop(held.swap_remove(rng.usize(..held.len()))),
                _ => {}
            }
            assert!(read_checked(&pager.snapshot()).unwrap() == committed);
            for (snapshot, blobs) in &held {
                assert!(read_checked(snapshot).unwrap() == *blobs);
            }
        }
    }
}

#[test]
fn readers_run_beside_a_writer() {
    for options in both_ways() {
        let (pager, _) = in_memory(options);
        std::thread::scope(|scope| {
            let writer = scope.spawn(|| {
                let (mut blobs, mut rng) = (Blobs::new(), Rng::with_seed(1));
                (0..500).for_each(|_| advance(&pager, &mut blobs, &mut rng, 10).unwrap());
            });
            while !writer.is_finished() {
                let snapshot = pager.snapshot();
                let first = read_checked(&snapshot).unwrap();
                std::thread::yield_now();
                assert!(read_all(&snapshot).unwrap() == first);
            }
        });
        assert_eq!(pager.snapshot().commit_number(), 500);
    }
}

#[test]
fn payloads_are_padded_at_every_page_size() {
    for (shift, options) in [9, 12, 13, 20]
        .into_iter()
        .flat_map(|shift| both_ways().map(|way| (shift, way)))
    {
        let size = PageSize::new(1 << shift).unwrap();
        let pager = Pager::create(Arc::new(MemoryStorage::new()), size, options).unwrap();
        for (len, pages) in [
            (size.payload_len(1), 1),
            (size.payload_len(1) + 1, 2),
            (0, 1),
        ] {
            let mut txn = pager.begin().unwrap();
            let extent = txn.write(&vec![7; len]).unwrap();
            assert_eq!(extent.pages(), pages);
            let verify = |from: &dyn Pages| {
                let payload = from.read(extent).unwrap();
                assert_eq!(payload.len(), size.payload_len(pages));
                assert!(payload[..len].iter().all(|byte| *byte == 7));
                assert!(payload[len..].iter().all(|byte| *byte == 0));
            };
            verify(&txn);
            txn.commit(extent).unwrap();
            verify(&pager.snapshot());
        }
    }
    for bytes in [0, 256, 1000, 2 << 20] {
        assert!(matches!(PageSize::new(bytes), Err(Error::PageSize(_))));
    }
}

#[test]
fn a_second_transaction_waits_and_then_is_busy() {
    let (pager, _) = in_memory(Options::new().busy_timeout(Duration::from_millis(10)));
    let _first = pager.begin().unwrap();
    assert!(matches!(pager.begin(), Err(Error::Busy)));

    let (pager, _) = in_memory(Options::new().busy_timeout(Duration::MAX));
    let first = pager.begin().unwrap();
    let second = std::thread::spawn(move || pager.begin().unwrap().base().commit_number());
    commit(first, &Blobs::new()).unwrap();
    assert_eq!(second.join().unwrap(), 1);
}

#[test]
fn nothing_else_can_write_under_a_snapshot() {
    let (pager, storage) = in_memory(Options::new());
    let snapshot = pager.snapshot();
    drop(pager);
    assert!(storage.write_at(0, b"x").is_err() && storage.set_len(0).is_err());
    let second = Pager::open(storage.clone(), Options::new()).unwrap();
    assert!(commit(second.begin().unwrap(), &Blobs::new()).is_err());
    drop(snapshot);
    storage.set_len(0).unwrap();
}

#[test]
fn a_snapshot_lends_no_page_that_the_writer_may_reuse() {
    for options in both_ways() {
        let (pager, _) = in_memory(options);
        let mut txn = pager.begin().unwrap();
        let blob = txn.write(b"blob").unwrap();
        commit(txn, &vec![(blob, b"blob".to_vec())]).unwrap();
        let old = pager.snapshot();
        old.read(blob).unwrap();

        let mut txn = pager.begin().unwrap();
        txn.free(blob).unwrap();
        assert_damaged(txn.free(blob), "free");
        commit(txn, &Blobs::new()).unwrap();
        old.read(blob).unwrap();
        assert_damaged(pager.snapshot().read(blob), "free");
        assert_damaged(pager.begin().unwrap().commit(blob), "free");
    }
}

#[test]
fn memory_that_is_cut_and_regrown_reads_as_zeros() {
    for kept in [10, 9000] {
        let storage = MemoryStorage::from_bytes(&[1; 16_000]).unwrap();
        storage.set_len(kept as u64).unwrap();
        assert!(storage.read_at(kept as u64 - 1, &mut [0; 2]).is_err());
        storage.write_at(1 << 20, &[0]).unwrap();
        let bytes = storage.to_bytes().unwrap();
        assert!(
            bytes
                .iter()
                .enumerate()
                .all(|(at, byte)| *byte == u8::from(at < kept))
        );
    }
}

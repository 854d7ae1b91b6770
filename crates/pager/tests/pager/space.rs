//! Pages are reused and given back.

use crate::store::*;
use fastrand::Rng;
use nearfile_pager::{Options, Pager, Pages, Storage, Usage};

/// Frees every blob and writes it again.
fn rewrite(pager: &Pager, blobs: &mut Blobs, at_end: bool) {
    let mut txn = pager.begin().unwrap();
    if at_end {
        txn.allocate_at_end();
    }
    txn.free_all_except(&usage_of(txn.base(), &Blobs::new()).unwrap())
        .unwrap();
    for (extent, blob) in blobs.iter_mut() {
        *extent = txn.write(blob).unwrap();
    }
    commit(txn, blobs).unwrap();
}

#[test]
fn the_file_stops_growing_even_under_a_long_reader() {
    let (pager, storage) = in_memory(Options::new());
    let mut blobs = Blobs::new();
    advance(&pager, &mut blobs, &mut Rng::with_seed(1), 100).unwrap();
    let (reader, seen, first_len) = (pager.snapshot(), blobs.clone(), storage.len().unwrap());
    for _ in 0..500 {
        let _brief_reader = pager.snapshot();
        rewrite(&pager, &mut blobs, false);
        assert!(storage.len().unwrap() <= 3 * first_len);
    }
    assert!(read_checked(&reader).unwrap() == seen);
    assert!(pager.begin().unwrap().has_old_snapshots());
    drop(reader);
    assert!(!pager.begin().unwrap().has_old_snapshots());
}

#[test]
fn pages_written_and_freed_are_reused_at_once() {
    let (pager, _) = in_memory(Options::new());
    let mut txn = pager.begin().unwrap();
    let first = txn.write(b"first").unwrap();
    txn.write(b"between").unwrap();
    txn.free(first).unwrap();
    assert_eq!(txn.write(b"second").unwrap(), first);
    assert!(txn.read(first).unwrap().starts_with(b"second"));
}

#[test]
fn written_pages_can_be_freed_without_their_addresses() {
    let (pager, _) = in_memory(Options::new());
    let mut txn = pager.begin().unwrap();
    let [lost, kept] = [b"lost", b"kept"].map(|blob| txn.write(blob).unwrap());
    let mut keep = Usage::new(txn.page_count());
    keep.mark(kept).unwrap();
    txn.free_written_except(&keep).unwrap();
    let blobs = vec![(kept, b"kept".to_vec())];
    commit(txn, &blobs).unwrap();
    assert_eq!(pager.snapshot().root(), Some(lost));
    assert!(read_checked(&pager.snapshot()).unwrap() == blobs);
}

#[test]
fn a_rollback_restores_the_length() {
    let (pager, storage) = in_memory(Options::new());
    commit(pager.begin().unwrap(), &Blobs::new()).unwrap();
    let before = storage.to_bytes().unwrap();
    let mut txn = pager.begin().unwrap();
    (0..2000).for_each(|_| _ = txn.write(&[1; PAGE]).unwrap());
    assert!(storage.len().unwrap() > before.len() as u64);
    drop(txn);
    assert!(storage.to_bytes().unwrap() == before);
}

#[test]
fn two_rewrites_leave_no_free_page() {
    let (pager, storage) = in_memory(Options::new());
    let (mut blobs, mut rng) = (Blobs::new(), Rng::with_seed(2));
    (0..20).for_each(|_| advance(&pager, &mut blobs, &mut rng, 30).unwrap());
    rewrite(&pager, &mut blobs, true);
    rewrite(&pager, &mut blobs, false);
    pager.shrink().unwrap();

    let snapshot = pager.snapshot();
    assert!(read_checked(&snapshot).unwrap() == blobs);
    let (headers, free_map) = (16, 9);
    let pages = headers + usage_of(&snapshot, &blobs).unwrap().pages() + free_map;
    assert_eq!(storage.len().unwrap(), pages * PAGE as u64);
}

#[test]
fn a_commit_cuts_off_a_long_free_end_when_its_readers_have_gone() {
    for options in both_ways() {
        let (pager, storage) = in_memory(options);
        let mut txn = pager.begin().unwrap();
        // Several chunks of the free map.
        let large: Vec<_> = (0..70)
            .map(|_| txn.write(&vec![1; 1000 * PAGE]).unwrap())
            .collect();
        txn.commit(large[0]).unwrap();
        let reader = pager.snapshot();

        let mut txn = pager.begin().unwrap();
        txn.free_all_except(&Usage::new(txn.page_count())).unwrap();
        let root = txn.write(&[]).unwrap();
        txn.commit(root).unwrap();
        assert!(large.iter().all(|extent| reader.read(*extent).is_ok()));
        assert!(read_checked(&pager.snapshot()).unwrap().is_empty());

        drop(reader);
        commit(pager.begin().unwrap(), &Blobs::new()).unwrap();
        assert!(storage.len().unwrap() < 64 * PAGE as u64);
        let reopened = open_bytes(&storage.to_bytes().unwrap(), options).unwrap();
        assert!(read_checked(&reopened.snapshot()).unwrap().is_empty());
    }
}

#[test]
fn check_finds_a_leak_and_a_page_used_twice() {
    let (pager, _) = in_memory(Options::new());
    let mut txn = pager.begin().unwrap();
    let leaked = txn.write(b"leaked").unwrap();
    commit(txn, &Blobs::new()).unwrap();
    let snapshot = pager.snapshot();
    let mut usage = usage_of(&snapshot, &Blobs::new()).unwrap();
    assert_damaged(snapshot.check(&usage), "neither used nor free");
    usage.mark(leaked).unwrap();
    snapshot.check(&usage).unwrap();
    assert_damaged(usage.mark(leaked), "twice");

    let mut txn = pager.begin().unwrap();
    txn.free(leaked).unwrap();
    commit(txn, &Blobs::new()).unwrap();
    assert_damaged(pager.snapshot().check(&usage), "it is free");
    assert_damaged(pager.begin().unwrap().free_all_except(&usage), "it is free");
}

//! The smallest user of a pager: numbered blobs, listed in the root.

use fastrand::Rng;
use nearfile_pager::{
    Error, Extent, MemoryStorage, Options, PageSize, Pager, Pages, Result, Snapshot, Transaction,
    Usage,
};
use std::sync::Arc;

/// Each blob's extent and contents.
pub(crate) type Blobs = Vec<(Extent, Vec<u8>)>;

pub(crate) const PAGE: usize = 512;

pub(crate) fn small_pages() -> PageSize {
    PageSize::new(PAGE).unwrap()
}

/// Through the map, and through a pool so small that it and the write buffer keep overflowing.
pub(crate) fn both_ways() -> [Options; 2] {
    [Options::new(), Options::new().memory(16 * PAGE)]
}

pub(crate) fn in_memory(options: Options) -> (Pager, Arc<MemoryStorage>) {
    let storage = Arc::new(MemoryStorage::new());
    (
        Pager::create(storage.clone(), small_pages(), options).unwrap(),
        storage,
    )
}

pub(crate) fn open_bytes(bytes: &[u8], options: Options) -> Result<Pager> {
    Pager::open(Arc::new(MemoryStorage::from_bytes(bytes)?), options)
}

/// Writes and frees `steps` blobs at random.
pub(crate) fn edit(
    txn: &mut Transaction,
    blobs: &mut Blobs,
    rng: &mut Rng,
    steps: usize,
) -> Result<()> {
    for _ in 0..steps {
        if rng.usize(..40) < blobs.len() {
            txn.free(blobs.swap_remove(rng.usize(..blobs.len())).0)?;
        } else {
            let longest = if rng.bool() { PAGE } else { 5 * PAGE };
            let mut blob = vec![0; rng.usize(..longest)];
            rng.fill(&mut blob);
            blobs.push((txn.write(&blob)?, blob));
        }
    }
    Ok(())
}

pub(crate) fn commit(mut txn: Transaction, blobs: &Blobs) -> Result<()> {
    if let Some(root) = txn.root() {
        txn.free(root)?;
    }
    let words = blobs
        .iter()
        .flat_map(|(extent, blob)| [extent.to_bits(), blob.len() as u64]);
    let root = txn.write(&words.flat_map(u64::to_le_bytes).collect::<Vec<_>>())?;
    txn.commit(root)
}

/// One transaction of random edits.
pub(crate) fn advance(pager: &Pager, blobs: &mut Blobs, rng: &mut Rng, steps: usize) -> Result<()> {
    let mut txn = pager.begin()?;
    edit(&mut txn, blobs, rng, steps)?;
    commit(txn, blobs)
}

pub(crate) fn read_all(snapshot: &Snapshot) -> Result<Blobs> {
    let Some(root) = snapshot.root() else {
        return Ok(Vec::new());
    };
    let list = snapshot.read(root)?;
    let words: Vec<u64> = list
        .as_chunks()
        .0
        .iter()
        .copied()
        .map(u64::from_le_bytes)
        .collect();
    let read = |entry: &[u64]| {
        let extent = Extent::from_bits(entry[0]);
        let payload = snapshot.read(extent)?;
        let blob = payload
            .get(..entry[1] as usize)
            .ok_or(Error::damaged(root.page(), "too long"))?;
        Ok((extent, blob.to_vec()))
    };
    words
        .chunks_exact(2)
        .take_while(|entry| entry[0] != 0)
        .map(read)
        .collect()
}

pub(crate) fn usage_of(snapshot: &Snapshot, blobs: &Blobs) -> Result<Usage> {
    let mut usage = Usage::new(snapshot.page_count());
    let mut extents = blobs
        .iter()
        .map(|(extent, _)| *extent)
        .chain(snapshot.root());
    extents.try_for_each(|extent| usage.mark(extent))?;
    Ok(usage)
}

/// Reads every blob, and accounts for every page.
pub(crate) fn read_checked(snapshot: &Snapshot) -> Result<Blobs> {
    let blobs = read_all(snapshot)?;
    snapshot.check(&usage_of(snapshot, &blobs)?)?;
    Ok(blobs)
}

#[track_caller]
pub(crate) fn assert_damaged<T>(result: Result<T>, words: &str) {
    match result {
        Err(Error::Damaged { what, .. }) => assert!(what.contains(words), "{what}"),
        Err(other) => panic!("expected damage, not: {other}"),
        Ok(_) => panic!("expected damage that says {words:?}"),
    }
}

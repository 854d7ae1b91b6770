//! Damage to principal axes and to tails, which the suite's files are too small to have.

use std::sync::Arc;

use fastrand::Rng;
use nearfile::{Error, Family, MemoryStorage, OpenOptions, Search};
use nearfile_pager::{EXTENT_HEADER, mend_checksum};

use crate::fixture::{ENOUGH_TO_TURN, Fixture, PAGE, embedded};

/// The checksum is mended, so only the VA-file can notice. No search may panic, and if the check
/// passes, the answers must be right.
#[test]
fn changed_bytes_in_every_extent_are_noticed_or_harmless() {
    let file = Fixture::plain(embedded(128, ENOUGH_TO_TURN, 1));
    assert!(file.fact::<usize>("coded axes") > file.fact("scanned axes"));
    let (bytes, oracle) = (file.storage.to_bytes().unwrap(), file.oracle(2));
    let kind_at = |kind: &[u8]| {
        let is_kind = |page: &[u8]| page[EXTENT_HEADER..].starts_with(kind);
        bytes.chunks(PAGE).position(is_kind).unwrap()
    };
    // A build writes the index in one run, which ends with the list of segments.
    let end = kind_at(b"VASE") + 1;
    let mut page = end - file.db.snapshot().info().unwrap().indexes[0].pages as usize;
    assert!((page..end).contains(&kind_at(b"VABA")));

    let (mut rng, mut trials, mut noticed) = (Rng::with_seed(2), 0, 0);
    while page < end {
        let pages = u32::from_le_bytes(*bytes[page * PAGE + 4..].first_chunk().unwrap()) as usize;
        // All ones are a NaN, and the next two make a huge number and a negative one.
        for filler in [0xff, [0x7e, 0xbf, 0][trials % 3]] {
            let mut changed = bytes.clone();
            let extent = &mut changed[page * PAGE..][..pages * PAGE];
            let used = extent.iter().rposition(|&byte| byte != 0).unwrap();
            let start = rng.usize(EXTENT_HEADER..used);
            extent[start..used.min(start + 300)].fill(filler);
            mend_checksum(page as u64, extent);

            let storage = Arc::new(MemoryStorage::from_bytes(&changed).unwrap());
            let snapshot = OpenOptions::new().open_storage(storage).unwrap().snapshot();
            for search in [Search::nearest(10), Search::all()] {
                let mut searcher = snapshot.searcher(&search.using(Family::Vafile)).unwrap();
                let _ = searcher.batch(&file.queries[..2].concat());
            }
            match snapshot.check() {
                Ok(()) => oracle.verify_nearest(&snapshot, &[10]).unwrap(),
                Err(Error::DamagedIndex { .. }) => noticed += 1,
                Err(error) => panic!("page {page}: {error}"),
            }
            trials += 1;
        }
        page += pages;
    }
    assert!(noticed > trials / 2, "{noticed} of {trials}");
}

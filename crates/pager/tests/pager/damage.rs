//! Damaged bytes give an error or the right answer.

use crate::store::*;
use fastrand::Rng;
use nearfile_pager::{Error, Extent, Options, Pages, Result, mend_checksum};

const HEADERS: [usize; 2] = [0, 4096];

fn small_file() -> (Vec<u8>, Blobs) {
    let (pager, storage) = in_memory(Options::new());
    let (mut blobs, mut rng) = (Blobs::new(), Rng::with_seed(3));
    (0..2).for_each(|_| advance(&pager, &mut blobs, &mut rng, 3).unwrap());
    (storage.to_bytes().unwrap(), blobs)
}

fn word(file: &[u8], at: usize) -> u64 {
    u64::from_le_bytes(*file[at..].first_chunk().unwrap())
}

fn image(file: &mut [u8], extent: Extent) -> &mut [u8] {
    &mut file[extent.page() as usize * PAGE..][..extent.pages() as usize * PAGE]
}

/// The root, the free map's directory, and its one chunk.
fn own_extents(file: &[u8]) -> [Extent; 3] {
    let directory = Extent::from_bits(word(file, 40));
    let chunk = Extent::from_bits(word(file, directory.page() as usize * PAGE + 24));
    [Extent::from_bits(word(file, 32)), directory, chunk]
}

fn mend_header(header: &mut [u8]) {
    let crc = crc32fast::hash(&header[..60]);
    header[60..64].copy_from_slice(&crc.to_le_bytes());
}

fn reading() -> Options {
    Options::new().read_only(true)
}

#[test]
fn every_byte_that_matters_is_checked() {
    let (mut file, blobs) = small_file();
    let extents: Vec<_> = blobs
        .iter()
        .map(|blob| blob.0)
        .chain(own_extents(&file))
        .collect();
    for at in 0..file.len() {
        let page = (at / PAGE) as u64;
        let holds_it = |extent: &Extent| {
            (extent.page()..extent.page() + u64::from(extent.pages())).contains(&page)
        };
        file[at] ^= 1 << (at % 8);
        let options = both_ways()[at / 8 % 2].read_only(true);
        // One header is enough, and it must not be an older one.
        let snapshot = open_bytes(&file, options).unwrap().snapshot();
        assert_eq!(snapshot.commit_number(), 2);
        assert!(
            read_all(&snapshot).ok().is_none_or(|found| found == blobs),
            "byte {at}"
        );
        let owner = extents.iter().copied().find(holds_it).map(Extent::page);
        match read_checked(&snapshot) {
            Ok(_) => assert!(at >= 8192 && owner.is_none(), "byte {at}"),
            Err(Error::Damaged { page, .. }) => {
                let header = (at < 8192).then_some((at / 4096 * 4096 / PAGE) as u64);
                assert_eq!(Some(page), owner.or(header))
            }
            Err(other) => panic!("byte {at}: {other}"),
        }
        file[at] ^= 1 << (at % 8);
    }
}

#[test]
fn a_writer_repairs_either_header() {
    for at in HEADERS {
        let (mut file, blobs) = small_file();
        file[at..at + 4096].fill(0xff);
        let pager = open_bytes(&file, Options::new()).unwrap();
        assert!(read_checked(&pager.snapshot()).unwrap() == blobs);
    }
}

#[test]
fn a_file_that_is_cut_is_damaged() {
    let (file, _) = small_file();
    let len = word(&file, 24) as usize * PAGE;
    for cut in (PAGE..len).step_by(PAGE).chain([64, len - 1]) {
        assert_damaged(open_bytes(&file[..cut], reading()), "cut off");
    }
    assert_damaged(open_bytes(&file[..20], reading()), "neither header");
}

#[test]
fn no_commit_follows_the_highest_number() {
    let (mut file, _) = small_file();
    for at in HEADERS {
        file[at + 16..at + 24].copy_from_slice(&i64::MAX.to_le_bytes());
        mend_header(&mut file[at..]);
    }
    let pager = open_bytes(&file, Options::new()).unwrap();
    assert!(matches!(pager.begin(), Err(Error::Damaged { page: 0, .. })));
}

#[test]
fn foreign_and_newer_files_are_told_apart() {
    for foreign in [&b""[..], b"x,y\n1,2\n", &[0; 20_000]] {
        assert!(matches!(
            open_bytes(foreign, Options::new()),
            Err(Error::NotNearfile)
        ));
    }
    let is_newer = |file: &[u8]| {
        matches!(
            open_bytes(file, Options::new()),
            Err(Error::NewerFormat { version: 2, .. })
        )
    };
    let (mut file, _) = small_file();
    file[8] = 2;
    assert!(!is_newer(&file));
    let mut mended = file.clone();
    mend_header(&mut mended);
    assert!(is_newer(&mended));
    file[4096 + 8] = 2;
    assert!(is_newer(&file));
}

#[test]
fn an_extent_is_bound_to_its_place_length_and_commit() {
    for options in both_ways() {
        let (mut file, blobs) = small_file();
        let [root, ..] = own_extents(&file);
        let snapshot = open_bytes(&file, options.read_only(true))
            .unwrap()
            .snapshot();
        snapshot.read(root).unwrap();
        for bits in [0, 1, root.to_bits() - 1, root.to_bits() + 1, u64::MAX] {
            assert_damaged(snapshot.read(Extent::from_bits(bits)), "");
        }
        assert!(
            snapshot
                .read(Extent::from_bits(root.to_bits() | 1 << 63))
                .is_ok()
        );

        let read_root = |file: &[u8]| open_bytes(file, options)?.snapshot().read(root).map(drop);
        mend_checksum(blobs[0].0.page(), image(&mut file, root));
        assert_damaged(read_root(&file), "checksum");
        image(&mut file, root)[8] += 1;
        mend_checksum(root.page(), image(&mut file, root));
        assert_damaged(read_root(&file), "written by commit 3");
    }
}

/// If the file passes the check, it must also survive being written to.
fn exercise(file: &[u8], options: Options, rng: &mut Rng) -> Result<()> {
    let pager = open_bytes(file, options)?;
    let snapshot = pager.snapshot();
    let (mut blobs, was_sound) = (read_all(&snapshot)?, read_checked(&snapshot).is_ok());
    let outcome =
        advance(&pager, &mut blobs, rng, 10).and_then(|()| read_checked(&pager.snapshot()));
    assert!(!was_sound || outcome.as_ref().is_ok_and(|found| *found == blobs));
    outcome.map(drop)
}

#[test]
fn decoders_survive_changes_behind_a_mended_checksum() {
    let (original, _) = small_file();
    let rng = &mut Rng::with_seed(4);
    let mut refused = 0;
    for round in 0..6000 {
        let mut file = original.clone();
        let mut scramble = |bytes: &mut [u8]| {
            for _ in 0..rng.u8(1..4) {
                let byte = &mut bytes[rng.usize(..bytes.len())];
                *byte = [0, 0xff, rng.u8(..), *byte ^ 1 << rng.u8(..8)][rng.usize(..4)];
            }
        };
        if let Some(extent) = own_extents(&original).get(round % 4) {
            scramble(&mut image(&mut file, *extent)[4..40]);
            mend_checksum(extent.page(), image(&mut file, *extent));
        } else {
            scramble(&mut file[8..60]);
            mend_header(&mut file);
            file.copy_within(..64, HEADERS[1]);
        }
        match exercise(&file, both_ways()[round / 4 % 2], rng) {
            Ok(()) => {}
            Err(Error::Damaged { .. } | Error::NewerFormat { .. }) => refused += 1,
            Err(other) => panic!("round {round}: {other}"),
        }
    }
    assert!((3000..6000).contains(&refused), "{refused}");
}

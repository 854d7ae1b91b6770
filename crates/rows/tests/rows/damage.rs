//! The decoders, given changed bytes behind a mended checksum.

use crate::table::*;
use fastrand::Rng;
use nearfile_pager::{EXTENT_HEADER, Error, MemoryStorage, Options, Pager, Result, mend_checksum};
use nearfile_rows::{InsertError, RowWriter, Value};
use std::sync::Arc;

const PAGE: usize = 512;

/// Two levels in both trees, with every width of id and every kind of cell.
fn sample() -> Vec<u8> {
    let table = Table::plain(PAGE);
    table.edit(usize::MAX, |writer, txn| {
        let values: [Value; 4] = ["née".into(), (-300).into(), 0.5.into(), true.into()];
        let cells: Vec<_> = ["a", "b", "c", "d"]
            .map(|name| writer.column(name))
            .into_iter()
            .zip(values)
            .collect();
        let spread = [7, 17, 40]
            .into_iter()
            .flat_map(|shift| (1..30).map(move |step| step << shift));
        for id in (0..60).chain(spread) {
            writer
                .insert(
                    txn,
                    Some(id),
                    &[id as f64, 1.0],
                    &cells[..id.count_ones() as usize % 5],
                )
                .unwrap();
        }
    });
    table.storage.to_bytes().unwrap()
}

/// The first page and the length in bytes of everything that looks like an extent.
fn extents(file: &[u8]) -> Vec<(usize, usize)> {
    let sealed = |page: usize| {
        let pages = u32::from_le_bytes(*file[page * PAGE + 4..].first_chunk()?) as usize;
        let image = file[page * PAGE..]
            .get(..pages * PAGE)
            .filter(|_| pages > 0)?;
        let mut mended = image.to_vec();
        mend_checksum(page as u64, &mut mended);
        (mended == image).then_some((page, image.len()))
    };
    (0..file.len() / PAGE).filter_map(sealed).collect()
}

fn open(file: &[u8]) -> Result<Pager> {
    Pager::open(Arc::new(MemoryStorage::from_bytes(file)?), Options::new())
}

/// Every way of reading, each tried whether or not the others fail.
fn read_every_way(pager: &Pager) -> Result<()> {
    let snapshot = pager.snapshot();
    let rows = rows_of(&snapshot)?;
    let scanned = scan_all(&rows, &snapshot);
    let is_sound = check(&snapshot).is_ok();
    let filter = rows.filter(&["a>m".parse().unwrap(), "d=true".parse().unwrap()]);
    let (mut outcome, mut found) = (Ok(()), Vec::new());
    for id in (0..60)
        .step_by(7)
        .chain([3 << 7, 15 << 17, 29 << 40, u64::MAX])
    {
        let geometry = rows.geometry(&snapshot, id, &mut found);
        assert!(geometry.is_err() || found.iter().all(|value| value.is_finite()));
        let accepted = filter
            .as_ref()
            .map_or(Ok(true), |filter| filter.accepts(&snapshot, id));
        outcome = outcome
            .and(geometry)
            .and(accepted)
            .and(rows.attributes(&snapshot, id))
            .map(drop);
    }
    let scanned = scanned?;
    assert!(scanned.is_sorted_by(|a, b| a.0 < b.0) && scanned.len() as u64 == rows.len());
    for (id, coordinates) in scanned {
        assert!(coordinates.iter().all(|value| value.is_finite()));
        assert!(!is_sound || (rows.geometry(&snapshot, id, &mut found)? && found == coordinates));
    }
    outcome
}

fn edit(pager: &Pager, rng: &mut Rng) -> Result<()> {
    let mut txn = pager.begin()?;
    let rows = rows_of(txn.base())?;
    let row = vec![0.0; rows.schema().width()];
    let mut writer = RowWriter::new(rows, rng.usize(..2000));
    for _ in 0..3 {
        if let Err(InsertError::Storage(error)) = writer.insert(&mut txn, None, &row, &[]) {
            return Err(error);
        }
    }
    for _ in 0..40 {
        let id = rng.u64(..40) << [0, 7, 17, 40][rng.usize(..4)];
        if !writer.remove(&mut txn, id, &mut Vec::new())?
            && let Err(InsertError::Storage(error)) = writer.insert(&mut txn, Some(id), &row, &[])
        {
            return Err(error);
        }
    }
    let rows = writer.finish(&mut txn)?;
    commit(txn, &rows)?;
    check(&pager.snapshot()).map(drop)
}

#[test]
fn what_passes_the_check_works_and_the_rest_is_refused() {
    let original = sample();
    let extents = extents(&original);
    let rng = &mut Rng::with_seed(1);
    let mut refused = 0;
    for round in 0..10_000 {
        let mut file = original.clone();
        let (page, len) = extents[rng.usize(..extents.len())];
        let image = &mut file[page * PAGE..][..len];
        for _ in 0..rng.u8(1..4) {
            // Mostly near the start, where the counts and lengths are.
            let reach = [24, 80, len - EXTENT_HEADER][rng.usize(..3)];
            let byte = &mut image[EXTENT_HEADER + rng.usize(..reach)];
            *byte = [0, 0xff, rng.u8(..), byte.wrapping_add(1), *byte ^ 0x80][rng.usize(..5)];
        }
        mend_checksum(page as u64, image);

        let Ok(pager) = open(&file) else { continue };
        let snapshot = pager.snapshot();
        let is_sound = check(&snapshot).is_ok();
        refused += usize::from(!is_sound);
        let copied = rows_of(&snapshot).and_then(|rows| rows.copy(&snapshot, &mut pager.begin()?));
        for outcome in [copied.map(drop), read_every_way(&pager), edit(&pager, rng)] {
            match outcome {
                Ok(()) => {}
                Err(Error::Damaged { .. }) if !is_sound => {}
                Err(error) => panic!("round {round}: {error}"),
            }
        }
    }
    assert!((3000..9000).contains(&refused), "{refused}");
}

#[test]
fn a_scan_names_a_bad_row_and_goes_no_further() {
    let mut file = sample();
    let at = file
        .windows(8)
        .position(|bytes| bytes == 33.0_f64.to_le_bytes())
        .unwrap();
    file[at..at + 8].copy_from_slice(&f64::NAN.to_le_bytes());
    let page = at / PAGE;
    mend_checksum(page as u64, &mut file[page * PAGE..][..PAGE]);

    let snapshot = open(&file).unwrap().snapshot();
    let mut scan = rows_of(&snapshot).unwrap().scan();
    assert_eq!(scan.next_chunk(&snapshot).unwrap().unwrap().0.len(), 29);
    let message = scan.next_chunk(&snapshot).unwrap_err().to_string();
    assert!(
        message.contains(&format!("page {page}: entry 4 (id 33)")),
        "{message}"
    );
    assert!(scan.next_chunk(&snapshot).unwrap().is_none());
}

//! Damage is reported, never answered from.

use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};
use nearfile::{Database, Error, Family, MemoryStorage, Schema, Search, Using};

use super::{SMALL_PAGE, plane};
use crate::{Action, Distribution, Step, Subject, Workload};

/// The bytes of a small file, and what it holds.
pub(super) struct Specimen {
    pub(super) bytes: Vec<u8>,
    pub(super) workload: Workload,
}

impl Specimen {
    /// A bulk load that has been edited, so that it has free pages and an older commit's remains.
    pub(super) fn new(
        subject: Subject,
        schema: Schema,
        spread: Distribution,
        rows: usize,
    ) -> Result<Self> {
        let mut workload = Workload::new(schema, spread, subject.family, rows, 11);
        let storage = Arc::new(MemoryStorage::new());
        let builder = subject.builder(schema).page_size(SMALL_PAGE);
        let db = workload
            .model()
            .store(builder.create_storage(storage.clone())?)?;
        let step = Step::Commit(vec![
            Action::Insert(rows / 4),
            Action::DeleteAround(rows / 10),
        ]);
        workload.advance(&step).apply(&db)?;
        Ok(Self {
            bytes: storage.to_bytes()?,
            workload,
        })
    }

    fn flipped(&self, at: usize) -> Vec<u8> {
        let mut bytes = self.bytes.clone();
        bytes[at] ^= 1 << (at % 8);
        bytes
    }
}

/// Opens a copy of the bytes, mapped or through a pool.
pub(super) fn open(
    subject: Subject,
    bytes: &[u8],
    pooled: bool,
    writable: bool,
) -> nearfile::Result<Database> {
    let storage = MemoryStorage::from_bytes(bytes).map_err(nearfile::StorageError::from)?;
    let options = subject.open_options().writable(writable);
    if pooled {
        options.memory(1 << 20)
    } else {
        options
    }
    .open_storage(Arc::new(storage))
}

/// Requires an error or the right answer of each use of the bytes, and an error of their check if
/// of anything. Returns whether the damage was noticed.
fn judge(subject: Subject, specimen: &Specimen, bytes: &[u8], pooled: bool) -> Result<bool> {
    let Ok(db) = open(subject, bytes, pooled, false) else {
        return Ok(true);
    };
    let (snapshot, model) = (db.snapshot(), specimen.workload.model());
    let oracle = subject.oracle(model, [[0.1, 0.2]]);
    let outcomes = [
        model.verify_rows(&snapshot),
        oracle.verify_nearest(&snapshot, &[1, usize::MAX]),
        oracle.verify_windows(&snapshot),
        oracle.using(Using::Scan).verify_nearest(&snapshot, &[3]),
    ];
    let noticed = snapshot.check().is_err();
    for error in outcomes.into_iter().filter_map(Result::err) {
        ensure!(error.is::<Error>(), error.context("a wrong answer"));
        ensure!(noticed, error.context("the check passes"));
    }
    Ok(noticed)
}

/// All families share the checksum, so the others have only a page's last byte and some more.
pub fn every_byte_in_turn(subject: Subject) -> Result<()> {
    let stride = if subject.family == Family::Rtree {
        1
    } else {
        11
    };
    let specimen = Specimen::new(subject, plane(), Distribution::Uniform, 50)?;
    for (page, bytes) in specimen.bytes.chunks(SMALL_PAGE).enumerate() {
        let start = page * SMALL_PAGE;
        let (places, mut noticed) = ((start..start + bytes.len()).rev().step_by(stride), 0);
        for at in places.clone() {
            let outcome = judge(subject, &specimen, &specimen.flipped(at), at % 3 == 0);
            noticed += usize::from(outcome.with_context(|| format!("byte {at}"))?);
        }
        // A page is either free, or guarded to its last byte.
        ensure!(
            [0, places.len()].contains(&noticed),
            "{noticed} bytes of page {page} are guarded"
        );
    }
    Ok(())
}

pub fn the_file_cut_at_every_page(subject: Subject) -> Result<()> {
    let specimen = Specimen::new(subject, plane(), Distribution::Uniform, 400)?;
    let used = open(subject, &specimen.bytes, false, false)?
        .snapshot()
        .info()?
        .bytes as usize;
    for len in (0..used)
        .step_by(SMALL_PAGE)
        .flat_map(|len| [len, len + 1, len + SMALL_PAGE - 1])
    {
        for pooled in [false, true] {
            let outcome = judge(subject, &specimen, &specimen.bytes[..len], pooled);
            ensure!(
                outcome.with_context(|| format!("cut at {len}"))?,
                "a cut at {len} is unnoticed"
            );
        }
    }
    Ok(())
}

/// A write that went to the wrong place leaves a page whose own checksum is right.
pub fn a_page_in_anothers_place(subject: Subject) -> Result<()> {
    let specimen = Specimen::new(subject, plane(), Distribution::Uniform, 100)?;
    let pages = specimen.bytes.len() / SMALL_PAGE;
    for (from, to) in (1..pages).flat_map(|page| [(page - 1, page), (page, page - 1)]) {
        let mut bytes = specimen.bytes.clone();
        bytes.copy_within(from * SMALL_PAGE..(from + 1) * SMALL_PAGE, to * SMALL_PAGE);
        judge(subject, &specimen, &bytes, false).with_context(|| format!("page {from} at {to}"))?;
    }
    Ok(())
}

pub fn the_cursor_stops_at_a_damaged_page(subject: Subject) -> Result<()> {
    let specimen = Specimen::new(subject, plane(), Distribution::Uniform, 400)?;
    let ranking = specimen.workload.model().ranking(&[0.0; 2]);
    let mut stopped_midway = 0;
    for at in (100..specimen.bytes.len()).step_by(SMALL_PAGE) {
        let Ok(db) = open(subject, &specimen.flipped(at), false, false) else {
            continue;
        };
        let searcher = match db.snapshot().searcher(&Search::all().using(subject.family)) {
            // A family's state is read before any search starts.
            Err(Error::DamagedIndex { .. }) => continue,
            searcher => searcher?,
        };
        let mut items: Vec<_> = searcher.iter(&[0.0; 2])?.collect();
        let stopped = items.pop_if(|last| last.is_err()).is_some();
        let Ok(found) = items.into_iter().collect::<Result<Vec<_>, _>>() else {
            bail!("byte {at}: the cursor went on after an error");
        };
        ensure!(
            ranking.starts_with(&found),
            "byte {at}: the cursor skipped rows"
        );
        ensure!(
            stopped || found == ranking,
            "byte {at}: the cursor ended without an error"
        );
        // Without nodes, nearly every page is read before the first row is given.
        stopped_midway += usize::from(stopped && !(found.is_empty() && subject.has_nodes()));
    }
    ensure!(stopped_midway > 0, "the cursor never met the damage");
    Ok(())
}

pub fn a_damaged_index_can_be_dropped_and_added(subject: Subject) -> Result<()> {
    let specimen = Specimen::new(subject, plane(), Distribution::Uniform, 400)?;
    let mut mended = 0;
    for at in (100..specimen.bytes.len()).step_by(SMALL_PAGE) {
        let Ok(db) = open(subject, &specimen.flipped(at), false, true) else {
            continue;
        };
        if !matches!(db.snapshot().check(), Err(Error::DamagedIndex { .. })) {
            continue;
        }
        let mut workload = specimen.workload.clone();
        for _ in 0..2 {
            workload
                .advance(&Step::Commit(vec![Action::ToggleIndex(subject.family)]))
                .apply(&db)?;
            db.snapshot()
                .check()
                .with_context(|| format!("byte {at}"))?;
        }
        workload.verify(&db.snapshot())?;
        mended += 1;
    }
    let pages = open(subject, &specimen.bytes, false, false)?
        .snapshot()
        .info()?
        .indexes[0]
        .pages;
    ensure!(
        mended == pages,
        "damage to {mended} of the index's {pages} pages was put down to it"
    );
    Ok(())
}

//! Pages changed at random, with their checksums mended so that the decoders see them.
//!
//! Such a file may give any answer or any error. It may not cause a panic, a hang or a large
//! allocation; and if it passes its check, its index must agree with its rows.

use std::ops::Range;
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use fastrand::Rng;
use nearfile::{
    Algorithm, Comparison, Condition, Join, Metric, Row, Scalar, Search, Shape, Snapshot, Using,
};
use nearfile_pager::{EXTENT_HEADER, mend_checksum};

use super::damage::{Specimen, open};
use super::{SMALL_PAGE, assorted_schemas, schema};
use crate::generator::GROUP;
use crate::{Distribution, Generator, Model, Oracle, Subject};

/// The files are some 100 kB.
const MEMORY_LIMIT: u64 = 32 << 20;
/// A trial takes milliseconds.
const HANG: Duration = Duration::from_secs(60);

/// Where the two headers lie, and where the checksum lies in each.
const HEADERS: [usize; 2] = [0, 4096];
const HEADER_CHECKSUM: Range<usize> = 60..64;

/// `NEARFILE_FUZZ_SEEDS=100..10000` tries other files.
pub fn every_kind_of_page(subject: Subject) -> Result<()> {
    // Without nodes there are fewer kinds of page, and every query of a join reads them all.
    let usual = if subject.has_nodes() {
        "0..100"
    } else {
        "0..50"
    };
    let seeds = std::env::var("NEARFILE_FUZZ_SEEDS").unwrap_or_else(|_| usual.to_owned());
    let (first, end) = seeds.split_once("..").context("the seeds are a range")?;
    let seeds = first.parse()?..end.parse()?;

    let (announce, announcements) = channel();
    let fuzzer = std::thread::spawn(move || {
        // Uniform boxes in many dimensions make supernodes, and a line of five values makes
        // subtrees whose rows coincide.
        let line = schema(1, Scalar::F32, Shape::Point, Metric::L2);
        let uniform = assorted_schemas().map(|schema| (schema, Distribution::Uniform));
        for (schema, spread) in uniform.into_iter().chain([(line, Distribution::Levels)]) {
            if subject.takes(schema)? {
                let specimen = Specimen::new(subject, schema, spread, 100 + 400 / schema.width())?;
                fuzz(subject, &specimen, seeds.clone(), &announce)?;
            }
        }
        Ok(())
    });
    let mut trial = String::new();
    loop {
        match announcements.recv_timeout(HANG) {
            Ok(next) => trial = next,
            Err(RecvTimeoutError::Timeout) => bail!("{trial}: a hang"),
            Err(RecvTimeoutError::Disconnected) => {
                return fuzzer
                    .join()
                    .unwrap_or_else(|_| bail!("a panic"))
                    .context(trial);
            }
        }
    }
}

/// Tries a changed copy of the specimen for each seed, and announces each before it starts.
fn fuzz(
    subject: Subject,
    specimen: &Specimen,
    seeds: Range<u64>,
    announce: &Sender<String>,
) -> Result<()> {
    let (schema, extents) = (specimen.workload.model().schema(), extents(&specimen.bytes));
    let mut noticed = 0;
    for seed in seeds.clone() {
        let bytes = mutate(&specimen.bytes, &extents, seed);
        let changes = describe_changes(&specimen.bytes, &bytes);
        announce.send(format!("{schema:?}, seed {seed}{changes}"))?;
        let mut outcome = Ok(false);
        let memory =
            allocation_counter::measure(|| outcome = exercise(subject, specimen, &bytes, seed));
        noticed += usize::from(outcome?);
        ensure!(
            memory.bytes_max < MEMORY_LIMIT,
            "{} bytes were allocated",
            memory.bytes_max
        );
    }
    ensure!(
        noticed >= seeds.count() / 10,
        "only {noticed} changes were to anything that matters"
    );
    Ok(())
}

/// The first few words that differ, a line each.
fn describe_changes(before: &[u8], after: &[u8]) -> String {
    let words = before
        .as_chunks()
        .0
        .iter()
        .zip(after.as_chunks().0)
        .zip((0..).step_by(8));
    let describe = |((old, new), at): ((&[u8; 8], &[u8; 8]), usize)| {
        let (old, new) = (u64::from_le_bytes(*old), u64::from_le_bytes(*new));
        format!(
            "\npage {}, byte {}: {old:016x} to {new:016x}",
            at / SMALL_PAGE,
            at % SMALL_PAGE
        )
    };
    words
        .filter(|((old, new), _)| old != new)
        .take(8)
        .map(describe)
        .collect()
}

/// All the runs of pages that have a right checksum.
fn extents(bytes: &[u8]) -> Vec<Range<usize>> {
    let at_page = |start: usize| {
        let pages = u32::from_le_bytes(*bytes[start + 4..].first_chunk()?) as usize;
        let range = start..start + pages.max(1) * SMALL_PAGE;
        let mut image = bytes.get(range.clone())?.to_vec();
        mend_checksum((start / SMALL_PAGE) as u64, &mut image);
        (image == bytes[range.clone()]).then_some(range)
    };
    (0..bytes.len())
        .step_by(SMALL_PAGE)
        .filter_map(at_page)
        .collect()
}

/// Changes the headers, or one to three extents.
fn mutate(original: &[u8], extents: &[Range<usize>], seed: u64) -> Vec<u8> {
    let (mut bytes, rng) = (original.to_vec(), &mut Rng::with_seed(seed));
    if rng.u8(..20) == 0 {
        let mut header = original[..HEADER_CHECKSUM.end].to_vec();
        overwrite_field(&mut header[8..HEADER_CHECKSUM.start], extents, rng);
        let checksum = crc32fast::hash(&header[..HEADER_CHECKSUM.start]);
        header[HEADER_CHECKSUM].copy_from_slice(&checksum.to_le_bytes());
        HEADERS
            .iter()
            .for_each(|&at| bytes[at..][..header.len()].copy_from_slice(&header));
        return bytes;
    }
    for _ in 0..rng.u8(1..=3) {
        // Roots, the catalog and the free map are few, and are written last.
        let first = if rng.u8(..3) == 0 {
            extents.len().saturating_sub(8)
        } else {
            0
        };
        let extent = extents[rng.usize(first..extents.len())].clone();
        let image = &mut bytes[extent.clone()];
        let payload = &mut image[EXTENT_HEADER..];
        let filled = payload.iter().rposition(|&byte| byte != 0).unwrap_or(0) + 9;
        let filled = filled.min(payload.len());
        match rng.u8(..10) {
            0 => {
                let other = &original[extents[rng.usize(..extents.len())].clone()][EXTENT_HEADER..];
                payload
                    .iter_mut()
                    .zip(other)
                    .for_each(|(byte, other)| *byte = *other);
            }
            1 => {
                let from = rng.usize(..filled);
                rng.fill(&mut payload[from..filled]);
            }
            // Counts, levels and offsets come first in most layouts.
            2..6 => overwrite_field(&mut payload[..48], extents, rng),
            _ => overwrite_field(&mut payload[..filled], extents, rng),
        }
        mend_checksum((extent.start / SMALL_PAGE) as u64, image);
    }
    bytes
}

/// Puts a value that is likely to matter where a field of 1, 2, 4 or 8 bytes may lie.
fn overwrite_field(bytes: &mut [u8], extents: &[Range<usize>], rng: &mut Rng) {
    const FLOATS: [f64; 6] = [
        f64::NAN,
        f64::INFINITY,
        f64::NEG_INFINITY,
        -1.0,
        1e300,
        1e-310,
    ];
    let kind = rng.u8(..9);
    let width = match kind {
        0 | 1 => 8,
        2 => 4,
        _ => 1 << rng.u8(..4),
    };
    let step = if rng.u8(..4) == 0 { 1 } else { width };
    let at = rng.usize(..=bytes.len() - width) / step * step;
    let field = &mut bytes[at..at + width];
    let old = field
        .iter()
        .rev()
        .fold(0, |value, &byte| value << 8 | u64::from(byte));
    let float = FLOATS[rng.usize(..FLOATS.len())];
    let new = match kind {
        // The address of an extent, which makes cycles, shared children and pages of the wrong kind.
        0 => {
            let extent = &extents[rng.usize(..extents.len())];
            (((extent.start / SMALL_PAGE) << 23) | (extent.len() / SMALL_PAGE)) as u64
        }
        1 => float.to_bits(),
        2 => (float as f32).to_bits().into(),
        3 => 0,
        4 => u64::MAX >> rng.u8(..2),
        5 => old.wrapping_add(1),
        6 => old.wrapping_sub(1),
        7 => old ^ (1 << rng.usize(..8 * width)),
        _ => rng.u64(..),
    };
    field.copy_from_slice(&new.to_le_bytes()[..width]);
}

/// Uses the file in every way. Returns whether its damage was noticed.
fn exercise(subject: Subject, specimen: &Specimen, bytes: &[u8], seed: u64) -> Result<bool> {
    let pooled = seed.is_multiple_of(2);
    let Ok(db) = open(subject, bytes, pooled, false) else {
        return Ok(true);
    };
    let snapshot = db.snapshot();
    let mut generator = Generator::new(snapshot.schema(), Distribution::Uniform, seed);
    read(&snapshot, subject.family.into(), &generator.point());
    read(&snapshot, Using::Scan, &generator.point());

    let is_sound = snapshot.check().is_ok();
    if is_sound {
        let model = Model::read(&snapshot).context("the check passes")?;
        let oracle = Oracle::new(&model, generator.queries(&model, 2));
        let verified = oracle.verify_nearest(&snapshot, &[1, 20, usize::MAX]);
        verified
            .and_then(|()| oracle.verify_windows(&snapshot))
            .context("the check passes")?;
    }

    if let Ok(db) = open(subject, bytes, pooled, true) {
        let ids = || specimen.workload.model().rows().keys().copied();
        let require_unharmed = || match db.snapshot().check() {
            Err(error) if is_sound => bail!("edits damaged a sound file: {error}"),
            _ => Ok(()),
        };
        // A few changes go first, since an index may be built anew for more.
        let _ = db.begin().and_then(|mut transaction| {
            transaction.insert(generator.record().row())?;
            // The later transactions do not need these rows.
            (ids().skip(1).step_by(3 * 13).take(2)).try_for_each(|id| transaction.delete(id))?;
            transaction.commit()
        });
        if is_sound {
            require_unharmed()?;
        }
        let _ = db.begin().and_then(|mut transaction| {
            (0..30).try_for_each(|_| transaction.insert(generator.record().row()).map(drop))?;
            transaction.commit()
        });
        let _ = db.begin().and_then(|mut transaction| {
            ids().step_by(13).try_for_each(|id| {
                transaction
                    .replace(Row::new(&generator.geometry()).id(id))
                    .map(drop)
            })?;
            ids().step_by(3).try_for_each(|id| transaction.delete(id))?;
            transaction.commit()
        });
        let _ = match seed % 3 {
            0 => db.compact().map(drop),
            _ => db.begin().and_then(|mut transaction| {
                transaction.drop_index(subject.family)?;
                transaction.add_index(subject.family)?;
                transaction.commit()
            }),
        };
        require_unharmed()?;
    }
    Ok(!is_sound)
}

/// Makes every kind of read, whatever comes of it.
fn read(snapshot: &Snapshot, using: Using, point: &[f64]) {
    let _ = snapshot.info();
    let _ = snapshot.get(7);
    snapshot.rows().for_each(drop);
    let filtered = Search::nearest(5).filter(Condition::new(GROUP, Comparison::Less, 2));
    for search in [
        Search::nearest(1),
        Search::nearest(12),
        Search::all(),
        filtered,
    ] {
        let Ok(mut searcher) = snapshot.searcher(&search.using(using)) else {
            continue;
        };
        let _ = searcher.run(point);
        let _ = searcher.batch(&point.repeat(2));
        let _ = searcher.iter(point).map(Iterator::count);
        let _ = searcher.window(&vec![-80.0; point.len()], &vec![0.5; point.len()]);
    }
    if using != Using::Scan {
        let mut generator = Generator::new(snapshot.schema(), Distribution::Uniform, 1);
        let crowd: Vec<f64> = (0..100).flat_map(|_| generator.point()).collect();
        let searcher = snapshot.searcher(&Search::nearest(1).using(using));
        let _ = searcher.and_then(|mut searcher| searcher.batch(&crowd));
        let by_queue = Join::closest(20).algorithm(Algorithm::AmKdj);
        for join in [Join::closest(20), by_queue, Join::nearest(1)] {
            let _ = snapshot.self_join(&join.using(using)).map(Iterator::count);
        }
    }
}

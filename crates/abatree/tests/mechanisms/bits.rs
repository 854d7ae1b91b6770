//! Bit counts, and the boxes that they code.

use nearfile::{Builder, Family, IndexOptions, Loader, Metric, Scalar, Schema, Shape};
use nearfile_abatree::AbaTree;
use nearfile_geom::simd::InstructionSet;
use nearfile_geom::{Probe, Rect};
use nearfile_testkit::Result;
use nearfile_tree::{Cut, Entries, Family as _, History, Plane};

use crate::watched::{Watched, uniform};

/// The bits of each directory node, ascending.
fn bit_counts(watched: &Watched) -> Vec<usize> {
    let repeated = |part: &str| {
        let (bits, nodes) = part.split_once(" in ").unwrap();
        vec![bits.parse().unwrap(); nodes.parse().unwrap()]
    };
    watched
        .fact("bit counts")
        .split(", ")
        .flat_map(repeated)
        .collect()
}

fn space(shape: Shape) -> Result<Schema> {
    Ok(Schema::new(3, Scalar::F64, shape, Metric::L2)?)
}

#[test]
fn less_waste_takes_more_bits_and_gives_tighter_boxes() -> Result<()> {
    let mut outcomes = Vec::new();
    for percent in [90.0, 30.0, 2.0] {
        let mut watched = Watched::new(AbaTree::default().with_max_waste(percent)?)?;
        watched.commit(&uniform(3000), &[])?;
        watched.verify()?;
        let bits = bit_counts(&watched);
        outcomes.push((bits[bits.len() / 2], watched.coded_margin()));
    }
    let is_finer =
        |coarse: &(usize, f64), fine: &(usize, f64)| coarse.0 < fine.0 && coarse.1 > fine.1;
    assert!(outcomes.is_sorted_by(is_finer), "{outcomes:?}");
    Ok(())
}

#[test]
fn only_the_nodes_around_a_cluster_take_more_bits() -> Result<()> {
    let mut watched = Watched::of(&uniform(3000))?;
    let usual = *bit_counts(&watched).last().unwrap();
    let cluster = Vec::from_iter(uniform(100).iter().map(|row| row.map(|at| 0.3 + at * 1e-4)));
    watched.commit(&cluster, &[])?;
    let bits = bit_counts(&watched);
    let (median, most) = (bits[bits.len() / 2], bits[bits.len() - 1]);
    assert!(
        median <= usual && most >= usual + 3,
        "{usual}, then {bits:?}"
    );
    watched.verify().map(drop)
}

#[test]
fn boxes_do_not_creep_commit_after_commit() -> Result<()> {
    let rows = uniform(1500);
    let (whole, mut watched) = (Watched::of(&rows)?, Watched::of(&rows[..100])?);
    for row in rows[100..].chunks(1) {
        watched.commit(row, &[])?;
    }
    let (fresh, piecemeal) = (whole.coded_margin(), watched.coded_margin());
    assert!(bit_counts(&watched)[0] >= bit_counts(&whole)[0]);
    assert!(piecemeal < 1.03 * fresh, "{piecemeal}, {fresh}");

    // Each of these stretches a region, and takes that back.
    for step in 0..100 {
        watched.commit(&[[1.2f64.powi(step), 0.5]], &[])?;
        watched.commit(&[], &[1500 + step as u64])?;
    }
    let stretched = watched.coded_margin();
    assert!(stretched < 1.03 * piecemeal, "{stretched}, {piecemeal}");
    watched.verify().map(drop)
}

#[test]
fn cuts_prune_where_an_outlier_leaves_the_codes_useless() -> Result<()> {
    let mut watched = Watched::of(&uniform(3000))?;
    let usual = watched.verify()?;
    watched.commit(&[[1e30, 1e30]], &[])?;
    assert!(watched.coded_margin() > 1e30);
    let pages = watched.verify()?;
    assert!(pages < 1.5 * usual, "{pages}, {usual}");
    Ok(())
}

#[test]
fn the_file_keeps_the_option() -> Result<()> {
    let index = IndexOptions::new(Family::Abatree).max_waste(12.5);
    let db = Builder::new(space(Shape::Point)?)
        .index(index)
        .in_memory()?
        .finish()?;
    db.compact()?;
    let facts = db.snapshot().info()?.indexes.remove(0).facts;
    assert!(
        facts
            .iter()
            .any(|fact| fact.0 == "max waste" && fact.1 == "12.5%")
    );
    Ok(())
}

#[test]
fn refusals_say_what_would_do() -> Result<()> {
    let abatree = || IndexOptions::new(Family::Abatree);
    for (shape, index, expected) in [
        (Shape::Point, abatree().max_waste(0.5), "from 1 to 99"),
        (Shape::Point, abatree().max_waste(100.0), "from 1 to 99"),
        (Shape::Point, abatree().max_waste(f64::NAN), "from 1 to 99"),
        (Shape::Point, abatree().loader(Loader::Hilbert), "bisect"),
        (Shape::Box, abatree(), "rtree"),
    ] {
        let refusal = Builder::new(space(shape)?).index(index).in_memory().err();
        let message = refusal.expect(expected).to_string();
        assert!(message.contains(expected), "{message}");
    }
    Ok(())
}

#[test]
fn the_codec_reads_any_bytes() -> Result<()> {
    let (family, mut entries) = (AbaTree::default(), Entries::new(1, 3));
    for id in 0..20 {
        let at = id as f64;
        entries.push(
            Rect::new(&[at, 0.1, -at, at, 0.1, -at]),
            id,
            History::default(),
        );
    }
    let cut = |depth| Cut::new(Plane::new(0, f64::from(depth) + 0.7, 300), depth);
    let entries = entries.with_cuts((0..19).map(cut).collect()).unwrap();
    let (codec, mut sound) = (family.codec(), Vec::new());
    codec.encode(&entries, &mut sound);
    assert_eq!(sound.len(), codec.size_of(&entries));
    assert_eq!(codec.cuts(&sound, 3, 20).unwrap(), entries.cuts());

    let (probe, mut rng) = (
        Probe::new(space(Shape::Point)?),
        fastrand::Rng::with_seed(1),
    );
    for _ in 0..20_000 {
        let mut bytes = sound.clone();
        for _ in 0..rng.usize(1..5) {
            bytes[rng.usize(..sound.len())] = [0, 0x7f, 0xff, rng.u8(..)][rng.usize(..4)];
        }
        bytes.resize(rng.usize(..4 * sound.len()), 0xff);
        let count = if rng.bool() { 20 } else { rng.usize(..40) };
        let mut gaps = vec![0.0; count];
        codec.gaps(&bytes, &probe, 1.0, InstructionSet::current(), &mut gaps);
        assert!(gaps.iter().all(|&gap| gap >= 0.0));
        let (boxes, cuts) = (codec.decode(&bytes, 3, count), codec.cuts(&bytes, 3, count));
        assert!(boxes.is_none_or(|boxes| boxes.len() == count));
        assert!(cuts.is_none_or(|cuts| cuts.len() + 1 == count));
    }
    Ok(())
}

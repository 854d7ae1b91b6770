//! The bytes of a directory node: their size, what they decode to, and the gaps that they give.

use fastrand::Rng;
use nearfile_cirtree::CirTree;
use nearfile_geom::simd::InstructionSet;
use nearfile_geom::{MAX_MAGNITUDE, Metric, Probe, Rect, Scalar, Schema, Shape};
use nearfile_tree::{Entries, Family, History};

const AXES: usize = 7;

/// A box that is flat on its first `flat` axes, and on no other. Bounds are multiples of `step`.
fn push_box(node: &mut Entries, flat: usize, step: f64, rng: &mut Rng) {
    let low: Vec<f64> = (0..AXES).map(|_| f64::from(rng.i8(..)) * step).collect();
    let length = |axis| if axis < flat { 0.0 } else { 3.0 * step };
    let high: Vec<f64> = (0..AXES).map(|axis| low[axis] + length(axis)).collect();
    node.push(Rect::new(&[low, high].concat()), 0, History::default());
}

fn encode(family: &CirTree, node: &Entries) -> Vec<u8> {
    let mut bytes = Vec::new();
    family.codec().encode(node, &mut bytes);
    assert_eq!(bytes.len(), family.codec().size_of(node));
    bytes
}

#[test]
fn an_inactive_axis_costs_one_value_and_an_active_one_two() {
    let family = CirTree::default().with_active_axes(3).unwrap();
    let cost_of_another = |flat, step| {
        let (mut node, mut rng) = (Entries::new(1, AXES), Rng::with_seed(1));
        (0..5).for_each(|_| push_box(&mut node, flat, step, &mut rng));
        let before = encode(&family, &node).len();
        push_box(&mut node, flat, step, &mut rng);
        encode(&family, &node).len() - before
    };
    assert_eq!(cost_of_another(0, 1.0), 1 + 3 * 8);
    assert_eq!(cost_of_another(2, 1.0), 1 + 2 * 4 + 3 * 8);
    assert_eq!(cost_of_another(2, 0.1), 1 + 2 * 8 + 3 * 8);
    assert_eq!(cost_of_another(6, 1.0), 1 + 6 * 4 + 8);
    assert_eq!(cost_of_another(7, 1.0), 1 + 7 * 4);
}

#[test]
fn gaps_are_those_of_the_stored_axes_and_never_more() {
    let mut rng = Rng::with_seed(2);
    for turn in 0..300 {
        let (active, step) = (rng.usize(1..=8), [1.0, 0.1, 1e140, 1e-100][turn % 4]);
        let (family, mut node) = (
            CirTree::default().with_active_axes(active).unwrap(),
            Entries::new(1, AXES),
        );
        let most_flat = rng.usize(..=AXES);
        let flats = Vec::from_iter((0..rng.usize(1..80)).map(|_| rng.usize(..=most_flat)));
        for &flat in &flats {
            push_box(&mut node, flat, step, &mut rng);
        }
        let (codec, bytes) = (family.codec(), encode(&family, &node));
        let decoded = codec.decode(&bytes, AXES, node.len()).unwrap();

        let metric = [Metric::L2, Metric::L1, Metric::Linf][turn % 3];
        let mut probe = Probe::new(Schema::new(AXES, Scalar::F64, Shape::Point, metric).unwrap());
        let point = [0; AXES].map(|_| f64::from(rng.i8(..)) * step);
        probe.set(&point).unwrap();
        for instructions in InstructionSet::available() {
            let mut gaps = vec![f64::NAN; node.len()];
            let found = codec.gaps(&bytes, &probe, f64::INFINITY, instructions, &mut gaps);
            assert_eq!(found, Some(()));
            for (entry, exact) in node.boxes().iter().enumerate() {
                let (rect, flat) = (decoded.get(entry), flats[entry]);
                assert!(rect.contains(exact));
                assert!(rect.sides().take(flat).eq(exact.sides().take(flat)));
                let is_unbounded = |side| side == (-MAX_MAGNITUDE, MAX_MAGNITUDE);
                let stored = rect.sides().take_while(|&side| !is_unbounded(side));
                assert_eq!(stored.count(), AXES.min(flat + active));
                assert!((0.999 * probe.gap(rect)..=probe.gap(exact)).contains(&gaps[entry]));
            }
        }
    }
}

#[test]
fn the_box_around_decoded_entries_is_bounded_wherever_it_is_stored() {
    let (family, mut rng) = (
        CirTree::default().with_active_axes(2).unwrap(),
        Rng::with_seed(3),
    );
    let mut node = Entries::new(1, AXES);
    (0..30).for_each(|entry| push_box(&mut node, entry % AXES, 0.1, &mut rng));
    let decode = |node: &Entries| {
        let decoded = family
            .codec()
            .decode(&encode(&family, node), AXES, node.len());
        decoded.unwrap().union()
    };
    let mut parent = Entries::new(2, AXES);
    parent.push(Rect::new(&decode(&node)), 0, History::default());
    let (stored, exact) = (decode(&parent), node.boxes().union());
    for corner in [0, 1, AXES, AXES + 1] {
        assert!((stored[corner] - exact[corner]).abs() < 1e-4);
    }
}

#[test]
fn no_bytes_cause_a_panic() {
    let (family, mut rng) = (
        CirTree::default().with_active_axes(3).unwrap(),
        Rng::with_seed(4),
    );
    let mut node = Entries::new(1, AXES);
    (0..20).for_each(|entry| push_box(&mut node, entry % 8, 0.1, &mut rng));
    let (codec, sound) = (family.codec(), encode(&family, &node));
    let probe = Probe::new(Schema::new(AXES, Scalar::F64, Shape::Point, Metric::L2).unwrap());
    let read = |bytes: &[u8], count| {
        let (set, gaps) = (InstructionSet::current(), &mut vec![0.0; count]);
        codec.gaps(bytes, &probe, f64::INFINITY, set, gaps);
        assert!(gaps.iter().all(|&gap| gap >= 0.0));
        codec.decode(bytes, AXES, count).is_some()
    };
    assert!((0..sound.len()).all(|length| !read(&sound[..length], 20)));
    let readable = (0..5000).filter(|_| {
        let mut bytes = sound.clone();
        bytes[rng.usize(..sound.len())] = rng.u8(..);
        bytes[rng.usize(..30)] = rng.u8(..10);
        read(&bytes, rng.usize(18..=22))
    });
    assert!((1..5000).contains(&readable.count()));
}

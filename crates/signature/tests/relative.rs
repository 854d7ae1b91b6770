//! Relative codes: the paper's values, and soundness on any boxes.

use nearfile_geom::simd::InstructionSet;
use nearfile_geom::{Boxes, Metric, Probe, Rect, Scalar, Schema, Shape};
use nearfile_signature::{Bits, Codes, Region, RelativeCodes};

const SQUARE: [f64; 4] = [0.0, 0.0, 10.0, 10.0];

fn boxes(axes: usize, corners: &[f64]) -> Boxes {
    let mut boxes = Boxes::new(axes);
    for rect in corners.chunks(2 * axes) {
        boxes.push(Rect::new(rect));
    }
    boxes
}

fn region_bytes(extent: &[f64]) -> Vec<u8> {
    let mut bytes = Vec::new();
    Region::write(Rect::new(extent), &mut bytes);
    bytes
}

fn encode(region: Region<'_>, bits: Bits, boxes: &Boxes) -> Vec<u8> {
    let mut bytes = Vec::new();
    RelativeCodes::write(region, bits, boxes, &mut bytes);
    bytes
}

#[test]
fn table_2() {
    let rows = [
        ([2.0, 7.0, 3.5, 9.5], [0b001, 0b101, 0b010, 0b111]),
        ([6.5, 5.5, 9.5, 8.0], [0b101, 0b100, 0b111, 0b110]),
        ([2.0, 1.0, 4.5, 3.5], [0b001, 0b000, 0b011, 0b010]),
        ([7.0, 1.5, 8.5, 3.5], [0b101, 0b001, 0b110, 0b010]),
    ];
    let (region, bits) = (region_bytes(&SQUARE), Bits::new(3).unwrap());
    let real = boxes(2, rows.map(|row| row.0).as_flattened());
    let bytes = encode(Region::open(&region, 2).unwrap(), bits, &real);
    let codes = Codes::open(bits, &bytes, 2, 4).unwrap();
    for (index, (_, expected)) in rows.into_iter().enumerate() {
        let (x, y) = (codes.side(index, 0), codes.side(index, 1));
        assert_eq!([x.0, y.0, x.1, y.1], expected);
    }
}

#[test]
fn figure_9() {
    let (region, real) = (region_bytes(&SQUARE), boxes(2, &[2.0, 2.0, 8.0, 8.0]));
    let region = Region::open(&region, 2).unwrap();
    for (bits, expected) in [(2, 0.64), (3, 0.36)] {
        let waste = region.waste(Bits::new(bits).unwrap(), &real);
        assert!((waste - expected).abs() < 1e-12, "{bits} bits: {waste}");
    }
}

#[test]
fn coded_boxes_hold_the_real_ones_and_do_not_creep() {
    // Centres and spreads, down to where a cell is finer than the numbers.
    let places = [
        (0.0, 1.0),
        (4e6, 1e-8),
        (-0.1, 1e-16),
        (0.0, 1e150),
        (0.0, 1e-320),
        (7.0, 0.0),
    ];
    let mut rng = fastrand::Rng::with_seed(9);
    for round in 0..576 {
        let (centre, spread) = places[round % 6];
        let bits = Bits::new(1 + (round / 6 % 16) as u8).unwrap();
        let (axes, count) = (rng.usize(1..6), rng.usize(1..40));
        let mut value = || centre + spread * (2.0 * rng.f64() - 1.0);
        let mut corners = Vec::new();
        for index in 0..count {
            let sides = (0..axes).map(|_| (value(), value()));
            let sides = Vec::from_iter(sides.map(|(a, b)| (a, if index % 3 == 0 { a } else { b })));
            corners.extend(sides.iter().map(|(a, b)| a.min(*b)));
            corners.extend(sides.iter().map(|(a, b)| a.max(*b)));
        }
        let real = boxes(axes, &corners);
        let region = region_bytes(&real.union());
        let region = Region::open(&region, axes).unwrap();
        let view = |bytes| RelativeCodes::open(region, bits, bytes, count).unwrap();
        let bytes = encode(region, bits, &real);
        let coded = view(&bytes).unpack().unwrap();
        let mut pairs = coded.iter().zip(real.iter());
        assert!(
            pairs.all(|(coded, real)| coded.contains(real)),
            "round {round}"
        );
        let again = encode(region, bits, &coded);
        assert_eq!(view(&again).unpack().unwrap(), coded, "round {round}");

        let metric = [Metric::L2, Metric::L1, Metric::Linf][round / 96 % 3];
        let mut probe = Probe::new(Schema::new(axes, Scalar::F64, Shape::Point, metric).unwrap());
        probe
            .set(&Vec::from_iter((0..axes).map(|_| value())))
            .unwrap();
        let expected = Vec::from_iter(coded.iter().map(|rect| probe.gap(rect)));
        for instructions in InstructionSet::available() {
            let mut gaps = vec![f64::NAN; count];
            view(&bytes).gaps(&probe, instructions, &mut gaps);
            assert_eq!(gaps, expected, "round {round}, {instructions}");
        }
    }
}

//! Packing, grids and the bounds from signatures, against plain arithmetic and the paper's values.

use fastrand::Rng;
use nearfile_geom::simd::{InstructionSet, LANES};
use nearfile_geom::{Boxes, MAX_MAGNITUDE, Metric, Probe, Rect, Scalar, Schema, Shape};
use nearfile_signature::{Bits, Codes, Grid, Signatures};

fn bits(count: u8) -> Bits {
    Bits::new(count).unwrap()
}

fn points(axes: usize, metric: Metric) -> Schema {
    Schema::new(axes, Scalar::F64, Shape::Point, metric).unwrap()
}

fn probe(schema: Schema, point: &[f64]) -> Probe {
    let mut probe = Probe::new(schema);
    probe.set(point).unwrap();
    probe
}

fn signed(grid: &Grid, boxes: &Boxes) -> Vec<u8> {
    let mut bytes = Vec::new();
    Signatures::write(grid, boxes, &mut bytes);
    assert_eq!(
        bytes.len(),
        Codes::size(grid.bits(), boxes.axes(), boxes.len())
    );
    bytes
}

fn quantiles_of(bits: Bits, values: &[f64]) -> Grid {
    let sample = Boxes::of_rows(points(1, Metric::L2), values);
    Grid::quantiles(bits, &sample, Rect::new(&sample.union()))
}

#[test]
fn codes_of_every_width_come_back() {
    let mut rng = Rng::with_seed(1);
    for bits in (1..=16).map(bits) {
        for count in 0..=LANES {
            let codes: Vec<u32> = (0..count).map(|_| rng.u32(..bits.codes())).collect();
            let mut bytes = Vec::new();
            bits.pack(codes.iter().copied(), &mut bytes);
            assert_eq!(bytes.len(), bits.size(count));
            assert_eq!(bits.unpack(&bytes)[..count], codes);
            bytes.extend([0xff; Bits::OVERRUN]);
            assert_eq!(bits.unpack(&bytes)[..count], codes);
            assert!((0..count).all(|index| bits.get(&bytes, index) == codes[index]));
        }
    }
    assert_eq!((Bits::new(0), Bits::new(17)), (None, None));
}

#[test]
fn the_signatures_of_the_papers_table_1() {
    let grid = Grid::equal(bits(2), Rect::new(&[0.0, 0.0, 1.0, 1.0]));
    // The text prints R2's box for R21 too, so R21 is given by its cells.
    let table = [
        ([0.33, 0.91, 0.54, 0.85], "01111011"),
        ([0.33, 0.41, 0.54, 0.85], "01011011"),
        ([0.83, 0.91, 0.65, 0.85], "11111011"),
        ([0.07, 0.92, 0.07, 0.21], "00110000"),
        ([0.0, 0.5, 0.0, 0.25], "00010000"),
        ([0.81, 0.92, 0.09, 0.19], "11110000"),
    ];
    for ([left, right, bottom, top], signature) in table {
        let ((a, b), (c, d)) = (grid.cells(0, left, right), grid.cells(1, bottom, top));
        assert_eq!(format!("{a:02b}{b:02b}{c:02b}{d:02b}"), signature);
    }
}

#[test]
fn flat_sides_on_edges_and_sides_outside_the_range_have_cells() {
    let grid = Grid::equal(bits(2), Rect::new(&[0.0, 1.0]));
    for (place, cell) in [
        (-9.0, 0),
        (0.0, 0),
        (0.25, 1),
        (0.75, 2),
        (1.0, 3),
        (MAX_MAGNITUDE, 3),
    ] {
        assert_eq!(grid.cells(0, place, place), (cell, cell), "{place}");
    }
}

#[test]
fn the_promise_is_kept_where_the_papers_is_not() {
    // The paper's four cells, between two unbounded ones.
    let grid = Grid::new(bits(3), vec![vec![0.0, 0.25, 0.5, 0.75, 1.0]; 2]).unwrap();
    let schema = points(2, Metric::L2);
    let bytes = signed(
        &grid,
        &Boxes::of_rows(schema, &[0.24, 0.24, 0.9, 0.01]).unions(2),
    );
    let (origin, mut promise) = (probe(schema, &[0.0, 0.0]), [0.0]);
    let signatures = Signatures::open(&grid, &bytes, 2, 1).unwrap();
    signatures.promises(&origin, InstructionSet::current(), &mut promise);
    assert_eq!((origin.key(&[0.24, 0.24]), promise), (0.1152, [0.125]));
    // Without the first point, the same cells would promise too much.
    assert!(!signatures.is_tight(0, Rect::new(&[0.9, 0.01, 0.9, 0.01])));
}

#[test]
fn quantiles_share_skewed_values_evenly() {
    let values: Vec<f64> = (0..6200).map(|step| f64::from(step).powi(9)).collect();
    let (grid, mut counts) = (quantiles_of(bits(6), &values), [0; 64]);
    for &value in &values {
        counts[grid.cells(0, value, value).0 as usize] += 1;
    }
    assert_eq!((counts[0], counts[63]), (0, 0));
    assert!(
        counts[1..63].iter().all(|count| (98..=102).contains(count)),
        "{counts:?}"
    );
}

#[test]
fn a_common_value_gets_a_cell_of_its_own_and_no_more() {
    let values = (0..10_000).map(|step| f64::from(step - 9000).max(0.0));
    let grid = quantiles_of(bits(4), &Vec::from_iter(values));
    assert_eq!(grid.edges(0)[1..4], [0.0, 0.0, 77.0]);
    assert_eq!((grid.cells(0, 0.0, 0.0), grid.edges(0).len()), ((1, 1), 17));
}

/// Half of the coordinates are whole, so that they repeat, and fall on edges.
fn coordinates(rng: &mut Rng, count: usize, spread: f64) -> Vec<f64> {
    let coordinate = |_| match (rng.f64() - 0.5) * spread {
        value if rng.bool() => value.round(),
        value => value,
    };
    (0..count).map(coordinate).collect()
}

#[test]
fn every_row_is_beyond_the_gap_and_one_is_within_the_promise() {
    const ROWS_A_BOX: usize = 3;
    let mut rng = Rng::with_seed(2);
    for round in 0..600 {
        let metric = [Metric::L2, Metric::L1, Metric::Linf][round % 3];
        let (axes, count, bits) = (rng.usize(1..10), rng.usize(1..40), bits(rng.u8(1..=12)));
        let schema = points(axes, metric);
        let sample = Boxes::of_rows(schema, &coordinates(&mut rng, 50 * axes, 8.0));
        let grid = match round % 2 {
            0 => Grid::equal(bits, Rect::new(&sample.union())),
            _ => Grid::quantiles(bits, &sample, Rect::new(&sample.union())),
        };
        let rows = coordinates(&mut rng, ROWS_A_BOX * count * axes, 9.0);
        let exact = Boxes::of_rows(schema, &rows).unions(ROWS_A_BOX);
        let bytes = signed(&grid, &exact);
        let signatures = Signatures::open(&grid, &bytes, axes, count).unwrap();
        let coded = signatures.unpack().unwrap();

        // A parent is coded from its children's cells, and must be tight all the same.
        let parents = signed(&grid, &coded.unions(2));
        let parents = Signatures::open(&grid, &parents, axes, count.div_ceil(2)).unwrap();
        assert!((exact.unions(2).iter().enumerate()).all(|(at, rect)| parents.is_tight(at, rect)));

        let (probe, reach) = (probe(schema, &coordinates(&mut rng, axes, 12.0)), 4.0);
        let bounds = |set| {
            let mut bounds = [(); 3].map(|()| vec![0.0; count]);
            signatures.gaps(&probe, f64::INFINITY, set, &mut bounds[0]);
            signatures.gaps(&probe, reach, set, &mut bounds[1]);
            signatures.promises(&probe, set, &mut bounds[2]);
            bounds
        };
        assert!(
            InstructionSet::available().all(|set| bounds(set) == bounds(InstructionSet::Scalar))
        );
        let [gaps, cut_short, promises] = bounds(InstructionSet::current());
        for (at, rows) in rows.chunks(ROWS_A_BOX * axes).enumerate() {
            let nearest = rows
                .chunks(axes)
                .map(|row| probe.key(row))
                .fold(f64::MAX, f64::min);
            assert!(signatures.is_tight(at, exact.get(at)), "round {round}");
            assert_eq!(gaps[at], probe.gap(coded.get(at)), "round {round}");
            assert!(
                (gaps[at]..=promises[at]).contains(&nearest),
                "round {round}"
            );
            assert!(cut_short[at] == gaps[at] || cut_short[at] > reach && cut_short[at] < gaps[at]);
        }
    }
}

#[test]
fn any_bytes_are_refused_or_read() {
    let mut rng = Rng::with_seed(3);
    let (grid, mut stored) = (quantiles_of(bits(5), &[1.0, 2.0, 2.0, 3.0]), Vec::new());
    grid.encode(&mut stored);
    assert_eq!(Grid::decode(&stored, 1).as_ref(), Some(&grid));
    assert_eq!(Grid::decode(&stored, 0), None);
    assert_eq!(Grid::decode(&stored[..stored.len() - 1], 1), None);
    for edges in [vec![2.0, 1.0], vec![f64::NAN], vec![1e151], vec![0.0; 4]] {
        assert_eq!(Grid::new(bits(2), [edges]), None);
    }
    assert!(Signatures::open(&grid, &stored, 1, usize::MAX).is_none());

    let (probe, mut refused) = (probe(points(1, Metric::L2), &[0.0]), 0);
    for count in 1..100 {
        let bytes: Vec<u8> = (0..rng.usize(..2 * count + 2))
            .map(|_| rng.u8(..))
            .collect();
        if let Some(signatures) = Signatures::open(&grid, &bytes, 1, count) {
            for set in InstructionSet::available() {
                signatures.gaps(&probe, 1.0, set, &mut vec![0.0; count]);
                signatures.promises(&probe, set, &mut vec![0.0; count]);
            }
            refused += usize::from(signatures.unpack().is_none());
        }
    }
    assert!(refused > 10);
}

//! The kernels against the reference distance: rows bit for bit, and boxes never too far.

use nearfile_geom::simd::{InstructionSet, Kernel, LANES, Simd, Words};
use nearfile_geom::{
    ANY_AXES, Boxes, Frame, Metric, PackedBoxes, Probe, RowBlock, Scalar, Schema, Shape, Window,
};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// Up to sixteen rows and a query, at a random magnitude and offset, with ties and outliers.
#[derive(Debug)]
struct Case {
    schema: Schema,
    rows: Vec<f64>,
    point: Vec<f64>,
}

fn case(seed: u64) -> Case {
    let mut rng = fastrand::Rng::with_seed(seed);
    let schema = loop {
        let (scalar, shape, metric) = (
            rng.choice(Scalar::ALL),
            rng.choice(Shape::ALL),
            rng.choice(Metric::ALL),
        );
        if let Ok(schema) = Schema::new(
            [1, 2, 2, 3, 7, 70][rng.usize(..6)],
            *scalar.unwrap(),
            *shape.unwrap(),
            *metric.unwrap(),
        ) {
            break schema;
        }
    };
    let exponents = match (schema.metric(), schema.scalar()) {
        (Metric::Haversine, _) => -12..3,
        (_, Scalar::F32) => -44..37,
        _ => -170..149,
    };
    let magnitude = |rng: &mut fastrand::Rng| 10f64.powi(rng.i32(exponents.clone()));
    let spread = magnitude(&mut rng);
    let offset = [0.0, spread * 1e6, spread * 1e14, magnitude(&mut rng)][rng.usize(..4)];
    let draw = |rng: &mut fastrand::Rng, shape: Shape| loop {
        let schema =
            Schema::new(schema.dimensions(), schema.scalar(), shape, schema.metric()).unwrap();
        let (offset, spread) = if rng.u8(..8) == 0 {
            (0.0, magnitude(rng))
        } else {
            (offset, spread)
        };
        let mut step = || {
            if rng.bool() {
                f64::from(rng.i8(-2..3))
            } else {
                rng.f64() * 4.0 - 2.0
            }
        };
        let mut row: Vec<f64> = (0..schema.width())
            .map(|_| offset + spread * step())
            .collect();
        if shape == Shape::Box {
            let (low, high) = row.split_at_mut(schema.dimensions());
            low.iter_mut()
                .zip(high)
                .for_each(|(low, high)| (*low, *high) = (low.min(*high), low.max(*high)));
        }
        if schema.admit(&mut row).is_ok() {
            break row;
        }
    };
    let rows = (0..rng.usize(1..=LANES))
        .flat_map(|_| draw(&mut rng, schema.shape()))
        .collect();
    Case {
        schema,
        rows,
        point: draw(&mut rng, Shape::Point),
    }
}

impl Case {
    fn rows(&self) -> std::slice::ChunksExact<'_, f64> {
        self.rows.chunks_exact(self.schema.width())
    }

    /// The query point, and the first row as a probe.
    fn probes(&self) -> [Probe; 2] {
        let mut probes = [Probe::new(self.schema), Probe::new(self.schema)];
        probes[0].set(&self.point).unwrap();
        probes[1].set_row(self.schema, self.rows().next().unwrap());
        probes
    }

    /// The frame's bytes, and the rows' packed boxes with garbage after them.
    fn pack(&self) -> (Vec<u8>, Vec<u8>) {
        let boxes = Boxes::of_rows(self.schema, &self.rows);
        let (frame, mut bytes) = (Frame::fit(&boxes), Vec::new());
        PackedBoxes::write(Frame::new(&frame, boxes.axes()), &boxes, &mut bytes);
        bytes.extend([0xff; PackedBoxes::OVERRUN]);
        (frame, bytes)
    }
}

struct Measure<'a> {
    block: RowBlock<'a>,
    boxes: PackedBoxes<'a>,
    probe: &'a Probe,
}

#[derive(Debug, PartialEq)]
struct Measured {
    keys: Vec<f64>,
    gaps: Vec<f64>,
    rough_gaps: Vec<u32>,
}

impl Measure<'_> {
    fn unrolled<S: Simd, const AXES: usize>(&self, simd: S) -> Measured {
        let lanes = self.boxes.lanes(0);
        Measured {
            keys: simd.f64_lanes(self.block.keys::<S, AXES>(simd, self.probe))[..lanes].to_vec(),
            gaps: self.boxes.gaps(simd, 0, self.probe)[..lanes].to_vec(),
            rough_gaps: simd
                .bits(self.boxes.rough_gaps::<S, AXES>(simd, 0, self.probe))
                .lanes()[..lanes]
                .to_vec(),
        }
    }
}

impl Kernel for &Measure<'_> {
    type Output = Measured;

    fn run<S: Simd>(self, simd: S) -> Measured {
        let general = self.unrolled::<S, ANY_AXES>(simd);
        match self.probe.fixed_axes() {
            2 => assert_eq!(self.unrolled::<S, 2>(simd), general),
            3 => assert_eq!(self.unrolled::<S, 3>(simd), general),
            _ => {}
        }
        general
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 10_000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn rows_are_exact_and_boxes_are_sound(case in any::<u64>().prop_map(case)) {
        let (schema, metric, count) = (case.schema, case.schema.metric(), case.rows().len());
        let mut bytes = Vec::new();
        RowBlock::write(schema, &case.rows, &mut bytes);
        bytes.resize(bytes.len() + RowBlock::overrun(count), 0xff);
        let block = RowBlock::new(schema, &bytes, count);
        let (frame, packed) = case.pack();
        let frame = Frame::new(&frame, schema.axes());

        for probe in &case.probes() {
            let measure = Measure { block, boxes: PackedBoxes::new(frame, &packed, count), probe };
            let measured = InstructionSet::Scalar.run(&measure);
            for set in InstructionSet::available() {
                prop_assert_eq!(&set.run(&measure), &measured);
            }
            for (lane, row) in case.rows().enumerate() {
                let (key, distance) = (probe.key(row), probe.distance(row));
                prop_assert_eq!(block.refine(probe, lane, measured.keys[lane]).to_bits(), key.to_bits());
                prop_assert!(distance.is_finite() && key <= metric.key_limit(distance) && key <= metric.tie_limit(key));
                prop_assert!(measured.gaps[lane] <= metric.reach(key));
                prop_assert!(metric.least_distance(measured.gaps[lane]) <= distance);
                let rough_reach = frame.gauge::<ANY_AXES>(probe).rough(metric.reach(key));
                prop_assert!(f32::from_bits(measured.rough_gaps[lane]) <= rough_reach);
            }
        }
    }

    #[test]
    fn unpacked_boxes_contain_the_rows(case in any::<u64>().prop_map(case)) {
        let (frame, packed) = case.pack();
        let unpacked = PackedBoxes::new(Frame::new(&frame, case.schema.axes()), &packed, case.rows().len()).unpack().unwrap();
        for (outer, inner) in unpacked.iter().zip(Boxes::of_rows(case.schema, &case.rows).iter()) {
            prop_assert!(outer.contains(inner), "{outer:?} lacks {inner:?}");
        }
    }

    #[test]
    fn a_window_s_probe_touches_the_rows_in_it(case in any::<u64>().prop_map(case)) {
        let first = &case.rows[..case.point.len()];
        let mut min: Vec<f64> = first.iter().zip(&case.point).map(|(a, b)| a.min(*b)).collect();
        let mut max: Vec<f64> = first.iter().zip(&case.point).map(|(a, b)| a.max(*b)).collect();
        if case.schema.metric() == Metric::Haversine {
            (min[0], max[0]) = (first[0], case.point[0]);
        }
        let window = Window::new(case.schema, &min, &max).unwrap();
        for (row, rect) in case.rows().zip(Boxes::of_rows(case.schema, &case.rows).iter()) {
            prop_assert!(!window.touches(row) || window.probe().gap(rect) == 0.0);
        }
    }
}

#[test]
fn boxes_far_from_zero_and_beside_an_outlier_stay_tight() {
    let schema = Schema::new(1, Scalar::F64, Shape::Point, Metric::L2).unwrap();
    let rows = (0..15)
        .map(|step| 4e9 + 0.001 * f64::from(step))
        .chain([1e100])
        .collect();
    let case = Case {
        schema,
        rows,
        point: vec![0.0],
    };
    let (frame, packed) = case.pack();
    let unpacked = PackedBoxes::new(Frame::new(&frame, 1), &packed, LANES)
        .unpack()
        .unwrap();
    assert!(
        unpacked
            .iter()
            .take(15)
            .all(|rect| rect.high()[0] - rect.low()[0] < 1e-6)
    );
}

#[test]
fn a_frame_with_an_impossible_scale_or_origin_does_not_unpack() {
    let unpacks = |scale: f64, origin: f64| {
        let frame = [scale.to_le_bytes(), origin.to_le_bytes()].concat();
        PackedBoxes::new(Frame::new(&frame, 1), &[0; 8 + PackedBoxes::OVERRUN], 1)
            .unpack()
            .is_some()
    };
    assert!(unpacks(0.25, -7.0));
    assert!(!unpacks(0.25, f64::NAN) && !unpacks(0.25, 1e200));
    for scale in [
        -0.25,
        0.0,
        3.0,
        2f64.powi(600),
        2f64.powi(-600),
        f64::INFINITY,
        f64::NAN,
    ] {
        assert!(!unpacks(scale, 0.0), "{scale}");
    }
}

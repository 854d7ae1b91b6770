//! The reference distances and windows, against values worked out by other means.

use nearfile_geom::{
    EARTH_RADIUS, GeometryError, Metric, Probe, Scalar, Schema, SchemaError, Shape, Window,
};

fn schema(dimensions: usize, shape: Shape, metric: Metric) -> Schema {
    Schema::new(dimensions, Scalar::F64, shape, metric).unwrap()
}

fn distance(shape: Shape, metric: Metric, point: &[f64], row: &[f64]) -> f64 {
    let mut probe = Probe::new(schema(point.len(), shape, metric));
    probe.set(point).unwrap();
    probe.distance(row)
}

/// Between two shapes in the plane, which must not depend on which of them is the probe.
fn between(a: (Shape, &[f64]), b: (Shape, &[f64])) -> f64 {
    let [there, back] = [(a, b), (b, a)].map(|(from, to)| {
        let mut probe = Probe::new(schema(2, to.0, Metric::L2));
        probe.set_row(schema(2, from.0, Metric::L2), from.1);
        probe.distance(to.1)
    });
    assert_eq!(there, back);
    there
}

#[test]
fn points_and_boxes_under_each_norm() {
    for (metric, expected) in [(Metric::L2, 5.0), (Metric::L1, 7.0), (Metric::Linf, 4.0)] {
        assert_eq!(
            distance(Shape::Point, metric, &[1.0, 1.0], &[4.0, -3.0]),
            expected
        );
        assert_eq!(
            distance(Shape::Box, metric, &[1.0, 1.0], &[4.0, -9.0, 6.0, -3.0]),
            expected
        );
        assert_eq!(
            distance(Shape::Box, metric, &[5.0, -3.0], &[4.0, -9.0, 6.0, -3.0]),
            0.0
        );
    }
    let farthest = distance(Shape::Point, Metric::L2, &[-1e150; 4096], &[1e150; 4096]);
    assert!((farthest / 128e150 - 1.0).abs() < 1e-12);
}

#[test]
fn cosine_ignores_length_even_when_squares_underflow() {
    for length in [1.0, 1e-200, 1e-305, 1e149] {
        let between = |row: [f64; 2]| {
            distance(
                Shape::Point,
                Metric::Cosine,
                &[length, 0.0],
                &row.map(|x| x * length),
            )
        };
        assert!((between([0.0, 3.0]) - 1.0).abs() < 1e-15);
        assert!((between([-2.0, 0.0]) - 2.0).abs() < 1e-15);
        assert!((between([3.0, 4.0]) - 0.4).abs() < 1e-15);
    }
}

#[test]
fn haversine_is_precise_from_millimetres_to_antipodes() {
    let metres = |a: [f64; 2], b: [f64; 2]| distance(Shape::Point, Metric::Haversine, &a, &b);
    let degree = EARTH_RADIUS.to_radians();
    assert!((metres([-94.0, -12.0], [86.0, 12.0]) - 20_015_114.4).abs() < 0.05);
    assert!((metres([179.5, 0.0], [-179.5, 0.0]) - degree).abs() < 1e-8);
    assert!((metres([10.0, 0.0], [10.0, 1e-8]) - 1e-8 * degree).abs() < 1e-12);
    assert!((metres([0.0, 1e-7], [180.0, 0.0]) - (180.0 - 1e-7) * degree).abs() < 1e-7);
    assert_eq!(metres([180.0, 33.0], [-180.0, 33.0]), 0.0);
    assert_eq!(metres([315.0, 33.0], [-45.0, 33.0]), 0.0);
    assert_eq!(metres([12.0, 90.0], [-77.0, 90.0]), 0.0);
}

#[test]
fn segments_against_each_shape() {
    let diagonal = (Shape::Segment, &[0.0, 0.0, 8.0, 6.0][..]);
    assert_eq!(between(diagonal, (Shape::Point, &[1.0, 7.0])), 5.0);
    assert_eq!(between(diagonal, (Shape::Point, &[11.0, 10.0])), 5.0);
    assert_eq!(between(diagonal, (Shape::Point, &[4.0, 3.0])), 0.0);
    assert_eq!(
        between(diagonal, (Shape::Segment, &[0.0, 6.0, 8.0, 0.0])),
        0.0
    );
    assert_eq!(
        between(diagonal, (Shape::Segment, &[4.0, 3.0, 12.0, 9.0])),
        0.0
    );
    assert_eq!(
        between(diagonal, (Shape::Segment, &[12.0, 9.0, 16.0, 12.0])),
        5.0
    );
    assert_eq!(
        between(diagonal, (Shape::Segment, &[1.0, 7.0, 1.0, 7.0])),
        5.0
    );
    assert_eq!(between(diagonal, (Shape::Box, &[-5.0, 7.0, 1.0, 9.0])), 5.0);
    assert_eq!(between(diagonal, (Shape::Box, &[3.0, -9.0, 4.0, 9.0])), 0.0);
    assert_eq!(
        between(diagonal, (Shape::Box, &[-1.0, -1.0, 9.0, 9.0])),
        0.0
    );
}

#[test]
fn a_segment_and_its_reverse_tie() {
    let mut rng = fastrand::Rng::with_seed(2);
    for _ in 0..1000 {
        let [x1, y1, x2, y2, x, y] = std::array::from_fn(|_| rng.f64());
        let to = |row: [f64; 4]| distance(Shape::Segment, Metric::L2, &[x, y], &row);
        assert_eq!(to([x1, y1, x2, y2]), to([x2, y2, x1, y1]));
    }
}

#[test]
fn windows_include_their_boundary_and_judge_segments_by_themselves() {
    let window = Window::new(
        schema(2, Shape::Segment, Metric::L2),
        &[0.0, 0.0],
        &[1.0, 1.0],
    )
    .unwrap();
    assert!(window.touches(&[0.0, 2.0, 2.0, 0.0]));
    assert!(!window.touches(&[0.0, 2.1, 2.1, 0.0]));
    assert!(window.touches(&[0.5, 0.5, 0.5, 0.5]));
    assert!(!window.touches(&[2.0, 2.0, 3.0, 3.0]));

    let pacific = Window::new(
        schema(2, Shape::Point, Metric::Haversine),
        &[170.0, -5.0],
        &[-170.0, 5.0],
    )
    .unwrap();
    let inside =
        [170.0, 180.0, 185.0, -170.0, -169.0, 0.0, 200.0].map(|lon| pacific.touches(&[lon, 5.0]));
    assert_eq!(inside, [true, true, true, true, false, false, false]);
}

#[test]
fn bad_geometry_is_refused_with_its_cause() {
    let refusal =
        |schema: Schema, row: &[f64]| schema.admit(&mut row.to_vec()).unwrap_err().to_string();
    let plane = schema(2, Shape::Point, Metric::L2);
    let singles = Schema::new(1, Scalar::F32, Shape::Point, Metric::L2).unwrap();
    assert_eq!(refusal(plane, &[1.0]), "expected 2 coordinates, found 1");
    assert_eq!(
        refusal(plane, &[1.0, f64::NAN]),
        "coordinate 2 is NaN, not a finite number"
    );
    assert_eq!(
        refusal(plane, &[-2e150, 0.0]),
        "coordinate 1 is -2e150, beyond the limit of 1.0e150 for f64"
    );
    assert_eq!(
        refusal(singles, &[1e39]),
        "coordinate 1 is 1e39, beyond the limit of 3.4e38 for f32"
    );
    assert_eq!(
        refusal(schema(1, Shape::Box, Metric::L1), &[2.0, 1.0]),
        "the minimum 2 is above the maximum 1 on axis 1"
    );
    assert_eq!(
        refusal(schema(2, Shape::Point, Metric::Haversine), &[0.0, 91.0]),
        "the latitude 91 is beyond ±90"
    );

    let directions = Schema::new(2, Scalar::F32, Shape::Point, Metric::Cosine).unwrap();
    assert_eq!(
        Probe::new(directions).set(&[1e-60, 0.0]),
        Err(GeometryError::ZeroVector)
    );
    assert_eq!(
        Schema::new(4097, Scalar::F32, Shape::Point, Metric::L2),
        Err(SchemaError::Dimensions(4097))
    );
    assert!(Schema::new(2, Scalar::F32, Shape::Box, Metric::Cosine).is_err());
}

#[test]
fn longitudes_beyond_the_date_line_wrap() {
    let inside = |west: f64, east: f64| {
        let window = Window::new(
            schema(2, Shape::Point, Metric::Haversine),
            &[west, 0.0],
            &[east, 0.0],
        )
        .unwrap();
        [-170.0, 190.0, 350.0, 10.0, -530.0].map(|longitude| window.touches(&[longitude, 0.0]))
    };
    assert_eq!(inside(-180.0, 180.0), [true; 5]);
    assert_eq!(inside(0.0, 360.0), [true; 5]);
    assert_eq!(inside(-175.0, -165.0), [true, true, false, false, true]);
    assert_eq!(inside(170.0, 190.0), [true, true, false, false, true]);
    assert_eq!(inside(350.0, 10.0), [false, false, true, true, false]);
}

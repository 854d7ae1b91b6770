//! What the build chooses, and what it stores.

use nearfile::{Builder, Error, Family, IndexOptions, Loader, Metric, Scalar, Schema, Shape};

use crate::fixture::{ENOUGH_TO_TURN, Fixture, embedded, space, uniform};

#[test]
fn principal_axes_are_taken_where_few_of_them_hold_the_variance() {
    for metric in [Metric::L2, Metric::Cosine] {
        let file = Fixture::new(
            space(128, Scalar::F32, metric),
            embedded(128, ENOUGH_TO_TURN, 1),
        );
        assert!(file.has_principal_axes(), "{metric}");
        let scanned: usize = file.fact("scanned axes");
        assert!(scanned <= 64, "{metric}: {scanned} axes");
        assert!(file.refinements() <= 100, "{metric}");
    }
}

#[test]
fn rows_without_structure_keep_their_own_axes() {
    let file = Fixture::plain(uniform(96, ENOUGH_TO_TURN, 2));
    assert!(!file.has_principal_axes());
    assert_eq!(file.fact::<usize>("scanned axes"), 96);
}

#[test]
fn metrics_that_a_rotation_would_change_keep_their_own_axes() {
    for metric in [Metric::L1, Metric::Linf] {
        let file = Fixture::new(
            space(128, Scalar::F32, metric),
            embedded(128, ENOUGH_TO_TURN, 1),
        );
        assert!(!file.has_principal_axes(), "{metric}");
    }
}

#[test]
fn vectors_are_stored_once() {
    for points in [uniform(256, 1000, 3), embedded(256, 4000, 3)] {
        let file = Fixture::plain(points);
        let raw = (file.model.rows().len() * 256 * size_of::<f32>()) as f64;
        let ratio = file.db.snapshot().info().unwrap().bytes as f64 / raw;
        assert!((1.0..=1.5).contains(&ratio), "{ratio} times the vectors");
    }
}

#[test]
fn a_loader_and_its_options_change_nothing() {
    let file = Fixture::plain(uniform(20, 300, 4));
    let builder = Builder::new(file.model.schema());
    let plain = file.db.snapshot().info().unwrap().indexes.remove(0);
    let vafile = || IndexOptions::new(Family::Vafile);
    let loaders = Loader::ALL.iter().map(|&loader| vafile().loader(loader));
    for options in loaders.chain([vafile().fill(0.5).split_ratio(3.0)]) {
        let build = builder.clone().index(options).in_memory().unwrap();
        let info = file.model.store(build).unwrap().snapshot().info().unwrap();
        assert_eq!(info.indexes[0].facts, plain.facts);
    }
    for options in [vafile().fill(7.0), vafile().bits(4), vafile().order(2)] {
        let refusal = builder.clone().index(options).in_memory();
        assert!(
            matches!(refusal, Err(Error::IndexOptions { .. })),
            "{refusal:?}"
        );
    }
}

#[test]
fn other_shapes_are_told_which_families_take_them() {
    for shape in [Shape::Box, Shape::Segment] {
        let builder = Builder::new(Schema::new(2, Scalar::F64, shape, Metric::L2).unwrap());
        let refusal = builder.index(Family::Vafile).in_memory().unwrap_err();
        let expected =
            format!("vafile does not take the shape {shape}; these do: rtree, xtree, cstree");
        assert_eq!(refusal.to_string(), expected);
    }
}

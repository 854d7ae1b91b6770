//! Rows whose Voronoi diagrams are degenerate: the answers are exact, and the grid stays small.

use std::f64::consts::TAU;

use nearfile::{Scalar, Search};
use nearfile_testkit::Distribution::Uniform;

use crate::fixture::{Fixture, Points, flat, globe, inner_points, order, plane, points};

#[track_caller]
fn assert_copies_at_most(grid: &Fixture, most: f64) {
    let copies: f64 = grid.fact("copies a site");
    assert!(copies <= most, "{copies} copies a site");
}

#[test]
fn duplicates_give_their_lowest_ids_and_the_next_after_a_delete() {
    for (schema, k) in [(plane(), 1), (plane(), 3), (globe(Scalar::F64), 2)] {
        let places = inner_points(schema, 5, 1);
        let repeated = places.iter().cycle().take(2500).cloned();
        let rows = repeated.chain(points(schema, Uniform, 300, 2)).collect();
        let mut grid = Fixture::new(schema, rows, order(k));
        assert_copies_at_most(&grid, 2.0);
        let queries = [places.clone(), inner_points(schema, 20, 3)].concat();
        let first = |grid: &Fixture| grid.searcher(Search::nearest(1)).run(&places[0]).unwrap()[0];
        for lowest in [0, 5, 10, 15] {
            assert_eq!(first(&grid).id, lowest);
            grid.repair(&[lowest, 2000 + lowest], &[]);
            grid.assert_grid_answers(&queries);
        }
        grid.repair(&[], &[(5, places[0].clone())]);
        assert_eq!(first(&grid).id, 5);
        grid.assert_grid_answers(&queries);
    }
}

#[test]
fn rows_that_are_all_the_same() {
    let grid = Fixture::new(plane(), vec![vec![0.1, 0.7]; 5000], order(2));
    grid.assert_grid_answers(&[vec![0.1, 0.7]]);
    grid.assert_exact(&[vec![0.2, 0.5]]);
    assert!(grid.fact::<u64>("grid pages") <= 4);
}

#[test]
fn collinear_sites() {
    for direction in [&[1.0, 0.0][..], &[1.0, 1.0], &[0.3, -0.7], &[1.0, 1.0, 1.0]] {
        let along = |step| Vec::from_iter(direction.iter().map(|part| part * f64::from(step)));
        let schema = flat(direction.len(), Scalar::F64);
        let grid = Fixture::new(schema, (0..3000).map(along).collect(), order(1));
        grid.assert_grid_answers(&grid.queries_among_rows(90));
        let mut beside = grid.queries_among_rows(60);
        beside
            .iter_mut()
            .for_each(|point| point[0] = 0.9 * point[0] + 7.0);
        grid.assert_exact(&beside);
        assert_copies_at_most(&grid, 60.0);
    }
}

#[test]
fn a_lattice_straight_and_turned() {
    for (angle, k) in [(0.0, 1), (0.0, 4), (TAU / 8.0, 1), (0.5, 2)] {
        let (sin, cos) = f64::sin_cos(angle);
        let turn = |[x, y]: [f64; 2]| vec![x * cos - y * sin, x * sin + y * cos];
        let square =
            |side: u32| (0..side * side).map(move |at| [at % side, at / side].map(f64::from));
        let grid = Fixture::new(plane(), square(40).map(turn).collect(), order(k));
        // Sites, and the middles of edges and of squares, where two and four sites tie.
        let ties = square(14).map(|steps| turn(steps.map(|step| 2.5 * step)));
        grid.assert_grid_answers(&Points::from_iter(ties));
        assert_copies_at_most(&grid, 12.0);
    }
}

fn circle(sites: u32) -> Points {
    let site = |step| <[f64; 2]>::from(f64::sin_cos(TAU * f64::from(step) / f64::from(sites)));
    (0..sites).map(|step| site(step).to_vec()).collect()
}

#[test]
fn the_centre_of_a_small_circle_is_a_chain() {
    let mut grid = Fixture::with_pages(plane(), circle(200), order(1), 512);
    let queries = [
        vec![vec![0.0; 2], vec![1e-15, 0.0]],
        inner_points(plane(), 100, 4),
    ]
    .concat();
    let mut searcher = grid.searcher(Search::nearest(1));
    searcher.run(&[0.0; 2]).unwrap();
    let stats = searcher.stats();
    assert!(stats.pages - stats.directory_pages > 5, "{stats:?}");
    grid.assert_grid_answers(&queries);

    grid.repair(&[grid.model.ranking(&[0.0; 2])[0].id], &[]);
    grid.assert_grid_answers(&queries);
    grid.repair(&[], &[(200, vec![0.0, 0.1])]);
    grid.assert_grid_answers(&queries);
}

#[test]
fn the_centre_of_a_large_circle_is_left_to_the_tree() {
    let grid = Fixture::new(plane(), circle(6000), order(1));
    assert_eq!(grid.assert_exact(&[vec![0.0; 2]]), 1);
    assert!(grid.fact::<u64>("cells left to the tree") > 0);
    grid.assert_grid_answers(&Points::from_iter(circle(70)));
    assert_copies_at_most(&grid, 60.0);
}

#[test]
fn a_tiny_spread_far_from_the_origin() {
    // The last two leave a few dozen values on each axis.
    for (scalar, spread) in [(Scalar::F64, 1e-3), (Scalar::F64, 1e-8), (Scalar::F32, 5.0)] {
        let mut rows = points(plane(), Uniform, 3000, 5);
        rows.iter_mut()
            .flatten()
            .for_each(|at| *at = 4e6 + *at * spread);
        let grid = Fixture::new(flat(2, scalar), rows, order(1));
        grid.assert_grid_answers(&grid.queries_among_rows(90));
        assert_copies_at_most(&grid, 8.0);
    }
}

#[test]
fn one_far_outlier_costs_the_others_nothing() {
    let cloud = points(plane(), Uniform, 3000, 6);
    let usual: u64 = Fixture::new(plane(), cloud.clone(), order(1)).fact("grid pages");
    for far in [1e3, 1e12, -1e150] {
        let outlier = vec![vec![far; 2]];
        let grid = Fixture::new(plane(), [cloud.clone(), outlier.clone()].concat(), order(1));
        grid.assert_grid_answers(&inner_points(plane(), 60, 7));
        assert_eq!(grid.assert_exact(&outlier), 1);
        assert_eq!(grid.fact::<u64>("most cell pages a query"), 1);
        assert!(grid.fact::<u64>("grid pages") <= usual + 2);
    }
}

#[test]
fn rows_centimetres_apart_on_the_globe() {
    let schema = globe(Scalar::F64);
    for degrees in [1e-6, 2e-5] {
        let mut rows = points(plane(), Uniform, 1500, 8);
        (rows.iter_mut().flatten()).for_each(|at| *at = 48.0 + *at * degrees);
        let grid = Fixture::new(schema, rows, order(1));
        assert_copies_at_most(&grid, 30.0);
        let mut searcher = grid.searcher(Search::nearest(1));
        for query in grid.queries_among_rows(60) {
            assert_eq!(
                searcher.run(&query).unwrap(),
                &grid.model.ranking(&query)[..1]
            );
        }
    }
}

//! The grid goes on answering after transactions, and small ones only repair it.

use nearfile::Scalar;
use nearfile_testkit::Distribution::{Clustered, Uniform};

use crate::fixture::{Fixture, flat, globe, inner_points, midpoint, order, plane, points};

#[test]
fn inserts_deletes_and_replaces_are_repaired_in_every_space() {
    let cases = [
        (plane(), Uniform, 1, 512),
        (plane(), Clustered, 1, 512),
        (flat(2, Scalar::F32), Clustered, 5, 4096),
        (flat(3, Scalar::F32), Uniform, 2, 4096),
        (flat(4, Scalar::F64), Uniform, 1, 16_384),
        (globe(Scalar::F64), Uniform, 3, 512),
        (globe(Scalar::F32), Clustered, 1, 4096),
    ];
    for (schema, spread, k, page_size) in cases {
        let rows = points(schema, spread, 700, 1);
        let mut grid = Fixture::with_pages(schema, rows, order(k), page_size);
        for round in 0..4 {
            // A hole, which the sites around it must grow into; new rows beside it; and a move.
            let place = grid.queries_among_rows(12).swap_remove(3 * round + 2);
            let near = Vec::from_iter(grid.model.ranking(&place)[..9].iter().map(|row| row.id));
            let mut queries = Vec::from_iter(near.iter().map(|&id| grid.row(id)));
            let elsewhere = grid.queries_among_rows(30).swap_remove(3 * round + 16);
            let put = [
                (1000 + round as u64, midpoint(&queries[7], &queries[8])),
                (2000 + round as u64, queries[8].clone()),
                (near[6], elsewhere),
            ];
            grid.repair(&near[..6], &put);
            queries.extend(put.map(|(_, point)| point));
            queries.extend(grid.queries_among_rows(30));
            grid.assert_grid_answers(&queries);
        }
    }
}

#[test]
fn a_small_transaction_writes_a_few_pages() {
    let mut grid = Fixture::new(plane(), points(plane(), Uniform, 30_000, 2), order(1));
    assert!(grid.fact::<u64>("grid pages") > 250);
    let places = inner_points(plane(), 4, 3);
    for (id, place) in (0..).zip(&places) {
        let changes: [(&[u64], &[_]); 3] = [
            (&[], &[(50_000 + id, place.clone())]),
            (&[100 + id], &[]),
            (&[], &[(id, midpoint(place, &[0.0; 2]))]),
        ];
        for (deleted, put) in changes {
            // With those of the rows, the tree, the catalog, the free map and the headers.
            let written = grid.pages_written(|grid| grid.repair(deleted, put));
            assert!(written <= 40, "{written} pages for {deleted:?} and {put:?}");
        }
    }
    grid.assert_grid_answers(&places);
}

#[test]
fn a_row_that_comes_and_goes_in_one_transaction_leaves_no_trace() {
    let mut grid = Fixture::new(plane(), points(plane(), Uniform, 500, 4), order(1));
    let places = inner_points(plane(), 3, 5);
    let queries = [places.clone(), vec![grid.row(7)]].concat();
    grid.repair(&[], &Vec::from_iter(places.into_iter().map(|at| (7, at))));
    grid.assert_grid_answers(&queries);
}

#[test]
fn a_new_row_outside_the_grid_is_found_from_inside() {
    let mut grid = Fixture::new(plane(), points(plane(), Uniform, 500, 6), order(1));
    // The grid keeps its bounds while its right side is emptied.
    let is_right = |id: &u64| grid.row(*id)[0] > 0.8;
    let right = Vec::from_iter((0..500).filter(is_right));
    right.chunks(10).for_each(|ids| grid.repair(ids, &[]));
    grid.repair(&[], &[(500, vec![1.1, 0.0])]);
    let query = vec![0.98, 0.0];
    assert_eq!(grid.model.ranking(&query)[0].id, 500);
    grid.assert_grid_answers(&[query]);
}

#[test]
fn inserts_in_one_place_split_its_cell() {
    let mut grid = Fixture::new(plane(), points(plane(), Uniform, 2000, 7), order(1));
    assert_eq!(grid.fact::<u32>("depth of splitting"), 0);
    let mut crowd = points(plane(), Uniform, 600, 8);
    crowd
        .iter_mut()
        .flatten()
        .for_each(|at| *at = 0.3 + *at / 1e4);
    let put = Vec::from_iter((2000..).zip(crowd.clone()));
    put.chunks(50).for_each(|put| grid.repair(&[], put));
    assert!(grid.fact::<u32>("depth of splitting") > 1);
    grid.assert_grid_answers(&crowd[..100]);

    let ids = Vec::from_iter(2000..2300);
    ids.chunks(50).for_each(|ids| grid.repair(ids, &[]));
    grid.assert_grid_answers(&crowd[..100]);
}

#[test]
fn it_regrows_once_the_rows_have_outgrown_it() {
    let mut grid = Fixture::new(plane(), points(plane(), Uniform, 640, 9), order(1));
    let cells: u64 = grid.fact("cells");
    let mut beside = inner_points(plane(), 340, 10);
    beside.iter_mut().for_each(|point| point[0] += 2.1);
    let put = Vec::from_iter((640..).zip(beside.clone()));

    put[..320].chunks(20).for_each(|put| grid.repair(&[], put));
    assert_eq!(grid.assert_exact(&beside[..50]), 50);
    grid.commit(&[], &put[320..]);
    assert_eq!(grid.fact::<u64>("changes since built"), 0);
    assert!(grid.fact::<u64>("cells") > cells);
    grid.assert_grid_answers(&beside[..50]);
}

#[test]
fn it_empties_and_fills_again() {
    let rows = points(plane(), Uniform, 100, 11);
    let mut grid = Fixture::new(plane(), rows.clone(), order(2));
    for id in 0..100 {
        grid.commit(&[id], &[]);
        grid.assert_exact(&rows[id as usize..][..1]);
    }
    assert_eq!(grid.fact::<u64>("grid pages"), 0);
    grid.commit(&[], &Vec::from_iter((0..).zip(rows.clone())));
    grid.assert_grid_answers(&rows);
}

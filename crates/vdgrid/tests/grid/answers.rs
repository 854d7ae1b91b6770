//! The grid itself answers as brute force does.

use nearfile::{Scalar, Schema, Search};
use nearfile_testkit::Distribution::{Clustered, Uniform};

use crate::fixture::{Fixture, Points, flat, globe, inner_points, order, plane, points};

fn schemas() -> impl Iterator<Item = Schema> {
    let of = |scalar| {
        [2, 3, 4]
            .map(|axes| flat(axes, scalar))
            .into_iter()
            .chain([globe(scalar)])
    };
    [Scalar::F32, Scalar::F64].into_iter().flat_map(of)
}

#[test]
fn in_every_space_on_even_and_skewed_rows() {
    for schema in schemas() {
        for spread in [Uniform, Clustered] {
            let grid = Fixture::new(schema, points(schema, spread, 1000, 1), order(1));
            grid.assert_grid_answers(&grid.queries_among_rows(150));
            assert!(spread == Uniform || grid.fact::<u32>("depth of splitting") > 0);
        }
    }
}

#[test]
fn for_every_k_up_to_the_order() {
    for (schema, k) in schemas().zip([32, 2, 3, 16, 17, 7, 2, 5]) {
        let grid = Fixture::new(schema, points(schema, Uniform, 600, 2), order(k));
        let queries = [grid.queries_among_rows(45), inner_points(schema, 45, 3)].concat();
        grid.assert_grid_answers(&queries);

        let mut beyond = grid.searcher(Search::nearest(k + 1));
        let found = beyond.run(&queries[0]).unwrap();
        assert_eq!(found, &grid.model.ranking(&queries[0])[..=k]);
        assert_eq!(beyond.stats().handed_over, 1);
    }
}

#[test]
fn with_fewer_rows_than_the_order() {
    for count in 1..=5 {
        let rows = points(plane(), Uniform, count, 4);
        Fixture::new(plane(), rows.clone(), order(4)).assert_grid_answers(&rows);
    }
}

#[test]
fn within_a_distance_that_just_reaches_a_row_or_just_misses_it() {
    for schema in [plane(), globe(Scalar::F64)] {
        let grid = Fixture::new(schema, points(schema, Uniform, 500, 5), order(3));
        for (query, k) in inner_points(schema, 30, 6).iter().zip((1..=3).cycle()) {
            let ranking = grid.model.ranking(query);
            let reach = ranking[k - 1].distance;
            for (distance, count) in [(reach, k), (reach.next_down(), k - 1)] {
                let mut searcher = grid.searcher(Search::nearest(k).max_distance(distance));
                assert_eq!(searcher.run(query).unwrap(), &ranking[..count]);
                assert_eq!(searcher.stats().handed_over, 0);
            }
        }
    }
}

#[test]
fn at_the_poles_the_date_line_the_cubes_edges_and_the_antipodes() {
    let corner = 0.5f64.sqrt().atan().to_degrees();
    let mut queries = Points::new();
    for lon in (-4..=4).map(|step| 45.0 * f64::from(step)) {
        for lat in [0.0, corner, -corner, 45.0, -45.0, 90.0, -90.0] {
            let nudged = |by: f64| vec![lon - by * lon.signum(), lat - by * lat.signum()];
            queries.extend([0.0, 1e-14, 1e-9].map(nudged));
        }
    }
    // These rows' Voronoi edges run along the cube's, and meet at the poles.
    let graticule = (0..24 * 12).map(|at| [at % 24, at / 24].map(|step| 15.0 * f64::from(step)));
    let graticule = Points::from_iter(graticule.map(|[x, y]| vec![x - 172.5, y - 82.5]));
    // All of the globe is nearest to one of these, even its far side.
    let town = points(plane(), Uniform, 200, 7);
    for (rows, k) in [(&graticule, 1), (&graticule, 4), (&queries, 2), (&town, 1)] {
        let grid = Fixture::new(globe(Scalar::F64), rows.clone(), order(k));
        let antipode = |row: &Vec<f64>| vec![row[0] - 180f64.copysign(row[0]), -row[1]];
        grid.assert_grid_answers(&[queries.clone(), rows.iter().map(antipode).collect()].concat());
    }
}

/// The last coordinate along the diagonal, from 0.5 towards `outside`, that the grid answers for.
fn edge(grid: &Fixture, mut outside: f64) -> f64 {
    let mut inside = 0.5f64;
    for _ in 0..80 {
        let (middle, mut searcher) = (inside.midpoint(outside), grid.searcher(Search::nearest(1)));
        searcher.run(&[middle; 2]).unwrap();
        match searcher.stats().handed_over {
            0 => inside = middle,
            _ => outside = middle,
        }
    }
    inside
}

#[test]
fn where_voronoi_edges_and_vertices_lie_on_the_borders_of_cells() {
    const SIDE: u32 = 16;
    let (options, corners) = (
        order(1).resolution(SIDE / 4),
        vec![vec![0.0; 2], vec![1.0; 2]],
    );
    let edges = |grid: &Fixture| [-1.0, 2.0].map(|outside| edge(grid, outside));
    let [low, high] = edges(&Fixture::new(plane(), corners.clone(), options.clone()));
    let at = |step: f64| low + (high - low) * step / f64::from(SIDE);
    let steps = || (0..SIDE * SIDE).map(|at| [at % SIDE, at / SIDE].map(f64::from));

    // A site in the middle of each sub-cell.
    let sites = steps().map(|[x, y]| vec![at(x + 0.5), at(y + 0.5)]);
    let grid = Fixture::new(plane(), sites.chain(corners).collect(), options);
    assert_eq!(edges(&grid), [low, high]);
    let mut queries = vec![vec![low; 2], vec![high; 2], vec![low, high]];
    for [x, y] in steps().filter(|[x, y]| x * y > 0.0) {
        for by in [-2.0, -0.5, 0.0, 0.5, 2.0].map(|steps| steps * f64::EPSILON) {
            queries.extend([vec![at(x) + by, at(y) - by], vec![at(x) + by, at(y + 0.3)]]);
        }
    }
    grid.assert_grid_answers(&queries);
    let outside = [vec![low.next_down(); 2], vec![0.5, high.next_up()]];
    assert_eq!(grid.assert_exact(&outside), 2);
}

#[test]
fn at_any_resolution_which_compaction_keeps() {
    let cases = [
        (plane(), 1, "1 x 1"),
        (plane(), 70, "70 x 70"),
        (flat(3, Scalar::F32), 9, "9 x 9 x 9"),
        (globe(Scalar::F64), 5, "6 x 5 x 5"),
    ];
    for (schema, cells, shown) in cases {
        let rows = points(schema, Uniform, 900, 8);
        let mut grid = Fixture::new(schema, rows, order(2).resolution(cells));
        grid.commit(&Vec::from_iter(0..200), &[]);
        let compaction = grid.db.compact().unwrap();
        assert!(compaction.bytes_after < compaction.bytes_before);
        assert_eq!(grid.fact::<String>("resolution"), shown);
        assert_eq!(grid.fact::<usize>("order"), 2);
        grid.assert_grid_answers(&inner_points(schema, 100, 9));
    }
}

#[test]
fn from_one_page_of_cells_and_a_few_of_its_sites() {
    for spread in [Uniform, Clustered] {
        let grid = Fixture::new(plane(), points(plane(), spread, 20_000, 10), order(1));
        let mut searcher = grid.searcher(Search::nearest(1));
        let queries = points(plane(), spread, 1000, 11);
        searcher.batch(&queries.concat()).unwrap();
        let stats = searcher.stats();
        assert!(stats.pages - stats.directory_pages <= 1100, "{stats:?}");
        assert!(stats.distances <= 20_000, "{stats:?}");
        assert!(stats.handed_over <= 5, "{stats:?}");
    }
}

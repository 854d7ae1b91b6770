//! The R*-tree's rules, on nodes small enough to judge by eye.

use nearfile_geom::Rect;
use nearfile_tree::{Entries, History, rules};

fn node(level: u8, boxes: impl IntoIterator<Item = [f64; 4]>) -> Entries {
    let mut node = Entries::new(level, 2);
    for (corners, id) in boxes.into_iter().zip((0..).step_by(10)) {
        node.push(Rect::new(&corners), id, History::default());
    }
    node
}

fn point(x: f64, y: f64) -> [f64; 4] {
    [x, y, x, y]
}

#[test]
fn the_smallest_container_takes_a_row_and_ids_settle_a_tie() {
    let nested = node(
        1,
        [
            [0.0, 0.0, 9.0, 9.0],
            [1.0, 1.0, 3.0, 3.0],
            [5.0, 5.0, 6.0, 6.0],
        ],
    );
    assert_eq!(
        rules::choose_subtree(&nested, Rect::new(&point(2.0, 2.0)), 0),
        1
    );
    let alike = node(1, [point(1.0, 1.0); 4]);
    assert_eq!(
        rules::choose_subtree(&alike, Rect::new(&point(1.0, 1.0)), 29),
        2
    );
}

#[test]
fn overlap_counts_only_just_above_the_leaves() {
    // The thin box grows least, but would have to reach through the wall.
    let boxes = [[0.0, 0.0, 1.0, 0.1], [2.0, -5.0, 3.0, 5.0]];
    let beyond = point(4.0, 0.05);
    assert_eq!(
        rules::choose_subtree(&node(2, boxes), Rect::new(&beyond), 0),
        0
    );
    assert_eq!(
        rules::choose_subtree(&node(1, boxes), Rect::new(&beyond), 0),
        1
    );
}

#[test]
fn a_split_finds_the_gap_at_any_magnitude_and_on_a_line() {
    for (scale, width) in [(1.0, 1.0), (1e145, 1.0), (1e-145, 1.0), (1.0, 0.0)] {
        let heights = [0.0, 21.0, 1.0, 22.0, 2.0, 23.0, 3.0, 24.0, 25.0, 26.0];
        let rows = (0..10).map(|row| {
            point(
                scale * width * f64::from(row % 3),
                scale * heights[row as usize],
            )
        });
        let split = rules::topological_split(&node(0, rows), 0.3);
        assert_eq!(
            (split.axis(), split.moved(), split.overlap()),
            (1, &[1, 3, 5, 7, 8, 9][..], 0.0)
        );
    }
}

#[test]
fn a_split_keeps_the_minimum_fill_and_reports_its_overlap() {
    let outlier = node(
        0,
        (0..9)
            .map(|x| point(f64::from(x), 0.0))
            .chain([point(1e6, 0.0)]),
    );
    assert_eq!(
        rules::topological_split(&outlier, 0.4).moved(),
        [5, 6, 7, 8, 9]
    );

    let shifted = node(1, [[0.0, 0.0, 2.0, 1.0], [1.0, 0.0, 3.0, 1.0]]);
    assert!((rules::topological_split(&shifted, 0.4).overlap() - 1.0 / 3.0).abs() < 1e-6);
}

#[test]
fn the_outermost_entries_are_reinserted_nearest_first() {
    let places = [
        (0.0, 0.0),
        (-5.0, 0.0),
        (1.0, 1.0),
        (5.0, 4.0),
        (0.0, -4.0),
        (0.0, 1.0),
        (1.0, 0.0),
        (2.0, 0.0),
        (0.0, 2.0),
        (-1.0, 0.0),
    ];
    let node = node(0, places.map(|(x, y)| point(x, y)));
    assert_eq!(rules::farthest_from_centre(&node), [4, 1, 3]);
}

#[test]
fn by_the_mean_a_cluster_at_the_edge_of_its_node_stays() {
    // The box's own centre is at 50, from which the cluster is farthest.
    let places = [60.0, 0.0, 1.0, 100.0, 2.0, 3.0, 4.0, 50.0, 5.0, 6.0];
    let node = node(0, places.map(|x| point(x, 0.0)));
    assert_eq!(rules::farthest_from_mean(&node), [7, 0, 3]);
}

#[test]
fn in_many_axes_a_thin_box_is_not_stretched_for_free() {
    let mut node = Entries::new(1, 4);
    let (thin_and_far, near) = (
        [0.0, 5.0, 0.0, 0.0, 1.0, 5.0, 1.0, 1.0],
        [98.0, 4.0, 0.0, 0.0, 99.0, 6.0, 1.0, 1.0],
    );
    node.push(Rect::new(&thin_and_far), 0, History::default());
    node.push(Rect::new(&near), 1, History::default());
    let row = [[100.0, 5.0, 0.5, 0.5]; 2];
    assert_eq!(
        rules::choose_subtree(&node, Rect::new(row.as_flattened()), 2),
        1
    );
}

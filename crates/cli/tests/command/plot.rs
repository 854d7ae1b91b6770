//! Pictures: what they show, and where.

use tiny_skia::Pixmap;

use crate::sandbox::Sandbox;

const FOUND: &str = "#dc2626";
const LEAF: &str = "#2f7fd1";
const ROW: &str = "#27364b";

/// The lines or dots that a picture strokes in a colour, but for the legend's, which come last.
fn strokes(svg: &str, colour: &str) -> Vec<Vec<f32>> {
    let mut paths = Vec::from_iter(
        svg.lines()
            .filter(|it| it.contains(&format!("stroke=\"{colour}\""))),
    );
    paths.pop();
    let data = paths
        .last()
        .map_or("", |path| path.split(" d=\"").nth(1).unwrap());
    let numbers = |part: &str| {
        let part = part
            .trim_end_matches(['"', '/', '>'])
            .trim_end_matches("h0");
        part.split(' ')
            .map(|number| number.parse().unwrap())
            .collect()
    };
    data.split('M').skip(1).map(numbers).collect()
}

fn random_rows(sandbox: &Sandbox, name: &str, rows: usize, width: usize) {
    let mut random = fastrand::Rng::with_seed(1);
    let mut row = || Vec::from_iter((0..width).map(|_| random.f64().to_string())).join(",") + "\n";
    sandbox.write(name, (0..rows).map(|_| row()).collect::<String>());
}

#[test]
fn rows_and_answers_are_drawn_where_they_are() {
    // The frame of this size is 200 pixels wide and high, and starts at (84, 66).
    let view = "--size 308x354 --min -5,-5 --max 15,15";
    let svg = Sandbox::with_shops().out(&format!("plot shops.near --at 3,3 -k 2 {view}"));
    let rows = [[134, 216], [164, 176], [104, 256], [184, 96], [149, 216]];
    let rows = rows.map(|row| row.map(|at| at as f32).to_vec());
    assert_eq!(strokes(&svg, ROW), rows);
    assert_eq!(strokes(&svg, FOUND), [rows[1].clone(), rows[4].clone()]);
    assert!(svg.contains(">2 found<") && svg.contains(">5 rows in view<"));
}

#[test]
fn every_leaf_is_drawn_and_a_query_shades_those_that_it_read() {
    let sandbox = Sandbox::new();
    random_rows(&sandbox, "rows.csv", 3000, 2);
    sandbox.out("build rows.near rows.csv --index rtree");
    let stats = sandbox
        .run("within rows.near --at 0,0 --radius 9 --using rtree --stats")
        .err;
    let count = |key: &str| -> usize {
        let rest = stats.split(&format!("\"{key}\":")).nth(1).unwrap();
        rest.split(',').next().unwrap().parse().unwrap()
    };
    let leaves = count("pages") - count("directory_pages");
    assert_eq!(strokes(&sandbox.out("plot rows.near"), LEAF).len(), leaves);

    let svg = sandbox.out("plot rows.near --at 0,0 --radius 9 --using rtree");
    assert!(svg.contains(&format!("the query read {} pages", count("pages"))));
    let shaded = svg
        .lines()
        .find(|it| it.contains("fill=\"#f5a300\""))
        .unwrap();
    assert_eq!(shaded.matches('M').count(), leaves);
}

#[test]
fn a_grid_shows_its_cells_unless_its_tree_answered() {
    let sandbox = Sandbox::new();
    let plot = "plot crates/cli/samples/airports.csv --using vdgrid --lat 48.86 --lon 2.35";
    let (by_grid, by_tree) = (sandbox.out(plot), sandbox.out(&format!("{plot} -k 5")));
    assert!(by_grid.contains(">cells") && by_grid.contains(">pages read<"));
    assert!(by_tree.contains(">leaves") && !by_tree.contains(">cells"));
}

#[test]
fn many_rows_are_a_map_of_their_density_in_both_formats() {
    let sandbox = Sandbox::new();
    let left_half = (0..20_000).map(|row| format!("{},{}\n", row % 100, row / 100));
    sandbox.write(
        "rows.csv",
        format!("x,y\n{}", left_half.collect::<String>()),
    );
    let plot = "plot rows.csv --using scan --size 308x354 --min -0.5,-0.5 --max 199.5,199.5";
    let svg = sandbox.out(plot);
    assert!(
        svg.contains("<image") && svg.len() < 20_000,
        "{}",
        svg.len()
    );
    sandbox.out(&format!("{plot} -o rows.PNG"));
    let picture = Pixmap::decode_png(&sandbox.read("rows.PNG")).unwrap();
    let is_white = |x| picture.pixel(x, 150).unwrap().red() == 255;
    assert!((86..184).all(|x| !is_white(x)) && (184..282).all(is_white));
}

#[test]
fn any_rows_make_a_picture_of_finite_numbers() {
    let sandbox = Sandbox::new();
    random_rows(&sandbox, "wide.csv", 300, 12);
    random_rows(&sandbox, "line.csv", 300, 1);
    sandbox.write("none.csv", "x,y\n");
    sandbox.write(
        "same.csv",
        format!("a,b,c,d,e\n{}", "4e6,1,1,1,1\n".repeat(500)),
    );
    sandbox.write("huge.csv", "x,y\n-1e150,1e-300\n1e150,0\n");
    sandbox.write("ends.csv", "x1,y1,x2,y2\n0,0,5,1\n2,2,2,2\n");
    sandbox.write("poles.csv", "lon,lat\n179.5,90\n-179.5,-90\n900,0\n");
    for (plot, words) in [
        (
            "wide.csv --metric cosine --at 1,2,3,4,5,6,7,8,9,1,2,3 -k 9",
            "principal axis",
        ),
        ("wide.csv --using vafile --axes 12,3", "300 rows in view"),
        ("line.csv --at 0.5 -k 4", "4 found"),
        ("none.csv --at 1,1", "0 found"),
        ("same.csv", "500 rows in view"),
        ("huge.csv --at 0,0 --radius 1e300", "2 found"),
        ("ends.csv --shape segment --at 1,1", "2 segments"),
        ("ends.csv --shape box --metric l1 --at 9,9", "2 boxes"),
        (
            "poles.csv --using vdgrid --lat 90 --lon 180 --radius 19000km",
            "2 found",
        ),
        ("poles.csv --min 170,-90 --max -170,90", "3 rows in view"),
    ] {
        let svg = sandbox.out(&format!("plot {plot}"));
        assert!(svg.contains(words), "{plot}");
        assert!(!svg.contains("NaN") && !svg.contains("inf"), "{plot}");
        sandbox.out(&format!("plot {plot} --size 300x300 -o any.png --force"));
    }
}

#[test]
fn users_text_is_no_markup() {
    let sandbox = Sandbox::new();
    sandbox.write("a&b.csv", "<script>,\"]]>\u{9b}\"\n1,2\n3,4\n");
    let svg = sandbox.out("plot a&b.csv");
    assert!(svg.contains(">a&amp;b.csv<") && svg.contains("&lt;script&gt;"));
    assert!(svg.contains("]]&gt;\u{fffd}") && !svg.contains("<script"));
}

#[test]
fn flags_that_do_not_suit_are_refused() {
    let sandbox = Sandbox::with_shops();
    sandbox.write("taken.svg", "mine");
    for (flags, status, words) in [
        ("-o shops.gif", 2, "SVG or PNG"),
        ("-o taken.svg", 1, "--force"),
        ("--axes 1,3", 2, "the rows have 2"),
        ("--levels 4", 2, "level 4"),
        ("--min 1,1 --max 0,2", 2, "the lower"),
        ("--where staff=1", 2, "there is none"),
        ("--using vdgrid", 2, "it has rtree"),
        ("--size 10x10", 2, "300 to 8000"),
        ("--at 1,2,3", 1, "expected 2"),
    ] {
        sandbox.refuses(&format!("plot shops.near {flags}"), status, words);
    }
}

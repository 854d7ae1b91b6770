//! `knn`, `within` and `window`.

use std::fmt::Write as _;
use std::io::Read;
use std::process::Stdio;

use crate::sandbox::Sandbox;

#[test]
fn the_sample_knows_the_airports_nearest_to_paris() {
    let sandbox = Sandbox::new();
    let line = "knn crates/cli/samples/airports.csv --lat 48.86 --lon 2.35 -k 3";
    assert_eq!(sandbox.column(line, "icao"), "LFPB LFPV LFPO");
    let distances = sandbox.column(line, "distance");
    for (found, metres) in distances.split(' ').zip([13_877.37, 14_448.30, 14_993.93]) {
        assert!(
            (found.parse::<f64>().unwrap() - metres).abs() < 0.01,
            "{found}"
        );
    }
    assert!(
        sandbox
            .run(line)
            .err
            .contains(r#"coordinates: "lon", "lat""#)
    );
}

#[test]
fn each_format_gives_rows_by_distance_then_id() {
    let sandbox = Sandbox::with_shops();
    let csv = "\
query,id,distance,name,staff,zip
0,0,0.0,hub,12,01234
0,4,1.5,kiosk,1,
0,1,5.0,north,3,1E2
0,2,5.0,\"south, old\",,75001
";
    for source in [
        "shops.csv",
        "shops.near",
        "shops.near --using scan",
        "shops.csv --using xtree",
    ] {
        assert_eq!(sandbox.out(&format!("knn {source} --at 0,0 -k 4")), csv);
        assert_eq!(
            sandbox.out(&format!("within {source} --at 0,0 --radius 5")),
            csv
        );
    }
    assert_eq!(
        sandbox.out("knn shops.near --at -3,-4 -k 1 --format jsonl"),
        "{\"query\":0,\"id\":2,\"distance\":0.0,\"name\":\"south, old\",\"staff\":null,\"zip\":75001}\n"
    );
    sandbox.write("wide.csv", "x,name,n\n0.25,東京,1\n-10,a\x1b[2J,200\n");
    let table = "\
query  id  distance  name          n
    0   0      0.25  東京          1
    0   1     10.0   a\\u001b[2J  200
";
    assert_eq!(
        sandbox.out("knn wide.csv --coords x --at 0 -k 2 --format table"),
        table
    );
}

#[test]
fn limits_and_conditions_narrow_the_answer() {
    let sandbox = Sandbox::with_shops();
    for (flags, ids) in [
        ("-k 0", ""),
        ("-k 18446744073709551615", "0 4 1 2 3"),
        ("-k 9 --max-distance 1.5", "0 4"),
        ("-k 2 --where staff>3", "0 3"),
        ("-k 9 --where staff!=12 --where name<l", "4 3"),
        (
            "-k 9 --where zip=01234 --keep none --threads 1 --memory 4MB",
            "0",
        ),
    ] {
        let line = format!("knn shops.near --at 0,0 {flags}");
        assert_eq!(sandbox.column(&line, "id"), ids, "{flags}");
    }
    assert_eq!(
        sandbox.out("window shops.near --min -3,-4 --max 3,4 --where staff<5 --keep name"),
        "id,name\n1,north\n4,kiosk\n"
    );
}

#[test]
fn haversine_takes_units_and_crosses_the_date_line() {
    let sandbox = Sandbox::new();
    sandbox.write("isles.csv", "lat,lon\n0,179.5\n0,-179.5\n0,0\n");
    // A degree of the equator is 111.195 km.
    for (radius, ids) in [
        ("111km", "1"),
        ("111.2km", "1 0"),
        ("60nmi", "1"),
        ("70mi", "1 0"),
    ] {
        let line = format!("within isles.csv --lat -0 --lon -179.5 --radius {radius}");
        assert_eq!(sandbox.column(&line, "id"), ids, "{radius}");
    }
    assert_eq!(
        sandbox.column("window isles.csv --min 179,-1 --max -179,1", "id"),
        "0 1"
    );
}

#[test]
fn queries_are_points_whatever_the_stored_shape() {
    let sandbox = Sandbox::new();
    sandbox.write("roads.csv", "x1,y1,x2,y2\n0,0,10,0\n0,5,10,5\n");
    sandbox.write("spots.csv", "a,b\n5,1\n13,9\n");
    assert_eq!(
        sandbox.out("knn roads.csv --shape segment --queries spots.csv -k 1"),
        "query,id,distance\n0,0,1.0\n1,1,5.0\n"
    );
}

#[test]
fn queries_come_out_by_id_with_their_attributes() {
    let sandbox = Sandbox::new();
    sandbox.write("rows.csv", "id,x,y,distance\na,0,0,near\nb,9,9,far\n");
    sandbox.write("asked.csv", "key,y,x,who\n30,9,8,ann\n10,0,2,bob\n");
    assert_eq!(
        sandbox.out("knn rows.csv --queries asked.csv --query-id key -k 1"),
        "query,id,distance,query_who,attr_id,attr_distance\n10,0,2.0,bob,a,near\n30,1,1.0,ann,b,far\n"
    );
    let line = "knn rows.csv --queries asked.csv --query-coords y,x --query-keep none -k 1";
    assert_eq!(sandbox.column(line, "query"), "0 1");
}

#[test]
fn many_chunks_of_queries_match_brute_force() {
    let mut random = fastrand::Rng::with_seed(3);
    let sandbox = Sandbox::new();
    let mut save = |name: &str, count: usize| {
        let points = Vec::from_iter((0..count).map(|_| (random.i32(..) % 99, random.i32(..) % 99)));
        let lines = String::from_iter(points.iter().map(|(x, y)| format!("{x},{y}\n")));
        sandbox.write(name, format!("x,y\n{lines}"));
        points
    };
    let (rows, queries) = (save("rows.csv", 600), save("queries.csv", 3000));
    let mut nearest = "query,id,distance\n".to_owned();
    let mut within = nearest.clone();
    for (query, (x, y)) in queries.iter().enumerate() {
        let mut ranked = Vec::from_iter(
            rows.iter()
                .map(|(a, b)| (a - x).abs() + (b - y).abs())
                .zip(0..),
        );
        ranked.sort_unstable();
        for (distance, id) in &ranked[..7] {
            writeln!(nearest, "{query},{id},{distance}.0").unwrap();
        }
        for (distance, id) in ranked.iter().take_while(|(distance, _)| *distance <= 9) {
            writeln!(within, "{query},{id},{distance}.0").unwrap();
        }
    }
    sandbox.out("build rows.near rows.csv --metric l1 --page-size 512");
    let flags = "rows.near --queries queries.csv --memory 1MB";
    assert!(sandbox.out(&format!("knn {flags} -k 7")) == nearest);
    assert!(sandbox.out(&format!("within {flags} --radius 9")) == within);
}

#[test]
fn plans_and_statistics_go_to_standard_error() {
    let sandbox = Sandbox::with_shops();
    let outcome = sandbox.run("knn shops.near --at 0,0 -k 1 --using scan --explain --stats");
    let [plan, costs, stats] = Vec::from_iter(outcome.err.lines())[..] else {
        panic!("{}", outcome.err);
    };
    assert!(
        costs.contains("each query: scan ") && costs.contains(", rtree "),
        "{costs}"
    );
    assert!(plan.starts_with("plan: scan 5 rows"), "{plan}");
    assert!(stats.starts_with(r#"{"index":"scan","pages":"#), "{stats}");
    assert!(
        stats.contains(r#""distances":5,"queue_inserts":"#),
        "{stats}"
    );
    assert_eq!(outcome.out.lines().count(), 2);
}

#[test]
fn a_closed_pipe_ends_the_command_quietly() {
    let sandbox = Sandbox::new();
    let airports = "crates/cli/samples/airports.csv";
    let mut command = sandbox.command(&format!("knn {airports} --queries {airports} -k 500"));
    let mut child = command
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child
        .stdout
        .take()
        .unwrap()
        .read_exact(&mut [0; 10])
        .unwrap();
    let outcome = child.wait_with_output().unwrap();
    assert!(outcome.status.success());
    assert!(!String::from_utf8_lossy(&outcome.stderr).contains("error"));
}

#[test]
fn a_data_file_is_indexed_only_for_enough_queries() {
    let sandbox = Sandbox::with_shops();
    let rows = (0..3000).map(|n| format!("{},{}\n", n % 55, n / 55));
    sandbox.write("many.csv", format!("x,y\n{}", String::from_iter(rows)));
    for (line, said) in [
        (
            "knn many.csv --at 1,1 -k 1",
            "many.csv: built no index: building and 1 query",
        ),
        (
            "knn many.csv --queries shops.csv -k 1",
            "built no index: building and 5 queries",
        ),
        (
            "knn many.csv --queries many.csv -k 1",
            "plan: search the rtree index",
        ),
        ("join many.csv --nearest 1", "many.csv: built rtree"),
        (
            "build many.near many.csv",
            "plan: auto chose rtree: in so few dimensions",
        ),
    ] {
        let err = sandbox.run(&format!("{line} --explain")).err;
        assert!(err.contains(said), "{line}: {err}");
    }
    assert!(
        sandbox
            .out("info many.near")
            .contains("choice,rtree: in so few")
    );
}

//! The formats of results, `--output`, closed pipes, and completions.

use crate::sandbox::Sandbox;

#[test]
fn a_table_gives_distances_on_the_globe_their_unit() {
    let sandbox = Sandbox::new();
    sandbox.write("a.csv", "lat,lon\n0,0\n0,1e-7\n0,0.001\n0,0.008993\n0,1\n");
    let table = "\
query  id    distance
    0   0    0.0 m
    0   1    0.011 m
    0   2  111.2 m
    0   3    1.000 km
    0   4  111.195 km
";
    let search = "knn a.csv --lat 0 --lon 0 -k 5";
    assert_eq!(sandbox.out(&format!("{search} --format table")), table);
    assert!(sandbox.out(search).contains(",111195.0802"));
}

#[test]
fn geojson_has_the_rows_that_were_found_and_the_lines_between_pairs() {
    let sandbox = Sandbox::with_shops();
    sandbox.write("road.csv", "x1,y1,x2,y2\n0,13,9,13\n");
    for (line, parts) in [
        (
            "knn shops.near --at 3,5 -k 1",
            [r#""distance":1.0,"name":"north""#, "[3.0,4.0]"],
        ),
        (
            "window road.csv --shape segment --min 0,0 --max 20,20",
            ["LineString", "[[0.0,13.0],[9.0,13.0]]"],
        ),
        (
            "join shops.near road.csv --right-shape segment --closest 1",
            [r#""left":3,"right":0"#, "[[5.0,12.0],[5.0,13.0]]"],
        ),
    ] {
        let out = sandbox.out(&format!("{line} --format geojson"));
        assert!(parts.iter().all(|part| out.contains(part)), "{out}");
    }
    sandbox.write("wide.csv", "a,b,c,d\n1,2,3,4\n");
    for line in ["export wide.csv", "knn wide.csv --at 0,0,0,0 -k 1"] {
        sandbox.refuses(&format!("{line} -o a.geojson"), 2, "GeoJSON holds");
    }
}

#[test]
fn parquet_holds_the_same_answers() {
    let sandbox = Sandbox::with_shops();
    let search = "knn shops.near --queries shops.csv -k 3";
    sandbox.out(&format!("{search} -o a.parquet"));
    sandbox.out(&format!("{search} -o a.geojson"));
    let rows = |file| sandbox.out(&format!("export {file} --id none --format jsonl"));
    assert_eq!(rows("a.parquet").lines().count(), 15);
    assert_eq!(rows("a.parquet"), rows("a.geojson"));
}

#[test]
fn an_output_file_is_whole_or_absent() {
    let sandbox = Sandbox::with_shops();
    let search = "knn shops.near -k 1 --queries";
    assert_eq!(sandbox.out(&format!("{search} shops.csv -o a.jsonl")), "");
    let printed = sandbox.out(&format!("{search} shops.csv --format jsonl -o -"));
    assert_eq!(sandbox.read("a.jsonl"), printed.as_bytes());
    sandbox.write("late.csv", format!("x,y\n{}oops,1\n", "1,1\n".repeat(9000)));
    for (flags, status, words) in [
        ("shops.csv -o a.jsonl", 1, "--force"),
        ("late.csv -o a.jsonl --force --memory 1MB", 1, "line 9002"),
        ("shops.csv -o shops.csv --force", 2, "both"),
        ("shops.csv -o a.txt", 2, "give --format"),
        ("shops.csv -o a.npy", 2, "only export"),
        ("shops.csv -o no/a.csv", 1, "cannot create"),
    ] {
        sandbox.refuses(&format!("{search} {flags}"), status, words);
    }
}

#[test]
fn closed_pipes_end_every_command_quietly() {
    let sandbox = Sandbox::with_shops();
    let closed = || std::io::pipe().unwrap().1;
    let mut lines =
        Vec::from_iter(["--help", "completions zsh", "info shops.near"].map(String::from));
    for format in ["table", "csv", "jsonl", "geojson", "parquet"] {
        lines.push(format!("export shops.near --format {format}"));
        lines.push(format!("join shops.near --nearest 2 --format {format}"));
    }
    lines.push("export shops.near --keep none --format npy".into());
    for line in lines {
        let outcome = sandbox.command(&line).stdout(closed()).output().unwrap();
        assert!(outcome.status.success(), "{line}: {outcome:?}");
        assert_eq!(outcome.stderr, b"", "{line}");
    }
    for (line, status) in [
        ("build a.near shops.csv --stats", 0),
        ("info b", 1),
        ("-z", 2),
    ] {
        let ended = sandbox.command(line).stderr(closed()).status().unwrap();
        assert_eq!(ended.code(), Some(status), "{line}");
    }
    sandbox.out("check a.near");
}

#[test]
fn completions_know_the_flags() {
    let sandbox = Sandbox::new();
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        let script = sandbox.out(&format!("completions {shell}"));
        assert!(script.contains("left-skip-lines"), "{shell}");
    }
}

#[test]
fn damage_comes_with_advice_that_works() {
    let sandbox = Sandbox::new();
    sandbox.out("build a.near crates/cli/samples/airports.csv --page-size 512");
    let (rows, mut bytes) = (sandbox.out("export a.near"), sandbox.read("a.near"));
    let orly = bytes.windows(10).position(|name| name == b"Paris-Orly");
    bytes[orly.unwrap()] ^= 1;
    sandbox.write("a.near", &bytes);
    sandbox.refuses("check a.near", 1, "`nearfile export` prints");
    let saved = sandbox.run("export a.near");
    assert_eq!(saved.status, Some(1));
    assert!(rows.starts_with(&saved.out) && saved.out.lines().count() > 500);
    sandbox.write("a.near", &bytes[..9000]);
    sandbox.refuses("check a.near", 1, "restore it from a copy");
}

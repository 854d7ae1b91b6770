//! Bad usage, bad queries and bad files.

use crate::sandbox::Sandbox;

#[test]
fn bad_usage_exits_with_2() {
    let sandbox = Sandbox::with_shops();
    sandbox.write("globe.csv", "lat,lon\n1,2\n");
    for (line, words) in [
        ("knn shops.near -k 1", "--at"),
        (
            "knn shops.near -k 1 --at 0,0 --queries shops.csv",
            "cannot be used",
        ),
        (
            "knn shops.near -k 1 --at 0,0 --query-id name",
            "cannot be used",
        ),
        ("knn shops.near -k 1 --at 0,zero", "\"zero\""),
        (
            "knn shops.near -k 1 --at 0,0 --where staff",
            "not a condition",
        ),
        (
            "knn shops.near -k 1 --at 0,0 --metric l1",
            "built with --metric l2",
        ),
        (
            "knn shops.near -k 1 --at 0,0 --coords x,y",
            "--query-coords",
        ),
        ("knn shops.near -k 1 --at 0,0 --format npy", "only export"),
        ("knn shops.near -k 1 --lat 0 --lon 0", "--at"),
        ("knn globe.csv -k 1 --at 0,0", "--lat and --lon"),
        ("knn globe.csv -k 1 --lat 0", "--lon"),
        ("within shops.near --at 0,0 --radius -1", "zero or more"),
        ("within shops.near --at 0,0 --radius 5km", "only haversine"),
        ("build a.near shops.csv --page-size 1000", "power of two"),
        ("build a.near shops.csv --index btree", "rtree"),
        ("delete shops.near", "--ids"),
        (
            "export shops.near -o shops.near --format csv --force",
            "both",
        ),
    ] {
        sandbox.refuses(line, 2, words);
    }
    let mut command = sandbox.command("info shops.near");
    assert_eq!(
        command
            .env("NEARFILE_SIMD", "mmx")
            .output()
            .unwrap()
            .status
            .code(),
        Some(2)
    );
}

#[test]
fn bad_queries_exit_with_1() {
    let sandbox = Sandbox::with_shops();
    sandbox.write("nan.csv", "x,y\n1,1\nNaN,1\n");
    sandbox.write("words.csv", "p,q,who\n1,1,a\n");
    sandbox.write("twice.csv", "id,x,y\n4,1,1\n4,2,2\n");
    for (flags, words) in [
        ("--at 1,2,3,4", "expected 2 coordinates, found 4"),
        ("--at 1,NaN", "not a finite number"),
        ("--at 0,0 --where stuff=1", "staff"),
        ("--queries nan.csv", "nan.csv, line 3"),
        (
            "--queries words.csv",
            "\"who\"; choose the coordinates with --query-coords",
        ),
        ("--queries twice.csv", "both have the id 4"),
        ("--queries missing.csv", "missing.csv"),
    ] {
        sandbox.refuses(&format!("knn shops.near -k 1 {flags}"), 1, words);
    }
    sandbox.refuses(
        "window shops.near --min 2,0 --max 1,1",
        1,
        "above the maximum",
    );
}

#[test]
fn a_file_is_known_by_its_content() {
    let sandbox = Sandbox::with_shops();
    let good = sandbox.read("shops.near");
    sandbox.write("ours.csv", &good);
    sandbox.write("data.near", sandbox.read("shops.csv"));
    for file in ["ours.csv", "data.near"] {
        assert_eq!(
            sandbox.column(&format!("knn {file} --at 5,11 -k 1"), "name"),
            "far"
        );
    }
    sandbox.refuses("build data.near ours.csv --force", 1, "not a data file");
    sandbox.refuses("delete data.near --ids 1", 1, "not a nearfile file");

    let mut flipped = good.clone();
    let name = good.windows(5).position(|bytes| bytes == b"kiosk").unwrap();
    flipped[name] ^= 1;
    let mut newer = good.clone();
    for header in [0, 4096] {
        newer[header + 8] = 99;
    }
    for (bytes, words) in [
        (&flipped[..], "damaged at page"),
        (&good[..good.len() - 4096], "cut off"),
        (&good[..20], "damaged"),
        (&newer, "newer format 99"),
        (b"\x7fELF\x02\x01", "not a nearfile file"),
        (b"Dear diary\nhello", "not a nearfile file"),
        (b"", "empty"),
    ] {
        sandbox.write("bad.near", bytes);
        sandbox.refuses("check bad.near", 1, words);
        sandbox.refuses("knn bad.near --at 0,0 -k 9", 1, words);
    }
}

#[test]
fn messages_hold_no_control_codes() {
    let sandbox = Sandbox::with_shops();
    sandbox.write("odd.csv", "x,y,\u{9b}2J\n1,2,3\n");
    sandbox.refuses("knn odd.csv --at 0,0 -k 1 --where a=1", 1, "\\u009b2J");
    sandbox.refuses("info \x1b[2J.near", 1, "\\u001b[2J.near");
}

#[test]
fn a_file_that_is_being_written_is_busy() {
    let sandbox = Sandbox::with_shops();
    let _writer = nearfile::Database::open_writable(sandbox.path("shops.near")).unwrap();
    let outcome = sandbox.run("info shops.near");
    assert_eq!(outcome.status, Some(1));
    assert!(
        outcome.err.contains("shops.near: the file is busy"),
        "{}",
        outcome.err
    );
}

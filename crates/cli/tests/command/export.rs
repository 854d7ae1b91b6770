//! `export`, and building from what it wrote.

use crate::sandbox::Sandbox;

/// Exports `a.near`, builds from that with the flags that were printed, and compares the two.
#[track_caller]
fn assert_rebuilds(sandbox: &Sandbox, output: &str) {
    let said = sandbox
        .run(&format!("export a.near -o {output} --force"))
        .err;
    let (_, flags) = said.split_once("again: ").unwrap_or_default();
    sandbox.out(&format!("build b.near {output} --force {flags}"));
    let contents = |file: &str| {
        let info = sandbox.out(&format!("info {file}"));
        let schema = info.split("\nbytes").next().unwrap().lines();
        let schema = schema.filter(|line| !line.starts_with("coordinate_names"));
        let snapshot = nearfile::Database::open(sandbox.path(file))
            .unwrap()
            .snapshot();
        let rows = Vec::from_iter(snapshot.rows().map(Result::unwrap));
        (String::from_iter(schema), rows)
    };
    assert_eq!(contents("a.near"), contents("b.near"), "{output}");
}

#[test]
fn exports_build_the_same_rows() {
    let sandbox = Sandbox::new();
    let tricky = r#"{"key":18446744073709551615,"a":0.1,"b":-1e-9,"id":"7","x":"=1+1","lat":""}
        {"key":2,"a":1e30,"b":4,"id":null,"x":1e21,"lat":"two\nlines, \"quoted\" "}"#;
    let wide = Vec::from_iter((1..=300).map(|axis| format!("0.{axis}"))).join(",");
    let wide = format!(r#"{{"id":9223372036854775808,"v":[{wide}],"n":1}}"#);
    let mixed = "id,x,y,a,b,c,geometry,vector\n5,1,2,1,true,9007199254740993,g,v\n\
                 9223372036854775809,3,4,2.5,'7,0.5,,\n6,0,0,,-2,,,\n";
    let [plane, space] = [
        &["csv", "jsonl", "parquet", "geojson"][..],
        &["csv", "jsonl", "parquet"],
    ];
    for (rows, flags) in [
        (mixed, "--coords x,y --metric l1"),
        (&wide, "--metric cosine --scalar f32"),
        ("x,n\n1,a\n", "--metric linf"),
        ("x,y,z,lat\n1,2,3,4\n", "--coords z,x,y"),
        ("lat,lon\n1,2\n", "--metric l2"),
        ("id,a,b,c,d\n7,1,2,1,4\n", "--shape box --scalar f32"),
        ("x,y,n\n", "--coords x,y --keep none"),
        (tricky, "--id key --coords a,b --scalar f32 --metric cosine"),
        ("lat,lon,ok\n1,2,true\n", ""),
        (
            "a,b,c,d,e,f,n\n1,2,3,4,5,6,7\n",
            "--shape box --coords a..f",
        ),
        ("a,b,c,d,n\n1,2,3,4,5\n", "--shape segment --keep n"),
        ("a,b,c,d,e,n\n1,2,3,4,5,6\n", "--keep n"),
    ] {
        sandbox.write("rows.txt", rows);
        sandbox.out(&format!("build a.near rows.txt --force {flags}"));
        let schema = nearfile::Database::open(sandbox.path("a.near"))
            .unwrap()
            .snapshot()
            .schema();
        let formats = if matches!(schema.width(), 2..=4) {
            plane
        } else {
            space
        };
        // JSON Lines without a line has no columns.
        let holds = |format: &&&str| **format != "jsonl" || !rows.ends_with("n\n");
        for format in formats.iter().filter(holds) {
            assert_rebuilds(&sandbox, &format!("out.{format}"));
        }
    }
}

#[test]
fn coordinates_keep_their_names_unless_those_hide_them() {
    let sandbox = Sandbox::new();
    for (header, flags, exported) in [
        ("stop_lat,stop_lon,n", "", "id,stop_lon,stop_lat,n"),
        ("a,b,c", "", "id,a,b,c"),
        ("x,y,n", "--coords y,x", "id,y,x,n"),
        ("a,b,n", "--coords a,b", "id,x,y,n"),
        ("a,b,n", "--coords a,b --metric haversine", "id,lon,lat,n"),
        ("lat,lon,n", "--metric l2 --keep none", "id,x,y"),
    ] {
        sandbox.write("a.csv", format!("{header}\n1,2,3\n"));
        let out = sandbox.out(&format!("export a.csv {flags}"));
        assert_eq!(out.lines().next(), Some(exported));
    }
}

#[test]
fn a_csv_export_has_ids_coordinates_and_attributes() {
    let sandbox = Sandbox::with_shops();
    sandbox.out("delete shops.near --ids 0,3,4");
    assert_eq!(
        sandbox.out("export shops.near"),
        "id,x,y,name,staff,zip\n1,3.0,4.0,north,3,1E2\n2,-3.0,-4.0,\"south, old\",,75001\n"
    );
}

#[test]
fn an_array_loses_nothing_unasked() {
    let sandbox = Sandbox::with_shops();
    sandbox.out("build a.near shops.csv --keep none --scalar f32");
    assert_rebuilds(&sandbox, "out.npy");
    sandbox.refuses("export a.near -o out.npy", 1, "--force");
    sandbox.refuses("export shops.near -o new.npy", 1, "--keep none");
    sandbox.out("delete a.near --ids 0,1,2");
    sandbox.refuses("export a.near -o new.npy", 1, "--id none");
    sandbox.out("export a.near -o new.npy --id none");
    assert_eq!(
        sandbox.out("export new.npy"),
        "id,x,y\n0,5.0,12.0\n1,1.5,0.0\n"
    );
}

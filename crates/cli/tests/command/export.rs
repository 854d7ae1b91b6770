//! `export`, and building from what it wrote.

use crate::sandbox::Sandbox;

/// Exports `a.near`, builds from that with the flags that were printed, and compares the two.
#[track_caller]
fn assert_rebuilds(sandbox: &Sandbox, output: &str) {
    let said = sandbox
        .run(&format!("export a.near -o {output} --force"))
        .err;
    let (_, flags) = said.split_once("again: ").expect(&said);
    sandbox.out(&format!("build b.near {output} --force {flags}"));
    let contents = |file: &str| {
        let info = sandbox.out(&format!("info {file}"));
        let schema = info.split("\nbytes").next().unwrap().to_owned();
        (
            schema,
            sandbox.out(&format!("export {file} --format jsonl")),
        )
    };
    assert_eq!(contents("a.near"), contents("b.near"), "{output}");
}

#[test]
fn text_exports_build_the_same_rows() {
    let sandbox = Sandbox::new();
    let tricky = r#"{"key":18446744073709551615,"a":0.1,"b":-1e-9,"id":"7","x":"=1+1","lat":""}
        {"key":2,"a":1e30,"b":4,"id":null,"x":1e21,"lat":"two\nlines, \"quoted\" "}"#;
    for (rows, flags) in [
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
        assert_rebuilds(&sandbox, "out.csv");
        assert_rebuilds(&sandbox, "out.jsonl");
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

//! The reading flags, standard input, bad rows, and coordinates that are matched by name.

use crate::sandbox::Sandbox;

const BAD_ROWS: &str = "x,y,who\n0,1,a\noops,1,b\n5,11,c\n";

#[test]
fn each_input_has_its_own_reading_flags() {
    let sandbox = Sandbox::with_shops();
    sandbox.write("odd.txt", b"1|2|3\nx|y|who\n4,5|11,250|\xa3\xf3d\x9f\n");
    let flags = |prefix: &str| {
        let flags = "input-format=csv delimiter='|' decimal=, encoding=windows-1250 skip-lines=1";
        String::from_iter(flags.split(' ').map(|flag| format!(" --{prefix}{flag}")))
    };
    assert_eq!(
        sandbox.out(&format!("export odd.txt {}", flags(""))),
        "id,x,y,who\n0,4.5,11.25,Łódź\n"
    );
    for (line, prefix) in [
        ("knn shops.near -k 1 --queries odd.txt", "query"),
        ("join odd.txt shops.csv --closest 1", "left"),
        ("join shops.csv odd.txt --closest 1", "right"),
    ] {
        let line = format!("{line} {}", flags(&format!("{prefix}-")));
        assert_eq!(sandbox.column(&line, &format!("{prefix}_who")), "Łódź");
    }
    let misplaced = "knn shops.near -k 1 --queries odd.txt --delimiter tab";
    sandbox.refuses(misplaced, 2, "--query-delimiter");
    sandbox.write("gone.txt", "Closed in May\nid|why\n3|rent\n");
    sandbox.out("delete shops.near --ids-from gone.txt --skip-lines 1 --delimiter '|'");
    assert_eq!(sandbox.column("export shops.near", "id"), "0 1 2 4");
}

#[test]
fn any_one_input_may_be_standard_input() {
    let sandbox = Sandbox::with_shops();
    sandbox.write("-", "x,y\n9,9\n");
    for line in [
        "knn INPUT --at 1,1 -k 2",
        "knn shops.near --queries INPUT -k 1",
        "join INPUT --closest 2",
        "join shops.near INPUT --nearest 1",
        "export INPUT",
    ] {
        let from_file = sandbox.out(&line.replace("INPUT", "shops.csv"));
        let mut command = sandbox.command(&line.replace("INPUT", "-"));
        let shops = std::fs::File::open(sandbox.path("shops.csv")).unwrap();
        let piped = command.stdin(shops).output().unwrap();
        assert_eq!(
            String::from_utf8(piped.stdout).unwrap(),
            from_file,
            "{line}"
        );
    }
    sandbox.refuses("join - - --closest 1", 2, "only once");
    sandbox.refuses("knn - --queries - -k 1", 2, "only once");
    sandbox.refuses("build - shops.csv --force", 2, "needs a name");
    sandbox.refuses("info -", 1, "standard input");
}

#[test]
fn skipping_bad_rows_is_reported_and_renumbers_nothing() {
    let sandbox = Sandbox::with_shops();
    sandbox.write("bad.csv", BAD_ROWS);
    for (line, heading) in [
        ("export bad.csv", "id"),
        ("knn shops.near --queries bad.csv -k 1", "query"),
        ("join bad.csv shops.near --nearest 1", "left"),
    ] {
        sandbox.refuses(line, 1, "--skip-bad-rows");
        let line = format!("{line} --skip-bad-rows");
        assert_eq!(sandbox.column(&line, heading), "0 2");
        let said = sandbox.run(&line).err;
        let report = "bad.csv: skipped 1 bad row:\n  bad.csv, line 3, column \"x\"";
        assert_eq!(said.matches(report).count(), 1, "{said}");
    }
    sandbox.write("worse.csv", BAD_ROWS.to_owned() + &"1,,d\n".repeat(6));
    let said = sandbox
        .run("insert shops.near worse.csv --skip-bad-rows")
        .err;
    assert!(said.contains("skipped 7 bad rows; the first 5"), "{said}");
    assert!(said.ends_with("inserted 2 rows\n"), "{said}");
    assert_eq!(sandbox.column("export shops.near", "id"), "0 1 2 3 4 5 7");
}

#[test]
fn a_stored_id_makes_a_bad_row() {
    let sandbox = Sandbox::with_shops();
    sandbox.write("more.csv", "id,x,y\n3,7,7\n9,8,8\n");
    let said = sandbox
        .run("insert shops.near more.csv --skip-bad-rows")
        .err;
    assert!(said.contains("line 2: id 3: another row"), "{said}");
    assert_eq!(
        sandbox.column("export shops.near", "x"),
        "0.0 3.0 -3.0 5.0 1.5 8.0"
    );
}

#[test]
fn later_rows_and_queries_are_matched_by_name() {
    let sandbox = Sandbox::new();
    sandbox.write("a.csv", "height,weight\n180,80\n80,180\n");
    sandbox.write("b.csv", "weight,height\n81,181\n");
    sandbox.out("build a.near a.csv");
    let info = sandbox.out("info a.near");
    assert!(
        info.contains("coordinate_names,\"height, weight\""),
        "{info}"
    );
    let json = sandbox.out("info a.near --format jsonl");
    assert!(
        json.contains(r#""coordinate_names":["height","weight"],"columns":[],"#),
        "{json}"
    );
    assert_eq!(sandbox.column("knn a.near --queries b.csv -k 1", "id"), "0");
    sandbox.out("insert a.near b.csv");
    assert_eq!(
        sandbox.out("export a.near"),
        "id,height,weight\n0,180.0,80.0\n1,80.0,180.0\n2,181.0,81.0\n"
    );
}

#[test]
fn negative_numbers_need_no_equals_sign() {
    let sandbox = Sandbox::with_shops();
    sandbox.write("globe.csv", "lat,lon\n-0.5,-3.7\n40,3\n");
    for (line, id) in [
        ("knn shops.near --at -3.7,-4.4 -k 1", "2"),
        ("window shops.near --min -4,-5 --max -.5,-1e-3", "2"),
        ("within globe.csv --lat -.5 --lon -3.7 --radius 5KM", "0"),
    ] {
        assert_eq!(sandbox.column(line, "id"), id, "{line}");
    }
    for flag in ["--threads", "--skip-lines", "--fill"] {
        let said = sandbox
            .run(&format!("build a.near shops.csv {flag} -1"))
            .err;
        assert!(
            said.contains("-1") && !said.contains("unexpected"),
            "{said}"
        );
    }
    sandbox.refuses("knn globe.csv -k 1 --lat nan --lon 0", 1, "--lat is NaN");
    sandbox.refuses("knn globe.csv -k 1 --lat 139 --lon 35", 1, "swapped");
}

#[test]
fn rows_and_queries_of_a_further_axis_are_refused() {
    let sandbox = Sandbox::with_shops();
    sandbox.write("space.csv", "x,y,z\n1,2,3\n");
    let words = "expected 2 coordinates, found 3";
    sandbox.refuses("insert shops.near space.csv", 1, words);
    sandbox.refuses("knn shops.near -k 1 --queries space.csv", 1, words);
    sandbox.out("insert shops.near space.csv --coords x,y");
    assert_eq!(
        sandbox.column("knn shops.near -k 1 --queries space.csv", "z"),
        "3"
    );
}

#[test]
fn a_padded_heading_comes_back_from_csv() {
    let sandbox = Sandbox::new();
    let row = "{\"id\":0,\"x\":1.0,\"y\":2.0,\" a \":3}\n";
    sandbox.write("a.jsonl", row);
    sandbox.out("export a.jsonl -o a.csv");
    assert_eq!(sandbox.out("export a.csv --format jsonl"), row);
}

#[test]
fn typed_numbers_are_read_or_remarked_on() {
    let sandbox = Sandbox::new();
    let knn = "knn crates/cli/samples/cities.csv -k 1";
    assert_eq!(
        sandbox.column(&format!("{knn} --lat 48.1 --lon −1.7"), "name"),
        "Rennes"
    );
    sandbox.refuses(&format!("{knn} --lat 48,1 --lon 0"), 2, "such as -3.7");
    for (value, is_text) in [("1,000", true), ("1000", false)] {
        let outcome = sandbox.run(&format!(
            "{knn} --lat 48 --lon 0 --where population>{value}"
        ));
        assert_eq!(outcome.err.contains("the value is text"), is_text);
    }
}

//! JSON in its many layouts.

use nearfile_formats::{Columns, ReadOptions, Setting};

use crate::common::{assert_refused, assert_remedy, guess, gzip, read, survive_damage};

const ROWS: [&str; 2] = [
    r#"{"x":1,"y":2.5,"n":"a]\"}"}"#,
    r#"{"x":3,"y":-4,"n":null}"#,
];

#[test]
fn every_layout_reads_as_the_table() {
    let table = guess("x,y,n\n1,2.5,\"a]\"\"}\"\n3,-4,");
    let [first, second] = ROWS;
    let arrays = r#"[1,2.5,"a]\"}"],[3,-4,null]"#;
    for text in [
        ROWS.join("\r"),
        format!("\u{feff} [\n{first} ,\n{second}\n]\n"),
        ROWS.concat().replace(",\"", ",\n  \""),
        format!(r#"[["x","y","n"],{arrays}]"#),
        format!("[\"x\",\"y\",\"n\"]\n{}", arrays.replace("],", "]\n")),
        format!(r#"{{"columns":["x","y","n"],"index":[0,1],"data":[{arrays}]}}"#),
        format!(r#"{{"schema":{{"fields":[]}},"data":[{first},{second}]}}"#),
        format!(r#"{{"0":{first},"1":{second}}}"#),
        r#"{"x":{"0":1,"1":3},"y":{"0":2.5,"1":-4},"n":{"0":"a]\"}","1":null}}"#.to_owned(),
    ] {
        assert_eq!(guess(&text), table, "{text}");
        assert_eq!(guess(gzip(&text)), table, "{text}");
        #[cfg(unix)]
        assert_eq!(
            crate::common::read_pipe(&*text, &ReadOptions::new()).unwrap(),
            table
        );
        survive_damage("a.json", text.as_bytes());
    }
    assert_eq!(guess("[[0,1],[2,3]]").coords, [0.0, 1.0, 2.0, 3.0]);
}

#[test]
fn a_vector_may_be_one_field() {
    for text in [
        "{\"features\":[0.5,-2,3e0],\"n\":\"a\"}",
        "{\"n\":\"a\",\"v\":\"[0.5, -2, 3]\"}",
        "n,v\na,\"[0.5, -2, 3]\"",
        "n;v\na;[0.5, -2, 3]",
        "n,v\na,\"[ 0.5 -2.\n  3. ]\"",
        "n,v\na,\"[np.float64(0.5), np.float64(-2.0), np.int64(3)]\"",
    ] {
        let found = guess(text);
        assert_eq!(
            (found.coords, found.columns),
            (vec![0.5, -2.0, 3.0], vec!["n".into()]),
            "{text}"
        );
    }
    let two = r#"{"a": [1, 2], "b": [3, 4], "c": {"k": ["x y", true]}}"#;
    assert_remedy(two, &ReadOptions::new(), "cannot tell", Setting::Coords);
    let found = read("a", two, &ReadOptions::new().coords(Columns::new(["b"]))).unwrap();
    assert_eq!(found.coords, [3.0, 4.0]);
    assert_eq!(
        found.cells,
        ["[1,2]", r#"{"k":["x y",true]}"#].map(|text| format!("Text({text:?})"))
    );
}

#[test]
fn a_late_key_is_never_lost() {
    let padding = "p".repeat(1000);
    let early = format!("{{\"x\":1,\"n\":\"{padding}\"}}\n").repeat(5000);
    let text = early + "{\"x\":2,\"late\":7}";
    let found = guess(&text);
    assert_eq!(
        (&*found.columns[1], &*found.cells[10_001]),
        ("late", "Integer(7)")
    );
    #[cfg(unix)]
    {
        use crate::common::read_pipe;
        let error = read_pipe(&*text, &ReadOptions::new().skip_bad_rows(true)).unwrap_err();
        assert!(
            error.to_string().contains("line 5001: the key \"late\""),
            "{error}"
        );
        assert_eq!(error.remedy(), Some(Setting::Keep));
        let kept = read_pipe(text, &ReadOptions::new().keep(Columns::new(["n"])));
        assert_eq!(kept.unwrap().coords.len(), 5001);
    }
}

#[test]
fn bad_json_is_refused_with_its_place() {
    for (text, words) in [
        ("[]", "no rows"),
        ("// saved today\n[{\"x\":1}]", "a comment comes before"),
        ("{\"x\":1,\"n\":NaN}", "JSON has no NaN"),
        (" \n", "no rows"),
        ("{\"x\":1}\n{\"x\":", "line 2: bad JSON"),
        ("{\"x\":1,\"x\":2}", "\"x\" comes twice"),
        (
            "[{\"x\":1},\n{\"x\":\"a\"}]",
            "line 2, item 2, column \"x\"",
        ),
        ("[{\"x\":1},", "cut short"),
        ("[{\"x\":1} {\"x\":1}]", "expected a comma"),
        ("[{\"x\":1}][{\"x\":1}]", "more follows"),
        ("[[1,2],[3]]", "1 values, but there are 2 columns"),
        (
            "{\"v\":[1,2]}\n{\"v\":[3]}",
            "line 2, column \"v\": wrong dimension",
        ),
        ("{\"v\":[1,null]}", "found \"null\""),
        ("v,n\n[1. ... 3.],a", "in place of its middle"),
        (r#"{"a":{"x":1},"b":{"x":2}}"#, "orient=\"records\""),
    ] {
        assert_refused("a.json", text, words);
    }
}

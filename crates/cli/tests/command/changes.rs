//! `build`, `insert`, `delete`, `index`, `compact`, `info` and `check`.

use crate::sandbox::Sandbox;

const ALL: &str = "window shops.near --min -99,-99 --max 99,99";

#[test]
fn info_describes_what_was_built() {
    let sandbox = Sandbox::new();
    sandbox
        .out("build a.near shops.csv --metric linf --index xtree --loader insert --page-size 1KiB");
    let info = sandbox.out("info a.near");
    for line in [
        "rows,5",
        "dimensions,2",
        "metric,linf",
        "page_size,1024",
        "indexes,xtree",
    ] {
        assert!(
            info.lines().any(|found| found == line),
            "{line} is not in {info}"
        );
    }
    assert!(
        sandbox
            .out("info a.near --format jsonl")
            .starts_with(r#"{"rows":5,"dimensions":2,"#)
    );
    assert_eq!(
        sandbox.out("check a.near"),
        "property,value\nstatus,ok\nrows,5\n"
    );
}

#[test]
fn a_file_is_replaced_only_by_force_and_only_by_a_whole_one() {
    let sandbox = Sandbox::with_shops();
    sandbox.write("bad.csv", "x,y\n1,2\n3,oops\n");
    sandbox.write("none.csv", "x,y\n");
    sandbox.refuses("build shops.near none.csv", 1, "--force");
    sandbox.refuses(
        "build shops.near bad.csv --force",
        1,
        "bad.csv, line 3, column \"y\"",
    );
    sandbox.refuses("build new.near bad.csv", 1, "\"oops\"");
    sandbox.refuses(
        "build shops.csv ./shops.csv --force",
        2,
        "both the input and the output",
    );
    sandbox.out("build shops.near none.csv --force");
    assert_eq!(sandbox.out(ALL), "id\n");
}

#[test]
fn rows_are_inserted_replaced_and_deleted() {
    let sandbox = Sandbox::with_shops();
    sandbox.out("delete shops.near --ids 4,2,4");
    sandbox.write("more.csv", "x,STAFF,y,open\n7,2,7,true\n");
    sandbox.out("insert shops.near more.csv");
    sandbox.write(
        "moved.csv",
        "id,x,y,name\n0,8,8,moved\n9223372036854775809,9,9,new\n",
    );
    let replaced = sandbox.run("insert shops.near moved.csv --replace");
    assert!(
        replaced.err.contains("inserted 1 row and replaced 1"),
        "{}",
        replaced.err
    );
    sandbox.write("gone.txt", "1\n3\n");
    sandbox.out("delete shops.near --ids-from gone.txt");
    assert_eq!(
        sandbox.out(ALL),
        "id,name,staff,zip,open\n0,moved,,,\n5,,2,,true\n9223372036854775809,new,,,\n"
    );
    assert_eq!(sandbox.column("knn shops.near --at 0,0 -k 1", "id"), "5");
    sandbox.out("check shops.near");
}

#[test]
fn one_bad_row_stores_nothing() {
    let sandbox = Sandbox::with_shops();
    for (rows, flags, words) in [
        ("x,y\n1,1\n2,inf\n", "", "line 3, column \"y\""),
        (
            "x,y\n1,1\n2,1e151\n",
            "",
            "line 3, column \"y\": coordinate 2",
        ),
        ("a,b,c\n1,1,1\n", "", "expected 2 coordinates, found 3"),
        ("id,x,y\n8,1,1\n3,2,2\n", "", "line 3, id 3: another row"),
        (
            "id,x,y\n3,1,1\n3,2,2\n",
            "--replace",
            "line 3, id 3: another row",
        ),
        ("x,y\n1,1\n", "--replace", "no column of ids"),
    ] {
        sandbox.write("more.csv", rows);
        sandbox.refuses(&format!("insert shops.near more.csv {flags}"), 1, words);
    }
    sandbox.refuses("delete shops.near --ids 1,77", 1, "id 77: no row");
    sandbox.write("gone.csv", "id\n1\n77\n");
    sandbox.refuses(
        "delete shops.near --ids-from gone.csv",
        1,
        "gone.csv, line 3, id 77",
    );
}

#[test]
fn indexes_come_and_go_and_the_answer_stays() {
    let sandbox = Sandbox::with_shops();
    for (change, answering) in [("add", "rtree"), ("drop", "xtree")] {
        let family = if change == "add" { "xtree" } else { "rtree" };
        sandbox.out(&format!("index {change} shops.near {family}"));
        let outcome = sandbox.run("knn shops.near --at 3,3 -k 1 --keep none --stats");
        assert_eq!(outcome.out, "query,id,distance\n0,1,1.0\n");
        assert!(outcome.err.contains(answering), "{}", outcome.err);
    }
    sandbox.refuses(
        "knn shops.near --at 3,3 -k 1 --using rtree",
        2,
        "it has xtree",
    );
    sandbox.refuses("index add shops.near xtree", 1, "already has");
    sandbox.out("index drop shops.near xtree");
    assert_eq!(sandbox.column(ALL, "id"), "0 1 2 3 4");
}

#[test]
fn compact_gives_space_back() {
    let sandbox = Sandbox::new();
    sandbox.out("build a.near crates/cli/samples/airports.csv --page-size 512");
    sandbox.write(
        "gone.csv",
        String::from_iter((2..702).map(|id| format!("{id}\n"))),
    );
    sandbox.out("delete a.near --ids-from gone.csv");
    let (rows, size) = (sandbox.out("export a.near"), sandbox.read("a.near").len());
    sandbox.out("compact a.near");
    assert!(sandbox.read("a.near").len() < size / 4);
    assert_eq!(
        (rows.lines().count(), sandbox.out("export a.near")),
        (3, rows)
    );
    sandbox.out("check a.near");
}

#[test]
fn a_list_of_ids_may_repeat_one() {
    let sandbox = Sandbox::with_shops();
    sandbox.write("twice.csv", "id\n1\n3\n1\n");
    let deleted = sandbox.run("delete shops.near --ids-from twice.csv");
    assert!(deleted.err.contains("deleted 2 rows"), "{}", deleted.err);
}

#[test]
fn only_an_id_that_is_stored_suggests_replacing() {
    let sandbox = Sandbox::new();
    sandbox.write("one.csv", "id,x,y\n1,0,0\n");
    sandbox.write("twice.csv", "id,x,y\n2,0,0\n2,1,1\n");
    sandbox.out("build a.near one.csv");
    sandbox.refuses("insert a.near one.csv", 1, "--replace stores them");
    sandbox.refuses("insert a.near twice.csv", 1, "without such rows\n");
}

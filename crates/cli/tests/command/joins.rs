//! `join`: its three kinds, the reading of its sides, and what it refuses.

use crate::sandbox::Sandbox;

/// Holds the shops, and two homes: at the shop `hub`, and 1 from `north`.
fn with_homes() -> Sandbox {
    let sandbox = Sandbox::with_shops();
    sandbox.write("homes.csv", "id,name,x,y\n20,Bo,3,5\n10,Al,0,0\n");
    sandbox.out("build homes.near homes.csv --index xtree");
    sandbox
}

#[test]
fn built_files_and_data_files_give_the_same_pairs() {
    let sandbox = with_homes();
    for (flags, rows) in [
        ("--closest 3", "10,0,0.0 20,1,1.0 10,4,1.5"),
        ("--closest 3 --max-distance 1", "10,0,0.0 20,1,1.0"),
        ("--closest 0", ""),
        ("--radius 1.5", "10,0,0.0 10,4,1.5 20,1,1.0"),
        ("--nearest 1", "10,0,0.0 20,1,1.0"),
        (
            "--nearest 3 --max-distance 5",
            "10,0,0.0 10,4,1.5 10,1,5.0 20,1,1.0",
        ),
    ] {
        for files in [
            "homes.near shops.near",
            "homes.csv shops.near --threads 1",
            "homes.near shops.csv --using scan",
            "homes.csv shops.csv --memory 8MB",
        ] {
            let out = sandbox.out(&format!("join {files} {flags} --keep none"));
            let found = Vec::from_iter(out.lines().skip(1)).join(" ");
            assert_eq!(found, rows, "{files} {flags}");
        }
    }
}

#[test]
fn attributes_of_both_sides_follow_in_every_format() {
    let sandbox = with_homes();
    assert_eq!(
        sandbox.out("join homes.csv shops.near --nearest 1"),
        "left,right,distance,left_name,right_name,right_staff,right_zip\n\
         10,0,0.0,Al,hub,12,01234\n20,1,1.0,Bo,north,3,1E2\n"
    );
    let join =
        "join homes.near shops.csv --closest 1 --keep name --right-keep staff,x --right-coords x,y";
    assert_eq!(
        sandbox.out(&format!("{join} --format jsonl")),
        "{\"left\":10,\"right\":0,\"distance\":0.0,\"left_name\":\"Al\",\"right_staff\":12,\"right_x\":0}\n"
    );
    assert_eq!(
        sandbox.out(&format!("{join} --format table")),
        "left  right  distance  left_name  right_staff  right_x\n  \
           10      0       0.0  Al                  12        0\n"
    );
}

#[test]
fn attributes_stay_right_when_few_can_be_remembered() {
    let sandbox = Sandbox::new();
    let rows = (0..400).map(|row| format!("{},{},n{row}\n", row % 20, row / 20));
    sandbox.write(
        "grid.csv",
        "x,y,name\n".to_owned() + &String::from_iter(rows),
    );
    sandbox.out("build grid.near grid.csv");
    for kind in ["--radius 2", "--closest 2000"] {
        let out = sandbox.out(&format!("join grid.near {kind} --memory 64KiB"));
        assert!(out.lines().count() > 2000);
        for line in out.lines().skip(1) {
            let cells = Vec::from_iter(line.split(','));
            assert_eq!((cells[0], cells[1]), (&cells[3][1..], &cells[4][1..]));
        }
    }
}

#[test]
fn a_self_join_pairs_no_row_with_itself() {
    let sandbox = Sandbox::with_shops();
    for file in ["shops.near", "shops.csv"] {
        let column = |flags: &str, name| sandbox.column(&format!("join {file} {flags}"), name);
        assert_eq!(column("--nearest 1", "right"), "4 4 0 1 0");
        assert_eq!(column("--radius 5", "left"), "0 0 0 1");
        assert_eq!(
            sandbox.out(&format!(
                "join {file} --closest 1 --left-keep name --right-keep staff"
            )),
            "left,right,distance,left_name,right_staff\n0,4,1.5,hub,1\n"
        );
    }
    let twice = "join shops.near shops.near --nearest 1";
    assert_eq!(sandbox.column(twice, "right"), "0 1 2 3 4");
}

#[test]
fn each_side_is_read_by_its_own_flags() {
    let sandbox = Sandbox::with_shops();
    sandbox.write("roads.csv", "7,-9,2,9,2\n");
    let roads = "--left-shape segment --left-coords 2..5 --left-id 1 --left-header no";
    let out = sandbox.out(&format!(
        "join roads.csv shops.csv --nearest 1 --keep none {roads}"
    ));
    assert_eq!(out, "left,right,distance\n7,0,2.0\n");
    // Beside a built file, a plain flag can only mean the data file.
    let roads = roads.replace("left-", "");
    let out = sandbox.out(&format!(
        "join shops.near roads.csv --closest 1 --keep none {roads}"
    ));
    assert_eq!(out, "left,right,distance\n0,7,2.0\n");
}

#[test]
fn a_data_file_takes_the_metric_of_a_built_one() {
    let sandbox = with_homes();
    sandbox.out("build blocks.near shops.csv --metric l1");
    for files in ["homes.csv blocks.near", "blocks.near homes.csv"] {
        let outcome = sandbox.run(&format!("join {files} --closest 4 --keep none"));
        assert!(outcome.out.ends_with(",6.5\n"), "{}", outcome.out);
        let said = "homes.csv: metric: l1, as in blocks.near";
        assert!(outcome.err.contains(said), "{}", outcome.err);
    }
}

#[test]
fn distances_on_the_globe_take_units() {
    let sandbox = Sandbox::new();
    sandbox.write("west.csv", "lat,lon\n0,179.5\n");
    sandbox.write("east.csv", "longitude,latitude\n-178,0\n-179.5,0\n");
    let rights = |flags| sandbox.column(&format!("join west.csv east.csv {flags}"), "right");
    assert_eq!(rights("--radius 112km"), "1");
    assert_eq!(rights("--nearest 2 --max-distance 69mi"), "");
    assert_eq!(rights("--closest 2 --cutoff 1km"), "1 0");
}

#[test]
fn the_plan_and_the_statistics_tell_what_ran() {
    let sandbox = with_homes();
    for (flags, plan) in [
        (
            "--closest 2 --algorithm hs-kdj --tie-break no",
            "hs-kdj; on the left, search the xtree",
        ),
        (
            "--closest 2 --algorithm am-kdj --sweep length --estimator power-law",
            "am-kdj;",
        ),
        ("--radius 2", "for each left row, search the rtree"),
    ] {
        let line = format!("join homes.near shops.near {flags} --explain --stats");
        let err = sandbox.run(&line).err;
        assert!(err.starts_with(&format!("plan: {plan}")), "{err}");
        let stats = err.lines().last().unwrap();
        assert!(stats.starts_with(r#"{"index":"rtree","pages":"#), "{err}");
        assert!(!stats.contains(r#""distances":0"#), "{err}");
    }
}

#[test]
fn the_help_names_the_default_algorithm() {
    let sandbox = Sandbox::with_shops();
    let plan = sandbox.run("join shops.near --closest 1 --explain").err;
    let (algorithm, _) = plan["plan: ".len()..].split_once(';').unwrap();
    let help = sandbox.out("join --help");
    assert!(help.contains(&format!("[default: {algorithm}]")), "{help}");
}

#[test]
fn a_flag_without_effect_is_bad_usage() {
    let sandbox = with_homes();
    for (flags, words) in [
        ("", "--closest"),
        ("--closest 1 --nearest 1", "cannot be used"),
        ("--radius -1", "zero or more"),
        ("--radius 5km", "only haversine"),
        (
            "--radius 1 --max-distance 1",
            "--max-distance has no effect",
        ),
        (
            "--radius 1 --algorithm b-kdj",
            "--algorithm has no effect on a radius join",
        ),
        (
            "--closest 1 --cutoff 1 --estimator uniform",
            "a given cutoff",
        ),
        ("--nearest 1 --cutoff 1", "--cutoff has no effect"),
        (
            "--closest 1 --algorithm hs-kdj --sweep off",
            "--sweep has no effect on hs-kdj",
        ),
        (
            "--closest 1 --using scan --estimator uniform",
            "--estimator has no effect",
        ),
        (
            "--closest 1 --using scan --algorithm am-kdj",
            "needs a tree",
        ),
        ("--closest 1 --tie-break no", "--tie-break has no effect"),
        ("--closest 1 --algorithm quick", "sj-sort"),
        (
            "--closest 1 --coords x,y",
            "--coords has no effect on homes.near",
        ),
        (
            "--closest 1 --right-id none",
            "--right-id has no effect on shops.near",
        ),
        ("--closest 1 --left-shape box", "built with --shape point"),
        ("--closest 1 --metric l1", "built with --metric l2"),
    ] {
        sandbox.refuses(&format!("join homes.near shops.near {flags}"), 2, words);
    }
    let alone = "join shops.csv --closest 1 --right-coords x,y";
    sandbox.refuses(alone, 2, "without RIGHT");
}

#[test]
fn a_fault_names_its_side() {
    let sandbox = with_homes();
    sandbox.write("space.csv", "x,y,z\n1,2,3\n");
    sandbox.write("globe.csv", "lat,lon\n1,2\n");
    sandbox.write("words.csv", "a,b\nc,d\n");
    for (line, words) in [
        (
            "shops.near space.csv --nearest 1",
            "cannot join shops.near with space.csv",
        ),
        ("shops.csv globe.csv --radius 5km", "haversine"),
        ("shops.csv words.csv --nearest 1", "--right-coords"),
        ("shops.csv absent.csv --nearest 1", "absent.csv"),
        (
            "homes.near shops.near --nearest 1 --keep staff",
            "homes.near: ",
        ),
        (
            "homes.near shops.near --closest 1 --using rtree",
            "homes.near: the file has no rtree",
        ),
        (
            "homes.near shops.near --closest 1 --using xtree",
            "shops.near: the file has no xtree",
        ),
    ] {
        let status = if line.contains("--using") { 2 } else { 1 };
        sandbox.refuses(&format!("join {line}"), status, words);
    }
}

#[test]
fn damage_is_blamed_on_the_file_that_has_it() {
    let sandbox = Sandbox::new();
    for (name, sample) in [("few", "cities"), ("many", "airports")] {
        let input = format!("crates/cli/samples/{sample}.csv");
        sandbox.out(&format!("build {name}.near {input} --keep none"));
        let mut bytes = sandbox.read(&format!("{name}.near"));
        // The tree's root is followed only by the catalog and the two pages of the free map.
        let in_the_root = bytes.len() - 3 * 4096 - 100;
        bytes[in_the_root] ^= 1;
        sandbox.write(&format!("{name}-hurt.near"), bytes);
    }
    for (hurt, sound) in [("few-hurt", "many"), ("many-hurt", "few")] {
        for files in [
            format!("{hurt}.near {sound}.near"),
            format!("{sound}.near {hurt}.near"),
        ] {
            let line = format!("join {files} --closest 1");
            sandbox.refuses(&line, 1, &format!("error: {hurt}.near: "));
        }
    }
}

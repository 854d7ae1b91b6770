//! The options of an index, and what a build leaves on the disk.

use crate::sandbox::Sandbox;

fn grid(rows: usize) -> String {
    let row = |row| format!("{},{},{}\n", row % 61, row / 61, row % 7);
    format!("x,y,z\n{}", String::from_iter((0..rows).map(row)))
}

#[test]
fn options_are_stored_shown_and_kept_by_compact() {
    let sandbox = Sandbox::new();
    sandbox.write("grid.csv", grid(3000));
    sandbox.out("build a.near grid.csv --index cirtree --active-axes 2 --fill 0.8 --split-ratio 3");
    sandbox.out("index add a.near cstree --bits 5 --equal-cells --loader hilbert --fill 0.5");
    sandbox.out("index add a.near abatree --max-waste 12.5 --loader str");
    sandbox.out("index add a.near xtree --split-ratio 2 --ubbt");
    sandbox.out("index add a.near rtree --loader insert");
    sandbox.out("index add a.near vdgrid --order 2 --resolution 8 --loader str");
    let assert_shown = |of_inserts: &str| {
        let info = sandbox.out("info a.near");
        for line in [
            "cirtree.active_axes,2",
            "cirtree.axis_order,1 2 3",
            "cirtree.loader,bisect",
            "cirtree.fill,0.8",
            "cirtree.split_ratio,3",
            "cstree.bits,5",
            "cstree.cell_edges,equal",
            "cstree.loader,hilbert",
            "cstree.fill,0.5",
            "abatree.max_waste,12.5%",
            "abatree.loader,str",
            "xtree.ubbt,true",
            "xtree.height,2",
            of_inserts,
            "vdgrid.order,2",
            "vdgrid.resolution,8 x 7 x 1",
            "vdgrid.loader,str",
        ] {
            assert!(info.lines().any(|shown| shown == line), "{line}: {info}");
        }
        let value = |name: &str| -> u64 {
            let value = info.lines().find_map(|line| line.strip_prefix(name));
            value.unwrap().trim_matches([',', '%']).parse().unwrap()
        };
        assert_eq!(value("cirtree.bytes"), 4096 * value("cirtree.pages"));
        [value("cstree.leaf_fill"), value("cirtree.leaf_fill")]
    };
    let is_as_asked =
        |[half, most]: [u64; 2]| (45..=55).contains(&half) && (72..=85).contains(&most);
    assert!(is_as_asked(assert_shown("rtree.loader,insert")));

    let ids = Vec::from_iter((0..3000).step_by(3).map(|id| id.to_string()));
    sandbox.out(&format!("delete a.near --ids {}", ids.join(",")));
    assert!(!is_as_asked(assert_shown("rtree.loader,insert")));
    sandbox.out("compact a.near");
    assert!(is_as_asked(assert_shown("rtree.loader,bisect")));
    sandbox.out("check a.near");
}

#[test]
fn bad_options_are_refused_before_the_input_is_opened() {
    let sandbox = Sandbox::with_shops();
    for (flags, words) in [
        ("cirtree --active-axes 0", "from 1 to 4096, not 0"),
        ("cstree --bits 40", "1 to 12 bits"),
        ("abatree --max-waste -5", "from 1 to 99"),
        ("xtree --fill 80", "from 0.5 to 1, not 80"),
        ("xtree --fill NaN", "from 0.5 to 1"),
        ("xtree --split-ratio 0", "from 1 (even) to 9"),
        ("xtree --bits 4", "an option of cstree, not of xtree"),
        ("cirtree --equal-cells", "an option of cstree"),
        ("cstree --max-waste 9", "an option of abatree"),
        ("abatree --active-axes 2", "an option of cirtree"),
        ("vdgrid --order 0", "from 1 to 32, not 0"),
        (
            "vdgrid --resolution 0",
            "the resolution of a vdgrid must be from 1",
        ),
        ("xtree --order 2", "an option of vdgrid, not of xtree"),
        ("xtree --resolution 2", "an option of vdgrid"),
        ("xtree --loader insert --fill 0.7", "takes no fill"),
        ("xtree --loader str --ubbt", "bisect does"),
        ("abatree --loader hilbert", "use bisect, str or insert"),
    ] {
        sandbox.refuses(&format!("build a.near none.csv --index {flags}"), 2, words);
        sandbox.refuses(&format!("index add shops.near {flags}"), 2, words);
    }

    let others = "does not take the shape box; these do: rtree, xtree, cstree";
    sandbox.refuses(
        "build a.near none.csv --index cirtree --shape box",
        2,
        others,
    );
    sandbox.write("boxes.csv", "xmin,ymin,xmax,ymax\n0,0,1,1\n");
    sandbox.out("build boxes.near boxes.csv --shape box");
    sandbox.refuses("index add boxes.near abatree", 2, others);
}

#[test]
fn a_grid_refuses_other_metrics_and_says_who_answers() {
    let sandbox = Sandbox::with_shops();
    let words = "2-d under l1, only l2 in 2 to 4 dimensions and haversine; these do: rtree";
    sandbox.refuses(
        "build a.near shops.csv --index vdgrid --metric l1",
        2,
        words,
    );

    sandbox.out("index add shops.near vdgrid");
    for (command, why, handed_over) in [
        ("knn --at 1,1 -k 1", "the grid answers", 0),
        ("knn --at 99,99 -k 1", "the grid answers", 1),
        ("knn --at 1,1 -k 2", "is of order 1", 1),
        ("knn --at 1,1 -k 1 --where staff>3", "takes no filter", 1),
        ("within --at 1,1 --radius 5", "a radius", 1),
        ("window --min 0,0 --max 4,4", "a window", 1),
    ] {
        let line = format!("{command} shops.near --explain --stats --using");
        let outcome = sandbox.run(&format!("{line} vdgrid"));
        assert_eq!(outcome.out, sandbox.out(&format!("{line} scan")));
        let [plan, _costs, after, stats] = Vec::from_iter(outcome.err.lines())[..] else {
            panic!("{command}: {}", outcome.err);
        };
        assert!(plan.contains(why), "{plan}");
        assert!(after.starts_with(&format!("the grid handed {handed_over} quer")));
        assert!(stats.starts_with(r#"{"index":"vdgrid","#), "{stats}");
        assert!(stats.contains(&format!(r#""handed_over":{handed_over},"#)));
    }
}

#[test]
fn the_budget_that_a_refusal_names_does_with_scratch_files_beside_the_output() {
    let sandbox = Sandbox::new();
    // The last row is bad, but is never reached.
    sandbox.write("bad.csv", grid(3000) + "1,NaN,1\n");
    let refusal = sandbox.run("build a.near bad.csv --memory 1KB");
    assert_eq!(refusal.status, Some(2), "{}", refusal.err);
    let advice = refusal.err.rsplit("; ").next().unwrap();
    let flag = advice.strip_suffix(" would do\n").unwrap();

    sandbox.write("grid.csv", grid(10_000));
    for line in [
        "build a.near grid.csv",
        "index add a.near xtree",
        "compact a.near",
    ] {
        let mut command = sandbox.command(&format!("{line} {flag}"));
        let output = command
            .env("TMPDIR", sandbox.path("none"))
            .output()
            .unwrap();
        assert!(output.status.success(), "{line}: {output:?}");
        sandbox.refuses("index add a.near cirtree --memory 1KB", 2, flag);
    }
    sandbox.out("check a.near");
}

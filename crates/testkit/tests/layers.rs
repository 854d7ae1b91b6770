//! The crates' dependencies follow the layers of `docs/architecture.md`.

use std::process::Command;

use anyhow::{Context, Result, ensure};
use serde_json::Value;

/// From the bottom up. A crate may depend only on the rows before its own, except in its tests.
const LAYERS: &[&[&str]] = &[
    &["pager", "geom"],
    &["rows", "signature", "formats"],
    &["index"],
    &["tree"],
    &[
        "rtree", "xtree", "cstree", "abatree", "cirtree", "vafile", "vdgrid",
    ],
    &["join", "bulk"],
    &["planner"],
    &["nearfile"],
    &["cli", "python"],
    &["testkit", "benches", "xtask"],
];
const FAMILIES: &[&str] = LAYERS[4];

/// Lower crates that these must not know all the same.
const STRANGERS: &[(&[&str], &[&str])] = &[
    (&["join", "bulk"], FAMILIES),
    (&["cli", "python"], FAMILIES),
    (&["cli", "python"], &["pager", "tree"]),
];

/// What nearfile is measured against.
const PEERS: &[&str] = &["kiddo", "rstar", "rusqlite"];

/// What a program that only searches must not have to build.
const HEAVY: &[&str] = &[
    "clap",
    "indicatif",
    "parquet",
    "calamine",
    "pyo3",
    "numpy",
    "nearfile-formats",
];

fn cargo(arguments: &str) -> Result<String> {
    let mut cargo = Command::new(env!("CARGO"));
    let output = cargo.args(arguments.split(' ')).arg("--offline").output()?;
    let complaint = String::from_utf8_lossy(&output.stderr);
    ensure!(output.status.success(), "{complaint}");
    Ok(String::from_utf8(output.stdout)?)
}

fn layer(name: &str) -> Option<usize> {
    LAYERS.iter().position(|layer| layer.contains(&name))
}

fn short_name(package: &Value) -> Result<&str> {
    Ok(package["name"]
        .as_str()
        .context("a name")?
        .trim_start_matches("nearfile-"))
}

#[test]
fn each_crate_depends_only_on_lower_layers() -> Result<()> {
    let metadata: Value = serde_json::from_str(&cargo("metadata --format-version=1 --no-deps")?)?;

    let mut edges = 0;
    for package in metadata["packages"].as_array().context("the packages")? {
        let user = short_name(package)?;
        let own = layer(user).with_context(|| format!("{user} is in no layer"))?;
        for dependency in package["dependencies"]
            .as_array()
            .context("the dependencies")?
        {
            let used = short_name(dependency)?;
            ensure!(
                user == "benches" || !PEERS.contains(&used),
                "{user} depends on the peer {used}"
            );
            if dependency["path"].is_null() || dependency["kind"] == "dev" {
                continue;
            }
            let is_lower = layer(used).is_some_and(|layer| layer < own);
            let is_stranger = STRANGERS
                .iter()
                .any(|(by, of)| by.contains(&user) && of.contains(&used));
            ensure!(is_lower && !is_stranger, "{user} must not depend on {used}");
            edges += 1;
        }
    }
    ensure!(edges > 0, "no dependency was looked at");
    Ok(())
}

#[test]
fn the_libraries_pull_in_no_command_line_parquet_or_python() -> Result<()> {
    let declared = cargo("metadata --format-version=1 --no-deps")?;
    for name in HEAVY {
        let is_used = declared.contains(&format!(r#""name":"{name}""#));
        ensure!(is_used, "no crate uses {name}, so this list is out of date");
    }
    for library in ["nearfile-geom", "nearfile-rtree", "nearfile"] {
        let tree = cargo(&format!(
            "tree -p {library} --edges=normal,build --prefix=none"
        ))?;
        let names = Vec::from_iter(tree.lines().filter_map(|line| line.split(' ').next()));
        ensure!(names.contains(&"bytemuck"), "{library} has only {names:?}");
        let heavy = names.iter().find(|name| HEAVY.contains(name));
        ensure!(heavy.is_none(), "{library} pulls in {heavy:?}");
    }
    Ok(())
}

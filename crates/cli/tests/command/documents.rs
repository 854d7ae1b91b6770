//! Every example in the documents runs in some test, and the commands print what is shown.
//!
//! | Block | Run by |
//! |---|---|
//! | `sh`, `console` | this file, in order, in one folder for each page |
//! | `rust` | rustdoc, if a crate includes the page |
//! | `pycon` | the Python package's `test_documents.py` |
//! | `text` | nothing: it is a synopsis or a diagram |

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use crate::sandbox::Sandbox;

/// The commands that a test cannot run: they install, or they start the tests themselves.
const NOT_RUN: [&str; 3] = ["cargo install ", "pip install ", "cargo xtask "];

/// Files that a page may ask its reader to bring. The test makes up rows for them.
const BROUGHT: [&str; 2] = ["colours.npy", "embeddings.npy"];

#[test]
fn every_block_is_of_a_kind_that_runs() {
    let roots = folder("crates").map(|it| fs::read_to_string(root().join(it).join("src/lib.rs")));
    let libraries = String::from_iter(roots.flatten());
    for page in pages() {
        for (language, body) in blocks(&page) {
            let has_prompt = |prompt| body.lines().any(|line| line.starts_with(prompt));
            let is_run = match &*language {
                "sh" => true,
                "console" => body.starts_with("$ "),
                "pycon" => body.starts_with(">>> ") && !body.contains("+SKIP"),
                "rust" => libraries.contains(&format!("include_str!(\"../../../{page}\")")),
                "text" => !has_prompt("$ ") && !has_prompt(">>> "),
                _ => false,
            };
            assert!(
                is_run,
                "nothing runs this of {page}:\n```{language}\n{body}"
            );
        }
    }
}

#[test]
fn the_commands_print_what_is_shown() {
    let counts = std::thread::scope(|scope| {
        let runs = Vec::from_iter(pages().map(|page| scope.spawn(move || run_commands(&page))));
        Vec::from_iter(runs.into_iter().map(|run| run.join().unwrap()))
    });
    assert!(counts.iter().sum::<usize>() > 30, "{counts:?}");
}

#[test]
fn the_manual_and_the_help_have_the_same_flags() {
    let sandbox = Sandbox::new();
    let commands = "build,knn,within,window,join,insert,delete,index add,index drop,info,check,\
                    compact,export,plot";
    let help = commands.split(',');
    let help = String::from_iter(help.map(|command| sandbox.out(&format!("{command} --help"))));
    let manual = ["command", "data-files", "pictures"].map(|it| read(&format!("docs/{it}.md")));
    assert_eq!(flags(&manual.concat()), flags(&help));
}

/// The long flags in a text, without the prefix of a further input.
fn flags(text: &str) -> BTreeSet<&str> {
    let words = text.split(|letter: char| !letter.is_ascii_lowercase() && letter != '-');
    let names = words.filter_map(|word| word.strip_prefix("--"));
    let bare = names.map(|name| match name.split_once('-') {
        Some(("query" | "left" | "right", bare)) => bare,
        _ => name,
    });
    bare.filter(|name| name.starts_with(char::is_alphabetic))
        .collect()
}

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

fn read(page: &str) -> String {
    fs::read_to_string(root().join(page)).unwrap()
}

/// What a folder holds, by paths from the root.
fn folder(path: &'static str) -> impl Iterator<Item = String> {
    let entries = fs::read_dir(root().join(path)).unwrap();
    entries.map(move |entry| format!("{path}/{}", entry.unwrap().file_name().display()))
}

fn pages() -> impl Iterator<Item = String> {
    let readmes = folder("crates").map(|it| format!("{it}/README.md"));
    let all = folder("docs").chain(readmes).chain(["README.md".into()]);
    all.filter(|page| page.ends_with(".md") && root().join(page).exists())
}

/// The language and the body of each fenced block.
fn blocks(page: &str) -> Vec<(String, String)> {
    let (text, mut blocks) = (read(page), Vec::new());
    let mut lines = text.lines().map(str::trim_start);
    let fence = |line: &str| ["```", "~~~"].iter().any(|it| line.starts_with(it));
    while let Some(opening) = lines.find(|line| fence(line)) {
        let body = lines.by_ref().take_while(|line| !fence(line));
        blocks.push((opening[3..].to_owned(), Vec::from_iter(body).join("\n")));
    }
    blocks
}

/// Gives the number of commands that it ran.
fn run_commands(page: &str) -> usize {
    let (sandbox, mut count) = (Sandbox::new(), 0);
    for (language, body) in blocks(page) {
        let body = body.replace("\\\n", " ");
        let steps: Vec<_> = match &*language {
            "sh" => body.lines().map(|line| (line, None)).collect(),
            "console" => (body.trim_start_matches("$ ").split("\n$ "))
                .map(|step| step.split_once('\n').unwrap_or((step, "")))
                .map(|(line, shown)| (line, Some(shown)))
                .collect(),
            _ => continue,
        };
        for (line, shown) in steps {
            let is_remark = line.is_empty() || line.starts_with('#');
            if !is_remark && !NOT_RUN.iter().any(|start| line.starts_with(start)) {
                run_command(&sandbox, page, line, shown);
                count += 1;
            }
        }
    }
    count
}

/// What is `shown` is what a terminal gets, perhaps without the notes on standard error.
fn run_command(sandbox: &Sandbox, page: &str, line: &str, shown: Option<&str>) {
    let through_cargo = || Some(line.strip_prefix("cargo run")?.split_once(" -- ")?.1);
    let Some(arguments) = line.strip_prefix("nearfile ").or_else(through_cargo) else {
        panic!("nothing runs this of {page}: {line}");
    };
    let mut words = shlex::split(arguments).unwrap();
    let has = |wanted: &str| words.iter().any(|word| word == wanted);
    for name in BROUGHT.into_iter().filter(|name| has(name)) {
        make_up(sandbox, name);
    }
    if shown.is_some() && !["--format", "--output", "-o"].into_iter().any(has) {
        words.push("--format=table".into());
    }
    let outcome = sandbox.run(&shlex::try_join(words.iter().map(String::as_str)).unwrap());
    assert_eq!(outcome.status, Some(0), "{page}: {line}: {}", outcome.err);
    let both = outcome.err + &outcome.out;
    let agrees = |shown| has_same_words(&both, shown) || has_same_words(&outcome.out, shown);
    assert!(shown.is_none_or(agrees), "{page}: {line} printed\n{both}");
}

fn make_up(sandbox: &Sandbox, array: &str) {
    let mut random = fastrand::Rng::with_seed(1);
    let row = |_| Vec::from_iter((0..16).map(|_| random.f64().to_string())).join(",") + "\n";
    sandbox.write("made-up.csv", String::from_iter((0..300).map(row)));
    sandbox.out(&format!("export made-up.csv -o {array} --force"));
}

/// The last digits of a sine depend on the platform.
fn has_same_words(printed: &str, shown: &str) -> bool {
    let words = |text| {
        Vec::from_iter(str::split(text, [' ', '\n', ',', ':']).filter(|word| !word.is_empty()))
    };
    let (printed, shown) = (words(printed), words(shown));
    let is_same = |(a, b): (&&str, &&str)| match (a.parse::<f64>(), b.parse::<f64>()) {
        (Ok(a), Ok(b)) => (a - b).abs() <= 1e-9 * a.abs(),
        _ => a == b,
    };
    printed.len() == shown.len() && printed.iter().zip(&shown).all(is_same)
}

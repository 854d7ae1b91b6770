//! The commands that the documents show must work, and print what is shown under them.

use std::path::Path;

use crate::sandbox::Sandbox;

#[test]
fn the_readme_is_right() {
    run_examples("README.md");
}

#[test]
fn the_command_reference_is_right() {
    run_examples("docs/command.md");
}

#[test]
fn the_page_on_pictures_is_right() {
    run_examples("docs/pictures.md");
}

/// Runs each `nearfile` or `cargo run` line of the `sh` and `console` blocks, in order.
fn run_examples(document: &str) {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    let text = std::fs::read_to_string(root.join(document)).unwrap();
    let text = text.replace("\r\n", "\n").replace("\\\n", " ");
    let mut examples = Vec::new();
    for block in text.split("```").skip(1).step_by(2) {
        match block.split_once('\n') {
            Some(("sh", lines)) => examples.extend(lines.lines().map(|line| (line, ""))),
            Some(("console", session)) => {
                let steps = session.trim_start_matches("$ ").split("\n$ ");
                examples.extend(steps.map(|step| step.split_once('\n').unwrap_or((step, ""))));
            }
            _ => {}
        }
    }
    examples.retain(|(line, _)| arguments(line).is_some());
    assert!(!examples.is_empty(), "{document} shows no command");

    let sandbox = Sandbox::new();
    for (line, shown) in examples {
        let words = shlex::split(arguments(line).unwrap()).unwrap();
        let mut line = shlex::try_join(words.iter().map(String::as_str)).unwrap();
        // What is shown is what a terminal gets.
        if !shown.is_empty() && !line.contains("--format") {
            line += " --format table";
        }
        let outcome = sandbox.run(&line);
        assert_eq!(outcome.status, Some(0), "{line}: {}", outcome.err);
        let agrees = |printed: &str| has_same_words(printed, shown);
        let (both, out) = (outcome.err + &outcome.out, outcome.out);
        assert!(
            shown.is_empty() || agrees(&both) || agrees(&out),
            "{line} printed\n{both}"
        );
    }
}

fn arguments(line: &str) -> Option<&str> {
    let through_cargo = || Some(line.strip_prefix("cargo run")?.split_once(" -- ")?.1);
    line.strip_prefix("nearfile ").or_else(through_cargo)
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

//! What a person at a terminal sees, and what Ctrl-C leaves.

use std::fs::File;
use std::io::{Read, Write};
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process};
use rustix::pty::{self, OpenptFlags};

use crate::sandbox::Sandbox;

const PATIENCE: Duration = Duration::from_secs(60);
const ERASE_LINE: &str = "\r\x1b[2K";

/// A command whose output and messages go to a terminal, and whose input is a pipe.
struct Session {
    child: Child,
    pieces: Receiver<Vec<u8>>,
    seen: Vec<u8>,
}

impl Session {
    fn start(mut command: Command, no_color: bool) -> Self {
        let master = pty::openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY).unwrap();
        pty::grantpt(&master).unwrap();
        pty::unlockpt(&master).unwrap();
        let name = pty::ptsname(&master, Vec::new()).unwrap();
        let name = name.to_str().unwrap();
        let open = || File::options().write(true).open(name).unwrap();
        command.stdin(Stdio::piped()).stdout(open()).stderr(open());
        command.env_clear().env("TERM", "xterm");
        command.envs(no_color.then_some(("NO_COLOR", "1")));

        let (sender, pieces) = mpsc::channel();
        let (mut master, mut buffer) = (File::from(master), [0; 4096]);
        std::thread::spawn(move || {
            while let Ok(length @ 1..) = master.read(&mut buffer) {
                let _ = sender.send(buffer[..length].to_vec());
            }
        });
        Self {
            child: command.spawn().unwrap(),
            pieces,
            seen: Vec::new(),
        }
    }

    fn wait_for(&mut self, words: &str) {
        let started = Instant::now();
        while !String::from_utf8_lossy(&self.seen).contains(words) {
            assert!(started.elapsed() < PATIENCE, "{words} never came");
            self.seen
                .extend(self.pieces.recv_timeout(PATIENCE).unwrap());
        }
    }

    /// Ends the input, and returns all that the terminal got.
    fn end(mut self) -> String {
        self.child.wait().unwrap();
        self.seen.extend(self.pieces.iter().flatten());
        String::from_utf8(self.seen).unwrap()
    }
}

fn shown(sandbox: &Sandbox, line: &str, no_color: bool) -> String {
    Session::start(sandbox.command(line), no_color).end()
}

/// Gives a command more rows than it samples, and leaves it waiting for the rest.
fn feed(child: &mut Child) {
    let rows = String::from_iter((0..30_000).map(|row| format!("{},{}\n", row % 61, row / 61)));
    write!(child.stdin.as_mut().unwrap(), "x,y\n{rows}").unwrap();
}

fn stop(child: &mut Child, signal: Signal) {
    // Waiting closes the input at once, as when Ctrl-C also ends the program that feeds it.
    kill_process(Pid::from_child(child), signal).unwrap();
    assert_eq!(child.wait().unwrap().signal(), Some(signal.as_raw()));
}

#[test]
fn headings_and_errors_have_colour_unless_it_is_unwanted() {
    let sandbox = Sandbox::with_shops();
    for (line, coloured) in [
        ("knn shops.near --at 0,0 -k 1", "\x1b[1mquery"),
        ("info missing.near", "error:\x1b[0m"),
        ("knn --nonsense", "error:\x1b[0m"),
    ] {
        let seen = shown(&sandbox, line, false);
        assert!(seen.contains(coloured), "{seen:?}");
        assert!(!shown(&sandbox, line, true).contains('\x1b'), "{line}");
    }
}

#[test]
fn nothing_of_the_users_commands_the_terminal() {
    let sandbox = Sandbox::new();
    let codes = ['\x1b', '\x07', '\u{9b}', '\u{202e}', '\u{2066}'];
    let text = String::from_iter(codes);
    sandbox.write("odd.csv", format!("x,y,a\u{9b}\n1,2,b{text}c\n"));
    let formats = ["table", "csv", "jsonl", "geojson"];
    let lines = formats.map(|format| format!("export odd.csv --format {format}"));
    for line in lines.into_iter().chain([format!("info --metric '{text}'")]) {
        let seen = shown(&sandbox, &line, true);
        assert!(seen.contains("u202e") && !seen.contains(codes), "{seen:?}");
    }
    let refusal = shown(&sandbox, "knn odd.csv --at 0,0 -k 1 --format parquet", true);
    assert!(refusal.contains("not for a terminal"), "{refusal}");
}

#[test]
fn progress_is_shown_on_a_terminal_alone_and_makes_way() {
    let sandbox = Sandbox::new();
    let mut piped = sandbox.command("build b.near -");
    let piped = piped.stdin(Stdio::piped()).stderr(Stdio::piped()).spawn();
    let mut piped = piped.unwrap();
    feed(&mut piped);

    let mut session = Session::start(sandbox.command("build a.near -"), true);
    feed(&mut session.child);
    session.wait_for(" rows, ");
    let seen = session.end();
    let last = seen.rsplit(ERASE_LINE).next().unwrap();
    assert_eq!(last, "a.near: stored 30000 rows\r\n");
    assert_eq!(
        String::from_utf8(piped.wait_with_output().unwrap().stderr).unwrap(),
        "standard input: coordinates: \"x\", \"y\"\nb.near: stored 30000 rows\n"
    );
}

#[test]
fn a_signal_leaves_the_files_and_the_terminal_as_they_were() {
    let sandbox = Sandbox::with_shops();
    sandbox.out("build other.near shops.csv");
    sandbox.write("old.csv", "old");
    let (names, rows) = (sandbox.names(), sandbox.out("export shops.near"));
    let sessions = [
        ("build new.near - --memory 4MB", Signal::INT),
        ("build old.csv - --force", Signal::TERM),
        ("insert shops.near -", Signal::INT),
        ("export - -o old.csv --force", Signal::INT),
        (
            "knn other.near --queries - -k 1 -o new.parquet",
            Signal::INT,
        ),
    ];
    let sessions = sessions.map(|(line, signal)| {
        let mut session = Session::start(sandbox.command(line), true);
        feed(&mut session.child);
        (session, signal)
    });
    for (mut session, signal) in sessions {
        session.wait_for(" s ");
        stop(&mut session.child, signal);
        assert!(session.end().ends_with(ERASE_LINE));
    }
    assert_eq!(sandbox.names(), names);
    assert_eq!(sandbox.read("old.csv"), b"old");
    assert_eq!(sandbox.out("export shops.near"), rows);
    sandbox.out("check shops.near");
}

#[test]
#[cfg(target_os = "linux")]
fn a_hangup_leaves_no_file_unless_it_is_ignored() {
    let sandbox = Sandbox::new();
    let names = sandbox.names();
    let hang_up = |disposition: &str| {
        let mut command = std::process::Command::new("env");
        command.args([
            disposition,
            env!("CARGO_BIN_EXE_nearfile"),
            "export",
            "-",
            "-o",
        ]);
        command
            .arg(sandbox.path("new.csv"))
            .stdin(Stdio::piped())
            .stderr(Stdio::null());
        let mut child = command.spawn().unwrap();
        feed(&mut child);
        kill_process(Pid::from_child(&child), Signal::HUP).unwrap();
        child.wait().unwrap()
    };
    assert_eq!(
        hang_up("--default-signal=HUP").signal(),
        Some(Signal::HUP.as_raw())
    );
    assert_eq!(sandbox.names(), names);
    assert!(hang_up("--ignore-signal=HUP").success());
    assert!(sandbox.path("new.csv").exists());
}

#[test]
fn an_interrupted_compaction_loses_nothing() {
    let sandbox = Sandbox::new();
    let mut build = sandbox.command("build a.near - --loader insert");
    build.stdin(Stdio::piped()).stderr(Stdio::null());
    let mut build = build.spawn().unwrap();
    feed(&mut build);
    assert!(build.wait().unwrap().success());
    let (names, rows) = (sandbox.names(), sandbox.out("export a.near"));

    let length = || sandbox.path("a.near").metadata().unwrap().len();
    let before = length();
    let mut compact = sandbox.command("compact a.near").spawn().unwrap();
    // It starts with a copy beyond the end.
    while length() == before && compact.try_wait().unwrap().is_none() {
        std::thread::sleep(Duration::from_millis(1));
    }
    if compact.try_wait().unwrap().is_none() {
        kill_process(Pid::from_child(&compact), Signal::INT).unwrap();
    }
    compact.wait().unwrap();
    assert_eq!(sandbox.names(), names);
    assert_eq!(sandbox.out("export a.near"), rows);
    sandbox.out("check a.near");
}

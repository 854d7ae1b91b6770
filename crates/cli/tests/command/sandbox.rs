//! A folder of files, and the command run inside it.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

/// Five rows whose distances from the origin are 0, 5, 5, 13 and 1.5.
const SHOPS: &str = "\
name,x,y,staff,zip
hub,0,0,12,01234
north,3,4,3,1E2
\"south, old\",-3,-4,,75001
far,5,12,40,00E4
kiosk,1.5,0,1,
";

pub(crate) struct Sandbox(tempfile::TempDir);

pub(crate) struct Outcome {
    pub(crate) status: Option<i32>,
    pub(crate) out: String,
    pub(crate) err: String,
}

impl Sandbox {
    /// Holds `shops.csv` and the sample data.
    pub(crate) fn new() -> Self {
        let sandbox = Self(tempfile::tempdir().unwrap());
        sandbox.write("shops.csv", SHOPS);
        fs::create_dir_all(sandbox.path("crates/cli/samples")).unwrap();
        for name in ["airports.csv", "cities.csv"] {
            let sample = fs::read(
                Path::new(env!("CARGO_MANIFEST_DIR"))
                    .join("samples")
                    .join(name),
            );
            sandbox.write(&format!("crates/cli/samples/{name}"), sample.unwrap());
        }
        sandbox
    }

    /// Also holds `shops.near`.
    pub(crate) fn with_shops() -> Self {
        let sandbox = Self::new();
        sandbox.out("build shops.near shops.csv");
        sandbox
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::write(self.path(name), bytes).unwrap();
    }

    pub(crate) fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub(crate) fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_nearfile"));
        command
            .args(shlex::split(line).unwrap())
            .current_dir(&self.0);
        command
    }

    pub(crate) fn run(&self, line: &str) -> Outcome {
        let output = self.command(line).output().unwrap();
        Outcome {
            status: output.status.code(),
            out: String::from_utf8(output.stdout).unwrap(),
            err: String::from_utf8(output.stderr).unwrap(),
        }
    }

    /// The output of a command that must succeed.
    #[track_caller]
    pub(crate) fn out(&self, line: &str) -> String {
        let outcome = self.run(line);
        assert_eq!(outcome.status, Some(0), "{line}: {}", outcome.err);
        outcome.out
    }

    /// One column of that output, with spaces between the values.
    #[track_caller]
    pub(crate) fn column(&self, line: &str, heading: &str) -> String {
        let out = self.out(line);
        let mut rows = out.lines().map(|row| row.split(','));
        let column = rows
            .next()
            .unwrap()
            .position(|name| name == heading)
            .unwrap();
        Vec::from_iter(rows.map(|mut row| row.nth(column).unwrap())).join(" ")
    }

    /// Asserts that a command fails with these words, prints no result, and changes no file.
    #[track_caller]
    pub(crate) fn refuses(&self, line: &str, status: i32, words: &str) {
        let before = self.files();
        let Outcome {
            status: found,
            out,
            err,
        } = self.run(line);
        assert_eq!((found, &*out), (Some(status), ""), "{line}: {err}");
        assert!(err.contains(words), "{line}: {err}");
        assert!(self.files() == before, "{line} changed a file");
    }

    /// What the folder holds.
    #[cfg(unix)]
    pub(crate) fn names(&self) -> Vec<PathBuf> {
        self.files().into_keys().collect()
    }

    fn files(&self) -> std::collections::BTreeMap<PathBuf, Option<Vec<u8>>> {
        let paths = fs::read_dir(&self.0)
            .unwrap()
            .map(|entry| entry.unwrap().path());
        paths
            .map(|path| (path.clone(), fs::read(path).ok()))
            .collect()
    }
}

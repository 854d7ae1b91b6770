//! The Python package's tests and lints, in an environment of their own under `target/`.

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, io};

use crate::{Failure, cargo};

/// What has type annotations. Tests need none.
const SOURCES: &str = "crates/python/python benches/python crates/formats/tests/fixtures/make.py";

pub(crate) struct Environment(PathBuf);

impl Environment {
    /// Installs what `xtask/requirements/NAME.txt` lists, unless it is there already.
    pub(crate) fn with(name: &str) -> Result<Self, Failure> {
        let environment = Self(cargo::target().join("python"));
        let list = cargo::workspace().join(format!("xtask/requirements/{name}.txt"));
        let (wanted, installed) = (fs::read(&list)?, environment.0.join(format!("{name}.txt")));
        if fs::read(&installed).is_ok_and(|installed| installed == wanted) {
            return Ok(environment);
        }
        if !environment.0.join("pyvenv.cfg").exists() {
            let system = if cfg!(windows) { "python" } else { "python3" };
            let mut command = Command::new(env::var_os("PYTHON").unwrap_or_else(|| system.into()));
            cargo::run(command.args(["-m", "venv"]).arg(&environment.0))?;
        }
        let install = "pip install --quiet --disable-pip-version-check --no-compile --requirement";
        cargo::run(environment.module(install).arg(list))?;
        fs::write(installed, wanted)?;
        Ok(environment)
    }

    fn module(&self, arguments: &str) -> Command {
        let interpreter = if cfg!(windows) {
            "Scripts/python"
        } else {
            "bin/python"
        };
        let mut command = Command::new(self.0.join(interpreter));
        (command.current_dir(cargo::workspace()).arg("-m")).args(arguments.split(' '));
        command
    }

    pub(crate) fn lint(&self) -> Result<(), Failure> {
        cargo::run(&mut self.module("ruff format --no-cache --check --exclude *.md ."))?;
        cargo::run(&mut self.module("ruff check --no-cache ."))?;
        let mut mypy = self.module(&format!("mypy --strict {SOURCES}"));
        cargo::run(mypy.env("MYPY_CACHE_DIR", self.0.join("mypy-cache")))
    }

    /// Tests the package, and that other tools read what the command writes. Both must have been
    /// built. This spares the second build of every crate that maturin would make.
    pub(crate) fn test(&self) -> Result<(), Failure> {
        let (built, site) = (cargo::target().join("debug"), self.0.join("package"));
        if site.exists() {
            fs::remove_dir_all(&site)?;
        }
        copy_folder(&cargo::workspace().join("crates/python/python"), &site)?;
        let module = if cfg!(windows) {
            "_native.pyd"
        } else {
            "_native.abi3.so"
        };
        let library = built.join(format!("{DLL_PREFIX}nearfile_python{DLL_SUFFIX}"));
        fs::copy(library, site.join("nearfile").join(module))?;

        let tests = "crates/python/tests crates/cli/tests/interop";
        let mut pytest = self.module(&format!("pytest --quiet -p no:cacheprovider {tests}"));
        let command = built.join(format!("nearfile{}", env::consts::EXE_SUFFIX));
        cargo::run(pytest.env("PYTHONPATH", site).env("NEARFILE", command))
    }
}

fn copy_folder(from: &Path, to: &Path) -> io::Result<()> {
    fs::create_dir_all(to)?;
    for entry in fs::read_dir(from)? {
        let entry = entry?;
        let (from, to) = (entry.path(), to.join(entry.file_name()));
        if from.is_dir() {
            copy_folder(&from, &to)?;
        } else if from.extension().is_some_and(|extension| extension == "py") {
            fs::copy(from, to)?;
        }
    }
    Ok(())
}

//! Running cargo, and other programs, in the workspace.

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::Failure;

pub(crate) fn workspace() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .parent()
        .expect("xtask is inside the workspace")
}

pub(crate) fn target() -> PathBuf {
    workspace().join(env::var_os("CARGO_TARGET_DIR").unwrap_or_else(|| "target".into()))
}

/// Cargo with these arguments, which spaces separate.
pub(crate) fn command(arguments: &str) -> Command {
    let mut command = Command::new(env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
    command.current_dir(workspace()).args(arguments.split(' '));
    command
}

pub(crate) fn run(command: &mut Command) -> Result<(), Failure> {
    let arguments: Vec<_> = command
        .get_args()
        .map(|argument| argument.to_string_lossy())
        .collect();
    let program = Path::new(command.get_program()).file_stem();
    let line = format!(
        "{} {}",
        program.unwrap_or_default().display(),
        arguments.join(" ")
    );
    eprintln!("$ {line}");
    match command.status() {
        Ok(status) if status.success() => Ok(()),
        Ok(status) => Err(Failure::Chore(format!("`{line}`: {status}"))),
        Err(error) => Err(Failure::Chore(format!("`{line}`: {error}"))),
    }
}

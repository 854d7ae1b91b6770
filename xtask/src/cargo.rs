//! Running cargo in the workspace.

use std::env;
use std::path::Path;
use std::process::Command;

use crate::Failure;

pub(crate) fn workspace() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .parent()
        .expect("xtask is inside the workspace")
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
    let line = format!("cargo {}", arguments.join(" "));
    eprintln!("$ {line}");
    let status = command.status()?;
    if status.success() {
        Ok(())
    } else {
        Err(Failure::Chore(format!("`{line}`: {status}")))
    }
}

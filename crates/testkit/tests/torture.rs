//! A short run of the torture program, which is the only test that kills a real process.

use std::process::Command;

#[test]
fn a_file_survives_real_kills() -> std::io::Result<()> {
    let mut torture = Command::new(env!("CARGO_BIN_EXE_torture"));
    let output = torture.args(["--cuts", "20", "--kills", "75"]).output()?;
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    assert!(String::from_utf8_lossy(&output.stdout).contains("75 kills"));
    Ok(())
}

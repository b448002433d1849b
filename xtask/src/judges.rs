//! The outside programs that the corpus tests compare results with.

use std::process::Command;

use anyhow::{Context, Result, ensure};

/// Each program, and the Debian package that has it.
const JUDGES: [(&str, &str); 2] = [("pdftotext", "poppler-utils"), ("xmllint", "libxml2-utils")];

/// Installs those that are missing, which needs Debian and root.
pub fn set_up() -> Result<()> {
    let missing =
        JUDGES.iter().filter(|(program, _)| Command::new(program).arg("--help").output().is_err());
    let packages: Vec<_> = missing.map(|(_, package)| *package).collect();
    if packages.is_empty() {
        return Ok(());
    }
    apt(&["update"])
        .and_then(|()| apt(&[&["install", "--no-install-recommends"], &packages[..]].concat()))
        .with_context(|| {
            format!(
                "the corpus tests need {}; install that, or unset STATIONER_CORPUS",
                packages.join(" and ")
            )
        })
}

fn apt(arguments: &[&str]) -> Result<()> {
    let status = Command::new("apt-get")
        .arg("-qq")
        .args(arguments)
        .env("DEBIAN_FRONTEND", "noninteractive")
        .status()?;
    ensure!(status.success(), "`apt-get {}` failed", arguments.join(" "));
    Ok(())
}

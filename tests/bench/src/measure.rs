//! What a process costs, and how a figure stands to its target.

use std::fmt;
use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, bail, ensure};
use walkdir::WalkDir;

pub const MB: f64 = 1e6;

/// One run of a program.
pub struct Cost {
    pub seconds: f64,
    pub cpu_seconds: f64,
    /// The largest resident set, mapped files included.
    pub peak_bytes: f64,
    pub stdout: String,
    pub stderr: String,
}

/// Runs a program in `folder` under GNU time.
pub fn cost(folder: &Path, program: &Path, arguments: &[&str]) -> Result<Cost> {
    let report = tempfile::NamedTempFile::new()?;
    let mut time = Command::new("time");
    time.args(["--format=%e %U %S %M", "--output"]).arg(report.path()).arg(program).args(arguments);
    let output = time
        .current_dir(folder)
        .env_remove("STATIONER_CACHE")
        .output()
        .context("cannot run GNU time; Debian's package is `time`")?;
    let [stdout, stderr] =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    ensure!(output.status.success(), "{} failed: {stderr}", program.display());
    let figures = fs::read_to_string(report.path())?
        .split_whitespace()
        .map(str::parse)
        .collect::<Result<Vec<f64>, _>>()?;
    let [seconds, user, system, peak_kib] = figures[..] else { bail!("GNU time gave {figures:?}") };
    Ok(Cost { seconds, cpu_seconds: user + system, peak_bytes: peak_kib * 1024.0, stdout, stderr })
}

/// The space that a folder takes on disk.
pub fn disk_bytes(folder: &Path) -> Result<f64> {
    WalkDir::new(folder)
        .into_iter()
        .map(|entry| Ok(entry?.metadata()?.blocks() as f64 * 512.0))
        .sum()
}

pub struct Verdict {
    pub what: &'static str,
    pub measured: f64,
    pub unit: &'static str,
    pub target: Target,
}

#[derive(Clone, Copy)]
pub enum Target {
    AtLeast(f64),
    AtMost(f64),
}

impl Verdict {
    pub fn is_met(&self) -> bool {
        match self.target {
            Target::AtLeast(bound) => self.measured >= bound,
            Target::AtMost(bound) => self.measured <= bound,
        }
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { what, measured, unit, target } = self;
        let (relation, bound) = match target {
            Target::AtLeast(bound) => ("at least", bound),
            Target::AtMost(bound) => ("at most", bound),
        };
        let outcome = if self.is_met() { "met   " } else { "MISSED" };
        write!(f, "{outcome} {what}: {measured:.2} {unit} (target: {relation} {bound})")
    }
}

pub fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

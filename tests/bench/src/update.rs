//! Updating a branch after one edit, in a collection and in one ten times as large.

use std::fs;
use std::path::Path;
use std::process::Command;
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use crate::corpus::Corpus;
use crate::measure::Target::AtMost;
use crate::measure::{Verdict, median};
use crate::server::Server;

const ROUNDS: usize = 15;

/// Counts both directions, with the IP and TCP headers, and whatever else uses loopback meanwhile.
const LOOPBACK_BYTES: &str = "/sys/class/net/lo/statistics/tx_bytes";

/// A source and its branch, each on a serving node.
struct Pair<'a> {
    stationer: &'a Path,
    _servers: [Server; 2],
    scratch: tempfile::TempDir,
    record: String,
}

pub fn run(corpus: &Corpus, stationer: &Path) -> Result<Vec<Verdict>> {
    println!("Updating a branch after one edit");
    let pairs = [Pair::start(corpus, stationer, 1)?, Pair::start(corpus, stationer, 10)?];
    let mut costs = [Vec::new(), Vec::new()];
    for round in 0..ROUNDS {
        for (pair, costs) in pairs.iter().zip(&mut costs) {
            costs.push(pair.edit_and_update(round)?);
        }
    }
    let [small, large] = costs.map(|costs| {
        let (seconds, bytes): (Vec<_>, Vec<_>) = costs.into_iter().unzip();
        let (seconds, bytes) = (median(seconds), bytes.into_iter().fold(0.0, f64::max));
        println!("  {:.1} ms, at most {bytes} bytes", seconds * 1e3);
        (seconds, bytes)
    });
    Ok(vec![
        Verdict {
            what: "bytes that an update moves",
            measured: large.1 / 1e3,
            unit: "KB",
            target: AtMost(100.0),
        },
        Verdict {
            what: "time to update ten times as many records",
            measured: large.0 / small.0,
            unit: "times as long",
            target: AtMost(1.5),
        },
    ])
}

impl<'a> Pair<'a> {
    fn start(corpus: &Corpus, stationer: &'a Path, copies: usize) -> Result<Self> {
        let scratch = tempfile::tempdir_in(stationer.with_file_name(""))?;
        let file = scratch.path().join("records.mrc");
        corpus.write_repeated(copies, &file)?;
        let source = Server::start(stationer, &scratch.path().join("source"))?;
        let branch = Server::start_with(
            stationer,
            &scratch.path().join("branch"),
            &["--join", &source.address],
        )?;
        let mut pair =
            Self { stationer, _servers: [source, branch], scratch, record: String::new() };
        pair.command("source", &["import", &file.to_string_lossy(), "-c", "c", "--public"])?;
        let listing = pair.command("source", &["browse", "c"])?;
        let text =
            |value: &Value| value.as_str().map(String::from).context("the listing is malformed");
        pair.record = text(&listing["records"][0]["id"])?;
        let start = Instant::now();
        let report =
            pair.command("branch", &["branch", &format!("{}/c", text(&listing["peer"])?)])?;
        println!(
            "  branching {} records took {:.1} s",
            report["added"],
            start.elapsed().as_secs_f64()
        );
        Ok(pair)
    }

    /// The seconds and the bytes of the update.
    fn edit_and_update(&self, round: usize) -> Result<(f64, f64)> {
        self.command("source", &["edit", &self.record, "--set", &format!("title=Edit {round}")])?;
        let sent = || -> Result<f64> { Ok(fs::read_to_string(LOOPBACK_BYTES)?.trim().parse()?) };
        let (before, start) = (sent()?, Instant::now());
        let report = self.command("branch", &["update", "c"])?;
        let cost = (start.elapsed().as_secs_f64(), sent()? - before);
        ensure!(report["updated"] == 1, "Stationer reported {report}");
        Ok(cost)
    }

    fn command(&self, node: &str, arguments: &[&str]) -> Result<Value> {
        let mut command = Command::new(self.stationer);
        let output = command
            .arg("--json")
            .arg("--data")
            .arg(self.scratch.path().join(node))
            .args(arguments)
            .output()?;
        ensure!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        Ok(serde_json::from_slice(&output.stdout)?)
    }
}

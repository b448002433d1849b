//! Import, side by side with Zebra.
//!
//! Each side starts from an empty folder, and is timed until its process ends with every record
//! stored and searchable. Stationer's time includes compiling its MARC handler. Zebra runs without
//! shadow registers, so it is not crash-safe, which is its faster way.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use serde_json::Value;
use tempfile::TempDir;

use crate::corpus::Corpus;
use crate::measure::Target::{AtLeast, AtMost};
use crate::measure::{Cost, MB, Verdict, cost, disk_bytes};

const COPIES: usize = 10;
/// Stationer's data directory, in the scratch folder.
pub const DATA: &str = "stationer";
pub const COLLECTION: &str = "bench";
const SOURCE: &str = "catalogue.mrc";

/// Zebra's own MARC 21 profile, with the records stored and about as much memory as Stationer uses.
const ZEBRA_CONFIGURATION: &str = "\
profilePath: /usr/share/idzebra-2.0/tab
attset: bib1.att
attset: explain.att
recordType: grs.marcxml.marc21
encoding: utf-8
storeData: 1
memMax: 400
register: zebra:20G
lockDir: zebra
keyTmpDir: zebra
";

/// The repeated corpus, imported. Other benchmarks go on from it.
pub struct Imported {
    pub scratch: TempDir,
    pub records: usize,
    source_bytes: f64,
    our_disk: f64,
    ours: Cost,
}

impl Imported {
    pub fn measure(corpus: &Corpus, stationer: &Path) -> Result<Self> {
        // Beside the program, since the system's temporary folder may be in memory.
        let scratch = tempfile::tempdir_in(stationer.with_file_name(""))?;
        let (folder, records) = (scratch.path(), corpus.records.len() * COPIES);
        corpus.write_repeated(COPIES, &folder.join(SOURCE))?;
        let source_bytes = fs::metadata(folder.join(SOURCE))?.len() as f64;
        println!("Import of {records} MARC records, {:.0} MB", source_bytes / MB);

        let ours = import(folder, stationer, records)?;
        let our_disk = disk_bytes(&folder.join(DATA))?;
        show("Stationer", records, &ours, our_disk);
        Ok(Self { scratch, records, source_bytes, our_disk, ours })
    }

    /// Has Zebra import the same records.
    pub fn by_zebra(&self) -> Result<Cost> {
        let folder = self.scratch.path();
        let theirs = zebra(folder, self.records)?;
        show("Zebra", self.records, &theirs, disk_bytes(&folder.join("zebra"))?);
        Ok(theirs)
    }

    pub fn verdicts(&self, theirs: &Cost) -> Vec<Verdict> {
        let Self { source_bytes, our_disk, ours, .. } = self;
        vec![
            Verdict {
                what: "import rate",
                measured: theirs.seconds / ours.seconds,
                unit: "times Zebra's",
                target: AtLeast(5.0),
            },
            Verdict {
                what: "import memory",
                measured: ours.peak_bytes / MB,
                unit: "MB",
                target: AtMost(512.0),
            },
            Verdict {
                what: "size on disk",
                measured: our_disk / source_bytes,
                unit: "times the source's",
                target: AtMost(1.5),
            },
        ]
    }
}

fn show(name: &str, records: usize, cost: &Cost, disk: f64) {
    let (rate, memory) = (records as f64 / cost.seconds, cost.peak_bytes / MB);
    println!(
        "  {name:<10} {:6.2} s ({:6.2} s of CPU) {rate:7.0} records/s {memory:5.0} MB of memory {:5.0} MB on disk",
        cost.seconds,
        cost.cpu_seconds,
        disk / MB
    );
}

fn import(folder: &Path, stationer: &Path, records: usize) -> Result<Cost> {
    let run = |arguments: &[&str]| {
        cost(folder, stationer, &[&["--data", DATA, "--json"], arguments].concat())
    };
    let import = run(&["import", SOURCE, "--collection", COLLECTION])?;
    let report: Value = serde_json::from_str(&import.stdout)?;
    ensure!(report["added"] == records, "Stationer reported {report}");
    let answer: Value = serde_json::from_str(&run(&["search", "001:*", "--limit", "0"])?.stdout)?;
    ensure!(answer["total"] == records, "Stationer finds {} records", answer["total"]);
    Ok(import)
}

fn zebra(folder: &Path, records: usize) -> Result<Cost> {
    fs::create_dir(folder.join("zebra"))?;
    fs::write(folder.join("zebra.cfg"), ZEBRA_CONFIGURATION)?;
    let update = cost(folder, Path::new("zebraidx"), &["update", SOURCE])
        .context("Zebra is Debian's package idzebra-2.0")?;
    let summary = format!("Records: {records} i/u/d {records}/0/0");
    ensure!(
        update.stderr.contains(&summary),
        "Zebra did not report {summary:?}:\n{}",
        update.stderr
    );
    Ok(update)
}

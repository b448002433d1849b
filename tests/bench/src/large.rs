//! Memory on large inputs: a catalogue as MARCXML, a table, and a document.

use std::fs::{self, File};
use std::io::{self, BufWriter, Read, Write};
use std::path::Path;

use anyhow::{Result, ensure};
use serde_json::Value;

use crate::corpus::Corpus;
use crate::measure::Target::AtMost;
use crate::measure::{MB, Verdict, cost};

const GB: u64 = 1_000_000_000;

pub fn run(corpus: &Corpus, stationer: &Path) -> Result<Vec<Verdict>> {
    let scratch = tempfile::tempdir_in(stationer.with_file_name(""))?;
    let folder = scratch.path();
    let convert = |format: &str, file: &str| {
        cost(
            folder,
            stationer,
            &["--data", "converter", "convert", "copies.mrc", "--to", format, "-o", file],
        )
    };
    let size = |file: &str| Ok::<_, io::Error>(fs::metadata(folder.join(file))?.len());

    println!("Import of large files");
    let mut verdicts = Vec::new();
    for (what, format, file) in [
        ("memory for 1 GB of MARCXML", "marcxml", "large.xml"),
        ("memory for 1 GB of CSV", "csv", "large.csv"),
    ] {
        corpus.write_repeated(1, &folder.join("copies.mrc"))?;
        convert(format, file)?;
        let copies = GB.div_ceil(size(file)?) as usize;
        corpus.write_repeated(copies, &folder.join("copies.mrc"))?;
        convert(format, file)?;
        verdicts.push(import(what, folder, stationer, &[file], copies * corpus.records.len())?);
    }

    let mut document = BufWriter::new(File::create(folder.join("large.bin"))?);
    io::copy(&mut io::repeat(0xa5).take(4 * GB), &mut document)?;
    document.flush()?;
    verdicts.push(import(
        "memory for a file of 4 GB",
        folder,
        stationer,
        &["large.bin", "--documents"],
        1,
    )?);
    Ok(verdicts)
}

/// The first of `arguments` is the file, which is removed afterwards.
fn import(
    what: &'static str,
    folder: &Path,
    stationer: &Path,
    arguments: &[&str],
    records: usize,
) -> Result<Verdict> {
    let (file, fixed) = (
        folder.join(arguments[0]),
        ["--data", "node", "--json", "import", "--collection", "large"],
    );
    let run = cost(folder, stationer, &[&fixed, arguments].concat())?;
    let report: Value = serde_json::from_str(&run.stdout)?;
    ensure!(report["added"] == records, "Stationer reported {report}");
    let (size, memory) = (fs::metadata(&file)?.len() as f64 / MB, run.peak_bytes / MB);
    println!(
        "  {:<10} {size:5.0} MB {records:8} records {:6.1} s {memory:5.0} MB of memory",
        arguments[0], run.seconds
    );
    fs::remove_file(file)?;
    fs::remove_dir_all(folder.join("node"))?;
    Ok(Verdict { what, measured: memory, unit: "MB", target: AtMost(512.0) })
}

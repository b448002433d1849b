//! What the sandbox costs: starting an instance, and running the MARC handler.

use std::hint::black_box;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use stationer_model::Options;
use stationer_sandbox::{Compiler, Component, Limits, NoPowers, Sandbox};
use stationer_trust::Verified;

use crate::corpus::Corpus;
use crate::measure::Target::AtMost;
use crate::measure::Verdict;

const MARC: &[u8] = include_bytes!("../../../plugins/built/marc.wasm");
const LUCENE: &[u8] = include_bytes!("../../../plugins/built/lucene.wasm");

const CALLS: usize = 20_000;

/// As in `plugins/marc/examples/speed.rs`, which measures the native side.
const BATCH_RECORDS: usize = 256;
const ROUNDS: usize = 20;

pub fn run(corpus: &Corpus, stationer: &Path) -> Result<Vec<Verdict>> {
    let cache = tempfile::tempdir()?;
    let sandbox = Sandbox::new(
        Compiler { program: stationer.into(), subcommand: "compile-component" },
        cache.path().into(),
    )?;
    let load = |bytes| {
        Ok::<_, anyhow::Error>(sandbox.load(
            &Verified::built_in(bytes)?,
            Limits::default(),
            Options::new(),
        )?)
    };
    let (marc, lucene) = (load(MARC)?, load(LUCENE)?);

    println!("A fresh instance and one call, median of {CALLS}");
    let translate = median_micros(|| {
        Ok(lucene.translate(
            "lucene",
            "title:comet* AND year:[1600 TO 1700]",
            &Options::new(),
            Box::new(NoPowers),
        )?)
    })?;
    println!("  {translate:6.2} µs  Lucene: translating a query");
    let recognise = median_micros(|| {
        marc.recognise(&corpus.records[0], "")?.context("the record is not recognised")
    })?;
    println!("  {recognise:6.2} µs  MARC: recognising a record");

    println!(
        "Reading {} MARC records, {BATCH_RECORDS} to a call, each call's best of {ROUNDS} rounds",
        corpus.records.len()
    );
    let (native, sandboxed) = (native_micros(corpus)?, sandboxed_micros(corpus, &marc)?);
    println!("  {native:6.2} µs  a record, natively");
    println!("  {sandboxed:6.2} µs  a record, in the sandbox, with copying in and checking out");

    Ok(vec![
        Verdict {
            what: "fresh instance and call",
            measured: translate.max(recognise),
            unit: "µs",
            target: AtMost(50.0),
        },
        Verdict {
            what: "MARC in the sandbox",
            measured: sandboxed / native,
            unit: "times native",
            target: AtMost(2.5),
        },
    ])
}

fn micros<T>(work: impl FnOnce() -> Result<T>) -> Result<f64> {
    let start = Instant::now();
    black_box(work()?);
    Ok(start.elapsed().as_secs_f64() * 1e6)
}

fn median_micros<T>(call: impl Fn() -> Result<T>) -> Result<f64> {
    let mut times = (0..CALLS).map(|_| micros(&call)).collect::<Result<Vec<_>>>()?;
    times.sort_by(f64::total_cmp);
    Ok(times[CALLS / 2])
}

fn sandboxed_micros(corpus: &Corpus, marc: &Component) -> Result<f64> {
    let originals: Vec<_> = corpus.records.iter().map(Vec::as_slice).collect();
    let (mut reader, mut total) = (marc.reader(&"marc".parse()?, &Options::new()), 0.0);
    for batch in originals.chunks(BATCH_RECORDS) {
        ensure!(
            reader.read(batch)?.0.iter().all(|record| record.source_id.is_some()),
            "a record was not read"
        );
        total += (0..ROUNDS).try_fold(f64::INFINITY, |best, _| {
            micros(|| Ok(reader.read(batch)?)).map(|time| time.min(best))
        })?;
    }
    Ok(total / originals.len() as f64)
}

/// Compiles the handler's own source natively, with the profile that its component is built with.
fn native_micros(corpus: &Corpus) -> Result<f64> {
    let mut cargo = Command::new("cargo");
    cargo.current_dir("plugins").args([
        "run",
        "--quiet",
        "--release",
        "--package",
        "marc",
        "--example",
        "speed",
        "--",
    ]);
    let output = cargo.args(&corpus.files).stderr(Stdio::inherit()).output()?;
    let report = String::from_utf8(output.stdout)?;
    let figure = report
        .trim()
        .strip_prefix(&format!("{} records, ", corpus.records.len()))
        .and_then(|rest| rest.strip_suffix(" µs each"));
    Ok(figure.with_context(|| format!("the native run reported {report:?}"))?.parse()?)
}

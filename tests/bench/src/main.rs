//! The benchmarks. Each figure is a ratio or a size, measured in one run beside its target.
//!
//! `cargo xtask bench [import|oai|sparql|sandbox|large|replicate|update]...` builds and runs this.

mod corpus;
mod import;
mod large;
mod measure;
mod oai;
mod replicate;
mod sandbox;
mod server;
mod sparql;
mod update;

use std::env;
use std::path::PathBuf;

use anyhow::{Context, Result, bail, ensure};

use crate::corpus::Corpus;
use crate::import::Imported;

const BENCHMARKS: [&str; 7] =
    ["import", "oai", "sparql", "sandbox", "large", "replicate", "update"];

/// The program's own, so that the host's side of a call costs what it does there.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> Result<()> {
    let stationer = env::current_exe()?.with_file_name("stationer");

    let names: Vec<_> = env::args().skip(1).collect();
    if let Some(name) = names.iter().find(|name| !BENCHMARKS.contains(&name.as_str())) {
        bail!("there is no benchmark called {name}; there are {}", BENCHMARKS.join(", "));
    }
    let is_wanted = |name: &str| names.is_empty() || names.iter().any(|it| it == name);

    let mut verdicts = Vec::new();
    let needs_zebra = is_wanted("import") || is_wanted("oai");
    if needs_zebra || is_wanted("sparql") {
        let imported = Imported::measure(&corpus()?, &stationer)?;
        if needs_zebra {
            let zebra = imported.by_zebra()?;
            if is_wanted("import") {
                verdicts.extend(imported.verdicts(&zebra));
            }
            if is_wanted("oai") {
                verdicts.extend(oai::run(&imported, &zebra, &stationer)?);
            }
        }
        if is_wanted("sparql") {
            verdicts.extend(sparql::run(&imported, &stationer)?);
        }
    }
    if is_wanted("sandbox") {
        verdicts.extend(sandbox::run(&corpus()?, &stationer)?);
    }
    if is_wanted("large") {
        verdicts.extend(large::run(&corpus()?, &stationer)?);
    }
    if is_wanted("replicate") {
        verdicts.extend(replicate::run(&stationer)?);
    }
    if is_wanted("update") {
        verdicts.extend(update::run(&corpus()?, &stationer)?);
    }
    println!();
    verdicts.iter().for_each(|verdict| println!("{verdict}"));
    ensure!(verdicts.iter().all(measure::Verdict::is_met), "a target was missed");
    Ok(())
}

fn corpus() -> Result<Corpus> {
    let root =
        env::var_os("STATIONER_CORPUS").context("set STATIONER_CORPUS to the corpus's folder")?;
    Corpus::read(&PathBuf::from(root).join("marc-bulk"))
}

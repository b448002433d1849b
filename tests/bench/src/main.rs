//! The benchmarks. Each figure is a ratio or a size, measured in one run beside its target.
//!
//! `cargo xtask bench [import|sandbox|large]...` builds and runs this.

mod corpus;
mod import;
mod large;
mod measure;
mod sandbox;

use std::env;
use std::path::PathBuf;

use anyhow::{Context, Result, bail, ensure};

use crate::corpus::Corpus;

/// The program's own, so that the host's side of a call costs what it does there.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> Result<()> {
    let root = PathBuf::from(
        env::var_os("STATIONER_CORPUS").context("set STATIONER_CORPUS to the corpus's folder")?,
    );
    let corpus = Corpus::read(&root.join("marc-bulk"))?;
    let stationer = env::current_exe()?.with_file_name("stationer");

    let mut names: Vec<_> = env::args().skip(1).collect();
    if names.is_empty() {
        names = ["import", "sandbox", "large"].map(String::from).into();
    }
    let mut verdicts = Vec::new();
    for name in names {
        verdicts.extend(match name.as_str() {
            "import" => import::run(&corpus, &stationer)?,
            "large" => large::run(&corpus, &stationer)?,
            "sandbox" => sandbox::run(&corpus, &stationer)?,
            _ => bail!("there is no benchmark called {name}; there are import, sandbox and large"),
        });
    }
    println!();
    verdicts.iter().for_each(|verdict| println!("{verdict}"));
    ensure!(verdicts.iter().all(measure::Verdict::is_met), "a target was missed");
    Ok(())
}

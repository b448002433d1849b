//! The built-in replication strategies in the nodes' own sandbox, for the simulation and its tests.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result};
use stationer_model::Options;
use stationer_sandbox::{Compiler, Component, Limits, Sandbox};
use stationer_trust::Verified;

/// With this as its first argument, the simulation's program is the sandbox's compiler.
pub const COMPILE: &str = "compile-component";

/// Ideal subset, greedy, randomized and fixed count, as they are committed, under a node's default
/// limits. `program` is the simulation's.
pub fn strategies(program: &Path) -> Result<[Component; 4]> {
    let cache = tempfile::tempdir()?;
    let compiler = Compiler { program: program.into(), subcommand: COMPILE };
    let sandbox = Sandbox::new(compiler, cache.path().into())?;
    let load = |name: &str| -> Result<Component> {
        let path = format!("{}/../../plugins/built/{name}.wasm", env!("CARGO_MANIFEST_DIR"));
        let verified = Verified::built_in(fs::read(&path).context(path)?.leak())?;
        Ok(sandbox.load(&verified, Limits::default(), Options::new())?)
    };
    Ok([load("ideal-subset")?, load("greedy")?, load("randomized")?, load("fixed-count")?])
}

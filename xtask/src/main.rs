//! The project's own commands, run as `cargo xtask COMMAND`.

mod components;
mod judges;
mod lint;

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, bail, ensure};

const USAGE: &str = "\
usage: cargo xtask COMMAND

  components [NAME]...  build the committed components whose sources changed, or those named
  test [ARGUMENT]...    run every test; those on the corpus need STATIONER_CORPUS
  judges                install the outside programs that the tests use, as `test` does
  lint                  check the Rust with rustfmt and clippy, and the Python with ruff and mypy
  bench [ARGUMENT]...   run the benchmarks; needs STATIONER_CORPUS
  simulate [NAME]...    simulate routing and preservation, and draw the plots in docs/simulation";

/// The host, the SDK and the components are separate workspaces.
const WORKSPACES: [&str; 3] = ["sdk", "plugins", "."];

const NAMESPACE_TESTS: &str = "network::namespaces::";
const MOUNT_TESTS: &str = "preservation::full_disk::";
const BROWSER_TESTS: &str = "site::browser::";

fn main() -> Result<()> {
    let arguments: Vec<String> = env::args().skip(1).collect();
    let arguments: Vec<&str> = arguments.iter().map(String::as_str).collect();
    match arguments[..] {
        ["components", ref names @ ..] => components::build(names),
        ["test", ref rest @ ..] => test(rest),
        ["judges"] => judges::CORPUS.set_up().and_then(|()| judges::BROWSER.set_up()),
        ["lint"] => lint::run(),
        ["bench", ref rest @ ..] => bench(rest),
        ["simulate", ref names @ ..] => simulate(names),
        _ => bail!(USAGE),
    }
}

fn test(arguments: &[&str]) -> Result<()> {
    if corpus().is_some() {
        judges::CORPUS.set_up().context("install what is missing, or unset STATIONER_CORPUS")?;
    }
    // Tests that read the corpus are marked as ignored, so that without it they show as skipped.
    // So are those that need network namespaces, mounts or a browser, which run apart.
    let corpus: &[&str] = if corpus().is_some() { &["--include-ignored"] } else { &[] };
    let test = ["test", "--locked", "--workspace", "--all-features"];
    let apart = ["--", "--skip", NAMESPACE_TESTS, "--skip", MOUNT_TESTS, "--skip", BROWSER_TESTS];
    let command = [&test[..], &apart, corpus, arguments].concat();
    WORKSPACES.iter().try_for_each(|workspace| cargo(workspace, &command))?;
    // Making a network namespace takes a mount too.
    let groups = [
        (NAMESPACE_TESTS, judges::may_make_namespaces as fn() -> bool),
        (MOUNT_TESTS, judges::may_make_namespaces),
        (BROWSER_TESTS, has_browser),
    ];
    for (tests, can_run) in groups {
        if arguments.iter().all(|argument| tests.contains(argument)) {
            let ignored: &[&str] = if can_run() { &["--ignored"] } else { &[] };
            cargo(".", &[&test[..], &["--test", "stationer", "--", tests], ignored].concat())?;
        }
    }
    Ok(())
}

/// Installs it if need be.
fn has_browser() -> bool {
    let explain = |error: &_| eprintln!("The browser tests are ignored: {error:#}");
    judges::BROWSER.set_up().inspect_err(explain).is_ok()
}

/// Builds the two programs together, so that they share their compiled dependencies.
fn bench(names: &[&str]) -> Result<()> {
    cargo(".", &["build", "--release", "--package", "stationer", "--package", "stationer-bench"])?;
    let mut bench = Command::new(env::current_exe()?.with_file_name("../release/stationer-bench"));
    bench.current_dir(root()).args(names).envs(corpus().map(|path| ("STATIONER_CORPUS", path)));
    ensure!(bench.status()?.success(), "the benchmarks failed");
    Ok(())
}

/// Optimises only the crates that it spends its time in, and shares the rest with the tests.
fn simulate(names: &[&str]) -> Result<()> {
    let build = [
        "build",
        "--workspace",
        "--bin=stationer-simulation",
        "--config=profile.dev.package.stationer-index.opt-level=2",
        "--config=profile.dev.package.stationer-simulation.opt-level=2",
    ];
    cargo(".", &build)?;
    let mut simulation = Command::new(env::current_exe()?.with_file_name("stationer-simulation"));
    ensure!(
        simulation.current_dir(root()).args(names).status()?.success(),
        "the simulation failed"
    );
    Ok(())
}

fn cargo(workspace: &str, arguments: &[&str]) -> Result<()> {
    let mut cargo = Command::new("cargo");
    cargo
        .current_dir(root().join(workspace))
        .args(arguments)
        .envs(corpus().map(|path| ("STATIONER_CORPUS", path)));
    ensure!(cargo.status()?.success(), "`cargo {}` failed in {workspace}", arguments.join(" "));
    Ok(())
}

/// Made absolute, since each test runs in its own package's folder.
fn corpus() -> Option<PathBuf> {
    std::path::absolute(env::var_os("STATIONER_CORPUS")?).ok()
}

/// Asked of cargo at run time, because checkouts may share one target folder.
fn root() -> PathBuf {
    let package =
        env::var_os("CARGO_MANIFEST_DIR").unwrap_or_else(|| env!("CARGO_MANIFEST_DIR").into());
    Path::new(&package).with_file_name("")
}

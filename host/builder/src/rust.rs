//! Rust projects: cargo compiles a core module, which is then wrapped as a component.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use serde::Deserialize;
use wit_component::ComponentEncoder;

use crate::toolchain::{TARGET, Toolchain};
use crate::{Error, tool};

/// One line of cargo's `--message-format=json`.
#[derive(Deserialize)]
struct Artifact {
    manifest_path: PathBuf,
    filenames: Vec<PathBuf>,
}

pub(crate) fn build(folder: &Path) -> Result<Vec<u8>, Error> {
    let project = folder.join("Cargo.toml");
    let project = project.canonicalize().map_err(Error::file(&project))?;
    let mut cargo = Toolchain::set_up()?.cargo();
    cargo
        .current_dir(folder)
        .args([
            "build",
            "--release",
            "--lib",
            "--target",
            TARGET,
            "--message-format=json-render-diagnostics",
        ])
        .env("CARGO_ENCODED_RUSTFLAGS", rust_flags(folder)?.join("\x1f"));
    let module = tool::output(&mut cargo)?
        .lines()
        .filter_map(|line| serde_json::from_str::<Artifact>(line).ok())
        .filter(|artifact| artifact.manifest_path == project)
        .flat_map(|artifact| artifact.filenames)
        .find(|file| file.extension().is_some_and(|extension| extension == "wasm"))
        .ok_or_else(|| Error::Project {
            path: project,
            cause: "it needs `crate-type = [\"cdylib\"]` under `[lib]`".into(),
        })?;

    let module = fs::read(&module).map_err(Error::file(&module))?;
    ComponentEncoder::default()
        .validate(true)
        .module(&module)
        .and_then(|encoder| encoder.encode())
        .map_err(|error| Error::Encode(format!("{error:#}")))
}

/// Panic messages name source files. The remapping keeps the builder's own folders out of them,
/// and so out of the component's digest.
fn rust_flags(folder: &Path) -> Result<Vec<String>, Error> {
    let locate = ["locate-project", "--workspace", "--message-format=plain"];
    let workspace =
        PathBuf::from(tool::output(Command::new("cargo").current_dir(folder).args(locate))?);
    let around_workspace = workspace.ancestors().nth(2).filter(|folder| folder.parent().is_some());
    let cargo_home = env::var_os("CARGO_HOME")
        .map(PathBuf::from)
        .or_else(|| Some(env::home_dir()?.join(".cargo")));
    let registries = cargo_home.and_then(|home| fs::read_dir(home.join("registry/src")).ok());

    let remap = |from: &Path, to: &str| format!("--remap-path-prefix={}={to}", from.display());
    let mut flags = vec!["-Ctarget-feature=+simd128".to_owned()];
    flags.extend(around_workspace.map(|folder| remap(folder, "")));
    flags.extend(
        registries
            .into_iter()
            .flatten()
            .flatten()
            .map(|registry| remap(&registry.path(), "crates")),
    );
    Ok(flags)
}

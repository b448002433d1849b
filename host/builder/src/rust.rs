//! Rust projects, which cargo compiles.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde_json::json;

use crate::carried::{self, SDK_FOLDER};
use crate::toolchain::{Rust, Target, cache_folder};
use crate::{Error, Language, tool};

pub(crate) const PACKAGE_FILE: &str = "Cargo.toml";

/// One line of cargo's `--message-format=json`.
#[derive(Deserialize)]
struct Artifact {
    manifest_path: PathBuf,
    filenames: Vec<PathBuf>,
}

/// What `cargo metadata` prints.
#[derive(Deserialize)]
struct Metadata {
    packages: Vec<Package>,
    workspace_root: PathBuf,
    target_directory: PathBuf,
}

#[derive(Deserialize)]
struct Package {
    manifest_path: PathBuf,
    /// Absent for a package that is named by its path.
    source: Option<String>,
}

pub(crate) fn compile(folder: &Path, target: Target) -> Result<Vec<u8>, Error> {
    let folder = folder.canonicalize().map_err(Error::file(folder))?;
    let package = folder.join(PACKAGE_FILE);
    if fs::read_to_string(&package).map_err(Error::file(&package))?.contains(SDK_FOLDER) {
        carried::restore_sdk(&folder, Language::Rust)?;
    }
    let rust = Rust::set_up(&folder, target)?;
    let describe = ["metadata", "--format-version=1", "--filter-platform", target.name()];
    let mut metadata: Metadata =
        serde_json::from_str(&tool::output(rust.cargo(&folder).args(describe))?)
            .map_err(|cause| Error::project(&package, cause))?;
    // Cargo lists its target folder in a search path, where a colon would divide it.
    if metadata.target_directory.to_string_lossy().contains(':') {
        let unique = stationer_model::Digest::of(folder.as_os_str().as_encoded_bytes());
        metadata.target_directory = cache_folder()?.join(format!("projects/{unique}"));
    }

    // As configuration, the flags join those of the project's own `.cargo/config.toml`. Variables,
    // which are meant for the native compiler, would displace both.
    let flags = format!("target.{target}.rustflags={}", json!(flags(&metadata, &rust.sysroot)));
    let mut cargo = rust.cargo(&folder);
    cargo
        .args(["rustc", "--release", "--lib", "--message-format=json-render-diagnostics"])
        .args(["--target", target.name(), "--config", &flags, "--target-dir"])
        .arg(&metadata.target_directory)
        .env_remove("RUSTFLAGS")
        .env_remove("CARGO_ENCODED_RUSTFLAGS");
    // This flag is for the last crate alone. Without it, cargo would take the output of another
    // project with the same name and target folder for this one's.
    cargo.args(["--", &remap((&folder, ""))]);
    let wasm = tool::output(&mut cargo)?
        .lines()
        .filter_map(|line| serde_json::from_str::<Artifact>(line).ok())
        .filter(|artifact| artifact.manifest_path == package)
        .flat_map(|artifact| artifact.filenames)
        .find(|file| file.extension().is_some_and(|extension| extension == "wasm"))
        .ok_or_else(|| {
            Error::project(&package, r#"it needs `crate-type = ["cdylib"]` under `[lib]`"#)
        })?;
    fs::read(&wasm).map_err(Error::file(&wasm))
}

/// Panic messages name source files. The remapping keeps this machine's folders out of them.
///
/// Cargo names the workspace's own files by relative paths, so the flags do not mention the
/// workspace, and projects that share a target folder also share their compiled dependencies.
fn flags(metadata: &Metadata, sysroot: &Path) -> Vec<String> {
    let workspace = &metadata.workspace_root;
    let around = metadata.packages.iter().filter_map(|Package { manifest_path, source }| {
        if source.is_some() {
            return Some((manifest_path.ancestors().nth(2)?, "crates"));
        }
        let shared = workspace.ancestors().find(|folder| manifest_path.starts_with(folder))?;
        let hidden = shared.parent().map_or(manifest_path.ancestors().nth(2), |_| Some(shared));
        Some((hidden.filter(|_| shared != workspace)?, ""))
    });
    // The last prefix that fits is used, and this order puts a folder after those that contain it.
    let remapped: BTreeMap<_, _> =
        around.chain([(sysroot, "rust"), (&metadata.target_directory, "target")]).collect();
    // A component has no source of entropy, so one that depends on getrandom supplies its own.
    ["-Ctarget-feature=+simd128".into(), r#"--cfg=getrandom_backend="custom""#.into()]
        .into_iter()
        .chain(remapped.into_iter().map(remap))
        .collect()
}

fn remap((from, to): (&Path, &str)) -> String {
    format!("--remap-path-prefix={}={to}", from.display())
}

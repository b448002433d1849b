//! A private copy of Debian's Rust, with the wasm32 standard library compiled from its source.
//!
//! The packages are only downloaded and unpacked, which needs no root and leaves the system's own
//! Rust alone.

use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use super::rust::rustc_prints;
use super::{Rust, Target, cache_folder, install_once, is_installed};
use crate::{Error, tool};

const PACKAGES: [&str; 3] = ["rustc-web", "libstd-rust-web-dev", "rust-web-src"];

const TARGET: &str = Target::Bare.name();

/// Runs the unpacked compiler against the unpacked shared libraries, wherever the folder is.
const LAUNCHER: &str = r#"#!/bin/sh
usr="$(dirname "$0")/usr"
for folder in "$usr"/lib/*-linux-*; do LD_LIBRARY_PATH="$folder${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}"; done
export LD_LIBRARY_PATH
exec "$usr/bin/rustc" "$@"
"#;

const SEED_PROJECT: &str = r#"
package = { name = "seed", edition = "2024" }
lib.path = "seed.rs"
profile.release.panic = "abort"
workspace = {}
"#;

pub(super) fn find() -> Result<Option<Rust>, Error> {
    root().ok().filter(|root| is_installed(root)).map(|root| compiler_in(&root)).transpose()
}

pub(super) fn install() -> Result<(), Error> {
    eprintln!("rustup cannot add it; trying Debian's packages.");
    let root = root()?;
    install_once(&root, || {
        let scratch = tempfile::tempdir_in(&root).map_err(Error::file(&root))?;
        unpack_compiler(&root, scratch.path())?;
        compile_standard_library(&root, scratch.path())
    })
}

fn root() -> Result<PathBuf, Error> {
    Ok(cache_folder()?.join("wasm32"))
}

/// Debian's compiler comes without a linker for WebAssembly, so it borrows that of the system's.
fn compiler_in(root: &Path) -> Result<Rust, Error> {
    let linker = rustc_prints(root, "target-libdir")?.with_file_name("bin").join("rust-lld");
    let variables =
        vec![("RUSTC", root.join("rustc")), ("CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_LINKER", linker)];
    Ok(Rust { sysroot: root.join("usr"), variables })
}

fn unpack_compiler(root: &Path, scratch: &Path) -> Result<(), Error> {
    let (lists, archives) = (scratch.join("lists"), scratch.join("archives"));
    for folder in [&lists, &archives] {
        fs::create_dir_all(folder.join("partial")).map_err(Error::file(folder))?;
    }
    let apt = || {
        let mut apt = Command::new("apt-get");
        apt.args(["-qq", "-oDebug::NoLocking=true", "-oAPT::Sandbox::User="]);
        apt.arg(format!("-oDir::Cache={}", scratch.display()));
        apt.arg(format!("-oDir::State::Lists={}", lists.display()));
        apt
    };
    tool::run(apt().arg("update"))?;
    tool::run(
        apt()
            .args(["install", "--download-only", "--reinstall", "--no-install-recommends"])
            .args(PACKAGES),
    )?;
    for package in files_in(&archives, &["deb"])? {
        tool::run(Command::new("dpkg").arg("--extract").arg(package).arg(root))?;
    }

    let launcher = root.join("rustc");
    write(&launcher, LAUNCHER)?;
    fs::set_permissions(&launcher, fs::Permissions::from_mode(0o755))
        .map_err(Error::file(&launcher))
}

/// Has cargo build `std` as a dependency of an empty crate, and moves the result into the sysroot.
fn compile_standard_library(root: &Path, scratch: &Path) -> Result<(), Error> {
    write(&scratch.join("Cargo.toml"), SEED_PROJECT)?;
    write(&scratch.join("seed.rs"), "")?;
    let flags = library_flags(root).join("\x1f");
    let mut cargo = compiler_in(root)?.cargo(scratch);
    cargo.env("RUSTC_BOOTSTRAP", "1").env("CARGO_ENCODED_RUSTFLAGS", flags);
    tool::run(cargo.args([
        "build",
        "--quiet",
        "--release",
        "-Zbuild-std=std,panic_abort",
        "--target-dir=.",
        "--target",
        TARGET,
    ]))?;

    let sysroot = root.join("usr/lib/rustlib").join(TARGET).join("lib");
    if sysroot.exists() {
        fs::remove_dir_all(&sysroot).map_err(Error::file(&sysroot))?;
    }
    fs::create_dir_all(&sysroot).map_err(Error::file(&sysroot))?;
    for library in files_in(&scratch.join(TARGET).join("release/deps"), &["rlib", "rmeta"])? {
        if let Some(name) =
            library.file_name().filter(|name| !name.to_string_lossy().starts_with("libseed"))
        {
            fs::rename(&library, sysroot.join(name)).map_err(Error::file(&library))?;
        }
    }
    Ok(())
}

/// Panic messages name the files of `std` and of its dependencies, but not this machine's folders.
fn library_flags(root: &Path) -> Vec<String> {
    let home = env::var_os("CARGO_HOME").map(PathBuf::from);
    let home = home.or_else(|| Some(env::home_dir()?.join(".cargo")));
    let hidden = home.map(|home| home.join("registry/src")).into_iter().chain([root.to_owned()]);
    let remapped = hidden.map(|folder| format!("--remap-path-prefix={}=rust", folder.display()));
    remapped.chain(["-Cembed-bitcode=yes".into()]).collect()
}

fn files_in(folder: &Path, extensions: &[&str]) -> Result<Vec<PathBuf>, Error> {
    let paths =
        fs::read_dir(folder).map_err(Error::file(folder))?.flatten().map(|entry| entry.path());
    Ok(paths
        .filter(|path| {
            path.extension().is_some_and(|found| extensions.iter().any(|wanted| found == *wanted))
        })
        .collect())
}

fn write(path: &Path, text: &str) -> Result<(), Error> {
    fs::write(path, text).map_err(Error::file(path))
}

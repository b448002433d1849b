//! Lists the files that the binary carries for plugin authors: the WIT, the SDKs and the templates.

use std::fmt::Write;
use std::path::Path;
use std::{env, fs};

use walkdir::WalkDir;

const ROOT: &str = "../..";

/// Named one by one, so that no `target` folder is watched or embedded.
const CARRIED: [&str; 14] = [
    "wit",
    "sdk/Cargo.toml",
    "sdk/src",
    "sdk/plan/Cargo.toml",
    "sdk/plan/src",
    "sdk/python",
    "sdk/templates/Cargo.lock",
    "sdk/templates/common",
    "sdk/templates/format",
    "sdk/templates/mapping",
    "sdk/templates/processor",
    "sdk/templates/query",
    "sdk/templates/replication",
    "sdk/templates/service",
];

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut list = String::new();
    for top in CARRIED {
        println!("cargo::rerun-if-changed={ROOT}/{top}");
        let walk = WalkDir::new(Path::new(ROOT).join(top)).sort_by_file_name().into_iter();
        for entry in walk.filter_entry(|entry| entry.file_name() != "__pycache__") {
            let entry = entry?;
            if entry.file_type().is_file() {
                writeln!(list, "carried!({:?}),", entry.path().strip_prefix(ROOT)?)?;
            }
        }
    }
    Ok(fs::write(Path::new(&env::var("OUT_DIR")?).join("carried.rs"), format!("&[{list}]"))?)
}

//! From `plugin.toml` to the custom section.

use std::path::{Path, PathBuf};
use std::{fs, io};

use serde::Deserialize;
use stationer_model::manifest::{Manifest, SECTION};

use crate::Error;
use crate::toolchain::Target;

/// The file that makes a folder a plugin project.
pub const MANIFEST_FILE: &str = "plugin.toml";

/// The `[build]` table, which stays out of the component.
#[derive(Debug, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Settings {
    /// What Rust is compiled for.
    pub(crate) target: Target,
    /// The output of another toolchain, which then needs only the manifest.
    pub(crate) component: Option<PathBuf>,
}

/// Reads a project's manifest. Unlike a host, it refuses unknown keys: here they are typing errors.
pub fn read_manifest(folder: &Path) -> Result<Manifest, Error> {
    read(folder).map(|(manifest, _)| manifest)
}

pub(crate) fn read(folder: &Path) -> Result<(Manifest, Settings), Error> {
    let path = folder.join(MANIFEST_FILE);
    match fs::read_to_string(&path) {
        Ok(text) => parse(&text).map_err(|cause| Error::Project { path, cause }),
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => {
            Err(Error::NoProject(folder.to_owned()))
        }
        Err(cause) => Err(Error::File { path, cause }),
    }
}

fn parse(text: &str) -> Result<(Manifest, Settings), String> {
    #[derive(Deserialize)]
    struct Tables {
        #[serde(default)]
        build: Settings,
    }

    let mut ignored = Vec::new();
    let document = toml::Deserializer::parse(text).map_err(|error| error.to_string())?;
    let manifest = serde_ignored::deserialize(document, |key| ignored.push(key.to_string()))
        .map_err(|error| error.to_string())?;
    if let Some(key) = ignored.iter().find(|key| *key != "build") {
        return Err(format!("the key `{key}` is unknown"));
    }
    let Tables { build } = toml::from_str(text).map_err(|error| error.to_string())?;
    Ok((manifest, build))
}

pub(crate) fn embed(manifest: &Manifest, component: &mut Vec<u8>) {
    use wasm_encoder::{ComponentSection, CustomSection};

    let json = serde_json::to_vec(manifest).expect("a manifest serializes to JSON");
    CustomSection { name: SECTION.into(), data: json.into() }.append_to_component(component);
}

#[cfg(test)]
mod tests {
    use super::parse;

    const START: &str = "name = \"cards\"\nversion = \"1.0.0\"\n";

    #[test]
    fn a_manifest_saved_by_notepad_reads_like_a_clean_one() {
        assert_eq!(
            parse(&format!("\u{feff}{}", START.replace('\n', "\r\n"))).unwrap(),
            parse(START).unwrap()
        );
    }

    #[test]
    fn a_mistyped_key_is_named() {
        let text = format!("{START}[[formats]]\nname = \"cards\"\nwrite = true\n");
        assert_eq!(parse(&text).unwrap_err(), "the key `formats.0.write` is unknown");
        let text = format!("{START}[build]\ntraget = \"wasm32-wasip2\"\n");
        assert!(parse(&text).unwrap_err().contains("unknown field `traget`"));
    }
}

//! From `plugin.toml` to the custom section.

use std::fs;
use std::path::Path;

use stationer_model::manifest::{Manifest, SECTION};

use crate::Error;

/// The file that makes a folder a plugin project.
pub const MANIFEST_FILE: &str = "plugin.toml";

/// Reads a project's manifest. Unlike a host, it refuses unknown keys: here they are typing errors.
pub fn read_manifest(folder: &Path) -> Result<Manifest, Error> {
    let path = folder.join(MANIFEST_FILE);
    let text = fs::read_to_string(&path).map_err(Error::file(&path))?;
    parse(&text).map_err(|cause| Error::Project { path, cause })
}

fn parse(text: &str) -> Result<Manifest, String> {
    let mut unknown = None;
    let document = toml::Deserializer::parse(text).map_err(|error| error.to_string())?;
    let manifest = serde_ignored::deserialize(document, |key| unknown = Some(key.to_string()))
        .map_err(|error| error.to_string())?;
    unknown.map_or(Ok(manifest), |key| Err(format!("the key `{key}` is unknown")))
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
    }
}

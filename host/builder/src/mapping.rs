//! Mapping projects, which need no compiler: the mapping is written into a copy of a generic handler.

use std::fs;
use std::path::Path;

use stationer_mapping::{Mapping, slot};
use stationer_model::Description;
use stationer_model::manifest::Manifest;

use crate::{Error, MANIFEST_FILE, manifest};

pub(crate) const MAIN_FILE: &str = "mapping.toml";

/// Built from `plugins/mapping`, which is a Rust project and so does not depend on this copy.
const GENERIC: &[u8] = include_bytes!("../../../plugins/built/mapping.wasm");

/// The same mapping and format's name always give the same bytes.
pub(crate) fn compile(folder: &Path, manifest: &Manifest) -> Result<Vec<u8>, Error> {
    let format = match manifest.formats.as_slice() {
        [format] if format.reads && !format.writes => format.name.as_str(),
        _ => {
            let cause = "a mapping needs exactly one [[formats]], which is read and not written";
            return Err(Error::project(&folder.join(MANIFEST_FILE), cause));
        }
    };
    let path = folder.join(MAIN_FILE);
    let text = String::from_utf8(fs::read(&path).map_err(Error::file(&path))?)
        .map_err(|_| Error::project(&path, "it is not in UTF-8; save it in that encoding"))?;
    let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n");
    Mapping::parse(&text).map_err(|mistake| Error::project(&path, mistake))?;
    let filled = slot::filled(format, &text).ok_or_else(|| {
        Error::project(&path, format!("it is over the limit of {} KiB", slot::BYTES >> 10))
    })?;

    let mut component = without_manifest(GENERIC)?.to_vec();
    slot::find(&mut component).ok_or(Error::NoSlot)?.copy_from_slice(&filled);
    Ok(component)
}

/// A build puts the manifest last.
fn without_manifest(component: &[u8]) -> Result<&[u8], Error> {
    let mut section = Vec::new();
    manifest::embed(&Description::of(component)?.manifest, &mut section);
    component.strip_suffix(section.as_slice()).ok_or(Error::NoSlot)
}

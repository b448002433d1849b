//! The files that travel inside the binary, so that an author needs no checkout.

use std::fs;
use std::path::Path;

use crate::{Error, Language};

/// The folder of a project that holds its copy of the SDK and the WIT.
pub(crate) const SDK_FOLDER: &str = ".stationer-sdk";

/// A path relative to some folder, and the file's text.
pub(crate) type File = (&'static str, &'static str);

macro_rules! carried {
    ($path:literal) => {
        ($path, include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/../../", $path)))
    };
}

const FILES: &[File] = include!(concat!(env!("OUT_DIR"), "/carried.rs"));

const TEMPLATES: &str = "sdk/templates/";
const PYTHON: &str = "sdk/python/";

/// The templates' files whose paths start with `prefix`, without that.
pub(crate) fn templates(prefix: &str) -> impl Iterator<Item = File> {
    FILES.iter().filter_map(move |&(path, text)| {
        Some((path.strip_prefix(TEMPLATES)?.strip_prefix(prefix)?, text))
    })
}

/// Makes a project's [`SDK_FOLDER`] match this binary. Files that match already are left alone, so
/// that nothing is recompiled for them.
pub(crate) fn restore_sdk(project: &Path, language: Language) -> Result<(), Error> {
    let is_needed = |path: &str| {
        path.starts_with("wit/")
            || !path.starts_with(TEMPLATES)
                && path.starts_with(PYTHON) == (language == Language::Python)
    };
    let needed = FILES.iter().filter(|(path, _)| is_needed(path));
    for (path, text) in needed.chain(&[(".gitignore", "*\n")]) {
        let path = project.join(SDK_FOLDER).join(path);
        if fs::read(&path).ok().as_deref() != Some(text.as_bytes()) {
            make_parent(&path)?;
            fs::write(&path, text).map_err(Error::file(&path))?;
        }
    }
    Ok(())
}

pub(crate) fn make_parent(path: &Path) -> Result<(), Error> {
    path.parent().map_or(Ok(()), |folder| fs::create_dir_all(folder).map_err(Error::file(folder)))
}
